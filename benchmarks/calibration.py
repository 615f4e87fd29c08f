"""Do the intervals and p-values hold? ``python -m benchmarks.calibration [PART ...]``.

Everything goes through the public API and is seeded. "±" is a Monte Carlo standard error. The
exit status is 1 if a target for the default estimator or test is missed.
"""

import sys

from . import estimates, paper_tables, rejections
from .runner import Verdicts

PARTS = {
    "scenarios": estimates.scenarios,
    "levels": estimates.small_levels,
    "sizes": estimates.extreme_sizes,
    "level": rejections.level,
    "power": rejections.power,
    "fdr": rejections.false_discoveries,
    "paper": lambda _: paper_tables.main(),  # it prints a verdict of its own
}


def main(parts: list[str]) -> int:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    verdicts = Verdicts()
    for name in parts or PARTS:
        PARTS[name](verdicts)
    return verdicts.report()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
