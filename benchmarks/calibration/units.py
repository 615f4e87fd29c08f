"""Weights, clusters, series and covariates: ``python -m benchmarks.units [PART ...]``.

Everything goes through the public API and is seeded. The exit status is 1 if a target is missed.
"""

import sys

from ..runner import Verdicts
from ..speed import units_speed
from . import units_calibration, units_power, units_real

PARTS = {
    "level": units_calibration.level,
    "coverage": units_calibration.coverage,
    "power": units_power.power,
    "real": units_real.random_labels,
    "maps": units_real.null_maps,
    "notes": units_real.serial_notes,
    "speed": units_speed.speed,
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
