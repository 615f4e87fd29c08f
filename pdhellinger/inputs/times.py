"""The times of a series, as places on a grid."""

import numpy as np

_FARTHEST = 2**31  # steps in one gap of a series


def grid_places(times: np.ndarray, name: str) -> np.ndarray:
    """Each time's place on a grid whose step is the typical one, so that gaps stay gaps."""
    order = np.argsort(times, kind="stable")
    ascending = times[order]
    if repeated := np.count_nonzero(ascending[1:] == ascending[:-1]):
        raise ValueError(
            f"serial needs one row for each time, but {repeated:,} rows repeat a time in {name}. "
            "For several series, name what tells them apart as within= (a result for each) or, "
            "in place of serial, as cluster= (one result)."
        )
    places = np.zeros(len(times), np.int64)
    if len(gaps := np.minimum(np.diff(ascending), np.finfo(float).max)):
        typical = np.partition(gaps, (len(gaps) - 1) // 2)[(len(gaps) - 1) // 2]
        with np.errstate(over="ignore"):
            places[order[1:]] = np.clip(np.rint(gaps / typical), 1, _FARTHEST).cumsum()
    return places
