"""Sets of levels that do not differ, for a compact letter display."""

import numpy as np


def covering_sets(alike: np.ndarray) -> np.ndarray:
    """Sets as the rows of a mask, so that two levels share one exactly if they are `alike`.

    `alike` is a symmetric (J, J) mask. Each set is as large as it can be, and none is redundant.
    The sets stand in the order of their first levels.
    """
    alike = alike | np.eye(len(alike), dtype=bool)
    shared = np.zeros(alike.shape, np.intp)  # the number of sets that hold each pair
    sets = []
    for level in range(len(alike)):
        while (open_pairs := alike[level] & (shared[level] == 0)).any():
            members = _largest_around(level, alike, preferred=open_pairs)
            shared[np.ix_(members, members)] += 1
            sets.append(members)
    needed = []
    for members in sets:
        inside = np.ix_(members, members)
        if (shared[inside] > 1).all():
            shared[inside] -= 1
        else:
            needed.append(members)
    needed.sort(key=lambda members: (~members).tolist())
    return np.array(needed, bool).reshape(len(needed), len(alike))


def _largest_around(level: int, alike: np.ndarray, preferred: np.ndarray) -> np.ndarray:
    """Add to one level those that are alike with all so far, the `preferred` ones first."""
    members = np.zeros(len(alike), bool)
    members[level] = True
    candidates = alike[level] & ~members
    while candidates.any():
        first = candidates & preferred
        chosen = (first if first.any() else candidates).argmax()
        members[chosen] = True
        candidates &= alike[chosen] & ~members
    return members


def complete_levels(unknown: np.ndarray) -> np.ndarray:
    """Mark levels among which no pair is `unknown`, leaving out those with the most such pairs."""
    kept = np.ones(len(unknown), bool)
    while (counts := (unknown & kept).sum(1) * kept).any():
        kept[counts == counts.max()] = False  # of equals, none has a better claim to stay
    return kept
