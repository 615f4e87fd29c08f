"""Do the intervals and p-values hold? ``python -m benchmarks.calibration [PART ...]``.

Everything goes through the public API and is seeded. "±" is a Monte Carlo standard error. The
exit status is 1 if a target for the default estimator or test is missed.
"""

import sys
import time

from ..runner import Verdicts
from ..speed import ties_cost
from . import estimates, kinds, labels, paper_tables, populations, recording, rejections

PARTS = {
    "scenarios": estimates.scenarios,
    "levels": estimates.small_levels,
    "sizes": estimates.extreme_sizes,
    "level": rejections.level,
    "power": rejections.power,
    "fdr": rejections.false_discoveries,
    "recording": recording.recording,
    "populations": populations.real_populations,
    "notes": populations.real_notes,
    "cost": ties_cost.cost,
    "kinds": kinds.kinds,
    "labels": labels.labels,
    "paper": lambda _: paper_tables.main(),  # it prints a verdict of its own
}


def main(parts: list[str]) -> int:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"Unknown part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    verdicts = Verdicts()
    for name in parts or PARTS:
        start = time.perf_counter()
        PARTS[name](verdicts)
        print(f"\nThe part {name!r} took {(time.perf_counter() - start) / 60:.1f} minutes.")
    return verdicts.report()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
