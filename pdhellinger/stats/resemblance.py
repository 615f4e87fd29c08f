"""Whether two columns say much the same. Labels come as codes, with −1 for a missing one."""

import numpy as np

_LEAST_ROWS = 30  # below which one column may fix another by chance
_ROWS_PER_CODE = 2


@np.errstate(all="ignore")
def rank_correlations(ranks: np.ndarray) -> np.ndarray:
    """Between each two rows of `ranks`, where neither is NaN."""
    present = (~np.isnan(ranks)).astype(float)
    ranks = np.nan_to_num(ranks)
    n, sums = present @ present.T, ranks @ present.T
    squares = np.square(ranks) @ present.T - sums * sums / n
    found = (ranks @ ranks.T - sums * sums.T / n) / np.sqrt(squares * squares.T)
    # Columns that share few of their rows are about different things.
    sizes = present.sum(1)
    enough = n >= np.maximum(_LEAST_ROWS, np.maximum(sizes, sizes[:, None]) / 2)
    return np.where(enough & np.isfinite(found), found, 0)


def shared_information(first: np.ndarray, second: np.ndarray) -> float:
    """How much of the coarser labels' entropy the others explain beyond chance, from 0 to 1."""
    both = (first >= 0) & (second >= 0)
    first, second = first[both].astype(np.int64), second[both].astype(np.int64)
    if len(first) < _LEAST_ROWS:
        return 0.0
    shuffled = np.random.default_rng(0).permutation(second)
    together, by_chance = (_entropy(first * (second.max() + 1) + own) for own in (second, shuffled))
    room = by_chance - max(_entropy(first), _entropy(second))
    return float((by_chance - together) / room) if room > 0.05 else 0.0


def fixes(codes: np.ndarray, values: np.ndarray) -> bool:
    """Whether all rows with the same code have the same value, which is no accident."""
    low, high, n = _ranges(codes, values)
    enough = n >= max(_LEAST_ROWS, _ROWS_PER_CODE * len(low))
    return bool(enough and (low == high).all())


def is_cut_from(codes: np.ndarray, values: np.ndarray) -> bool:
    """Whether the codes are intervals of the values, and no gap in those sets them apart."""
    low, high, n = _ranges(codes, values)
    order = np.lexsort((high, low))
    low, high = low[order], high[order]
    if n < _LEAST_ROWS or len(low) < 2 or not np.isfinite([low, high]).all():
        return False
    between = low[1:] - high[:-1]
    # Values that were rounded after the cut can share its place.
    if (between < 0).any() or ((between == 0) & ((low == high)[1:] | (low == high)[:-1])).any():
        return False
    distinct = np.unique(values[(codes >= 0) & ~np.isnan(values)])
    inside = np.diff(distinct)[~np.isin(distinct[:-1], high[:-1][between > 0])]
    return bool(between.min() <= inside.max(initial=0))


def _ranges(codes: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The least and the greatest value of each code that has any, and the number of rows."""
    both = (codes >= 0) & ~np.isnan(values)
    codes, values = codes[both].astype(np.intp), values[both]
    low = np.full(codes.max(initial=-1) + 1, np.inf)
    high = -low
    np.minimum.at(low, codes, values)
    np.maximum.at(high, codes, values)
    present = low <= high
    return low[present], high[present], len(codes)


def _entropy(codes: np.ndarray) -> float:
    shares = np.unique(codes, return_counts=True)[1] / len(codes)
    return float(-shares @ np.log(shares))
