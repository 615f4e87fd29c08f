"""The gradual hand-over from the fit over windows to that by value, where the values jump."""

import numpy as np

from .. import intervals, tuning

_ERRORS_IN_A_LIMIT = 1.96
_TINY = 1e-100


def handed_over(windows: np.ndarray, by_value: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Blend two fits, for jumps of so many standard `errors` (27)."""
    suspected = np.clip((errors - tuning.JUMPS_SUSPECTED) / tuning.JUMPS_RAMP, 0, 1)
    believed = np.clip((errors - tuning.JUMPS_BELIEVED) / tuning.JUMPS_RAMP, 0, 1)
    # Smoothing can only lower D. A steep trend jumps too, but the windows lose nothing to it, and
    # then their narrower interval stands.
    d = intervals.distance(by_value["bhattacharyya"])
    lost = np.maximum(d - intervals.distance(windows["bhattacharyya"]), 0)
    variance = by_value["slope"] * d * (2 - d) + by_value["below"]
    share = believed * lost**2 / (lost**2 + tuning.JUMPS_NOISE * variance + _TINY)

    fit = windows.copy()
    for name in ("bhattacharyya", "slope", "unseen"):
        fit[name] += share * (by_value[name] - windows[name])
    for name in ("below", "above"):
        error = (1 - share) * np.sqrt(windows[name]) + share * np.sqrt(by_value[name])
        fit[name] = np.square(error)
    # The windows' own lower limit still holds, so the new one need not reach below it.
    down_to_it = np.sqrt(windows["below"]) + share * lost / _ERRORS_IN_A_LIMIT
    fit["below"] = np.minimum(fit["below"], np.square(down_to_it))
    fit["above"] += np.square(suspected * (1 - share) * lost)
    return fit
