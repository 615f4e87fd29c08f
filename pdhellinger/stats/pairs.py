"""From the engine's pairs to samples: those that share their rows are evaluated together."""

from collections.abc import Iterator, Sequence

import numpy as np

from .counts import Stack
from .nominal.scores import recoded
from .nominal.units import LABELS
from .rows import Design, Rows
from .units.adjust import consecutive
from .units.evaluate import evaluate, final_weights
from .units.finish import Flips, Found
from .units.plan import Sample

_TOGETHER = 1 << 15  # rows × columns
_LIGHTEST = 1e-50  # as a share of the heaviest weight: the sixth power must not vanish


def evaluate_pairs(
    stack: Stack, pairs: Sequence[Rows], rippled: bool, flips: Flips | None, nominal: bool = False
) -> Found:
    """The numbers for each of a stack's pairs. Notes name levels by the caller's codes."""
    found, (_, n_levels), width = (
        Found.nothing(len(pairs)),
        stack.sizes.shape,
        stack.masses.shape[1],
    )
    for places, cells, levels, design in _alike(pairs, 0 if nominal else _TOGETHER):
        if design.times is not None and (np.diff(design.times) < 0).any():
            order = np.argsort(design.times)
            cells, levels, design = cells[:, order], levels[order], design.take(order)
        islands = {
            at: stack.islands[i][np.argsort(stack.codes[i])]
            for at, i in enumerate(places)
            if i in stack.islands
        }
        sample = sample_of(cells, width, levels, n_levels, design)
        sample, scale = (recoded(sample), LABELS) if nominal else (sample, None)
        each = evaluate(sample, islands, design.times, design.covariates, rippled, flips, scale)
        found.fit[places], found.pvalue[places], found.n_eff[places] = each[:3]
        for at, note in each.notes:
            found.notes.append((places[at], note.recoded(np.sort(stack.codes[places[at]]))))
    return found


def sample_of(
    cells: np.ndarray,
    width: int,
    levels: np.ndarray,
    n_levels: int,
    design: Design,
    heaviest: float = 0,
) -> Sample:
    """Columns of cells with their design, but for its times and covariates."""
    weights = np.ones(len(levels))
    if design.weights is not None:
        weights = np.maximum(design.weights / (heaviest or design.weights.max()), _LIGHTEST)
    units = None if design.clusters is None else consecutive(design.clusters)
    return Sample(cells, width, levels.astype(np.intp), n_levels, weights, design.repeats, units)


def row_weights(rows: Rows) -> np.ndarray | None:
    """The sampling weight times the overlap weight of each of a pair's sorted rows, if any."""
    design = rows.design
    if not design.covariates:
        return design.weights
    sample = sample_of(np.zeros((0, 0)), 0, rows.levels, int(rows.levels.max()) + 1, design)
    return final_weights(sample, design.covariates)


def _alike(
    pairs: Sequence[Rows], most: int
) -> Iterator[tuple[list[int], np.ndarray, np.ndarray, Design]]:
    """Groups of pairs: their places and cells, and the levels and design that they share."""
    groups: dict[tuple[int, bytes, bytes], tuple[list[int], list[np.ndarray], np.ndarray, Design]]
    groups = {}
    for i, pair in enumerate(pairs):
        order, design = pair.ranking.order, pair.ranking.design
        whole = len(order) == len(pair.ranking.values)
        if whole:  # the rows go back to their own order, which is the design's
            back = np.empty_like(order)
            back[order] = np.arange(len(order))
        else:
            back = np.argsort(order)
        levels, used = pair.levels[back], order[back[: 0 if whole else None]]
        key = (id(design), used.tobytes(), levels.tobytes())
        if key not in groups:
            groups[key] = ([], [], levels, design if whole else design.take(used))
        places, cells, _, design = groups[key]
        places.append(i)
        cells.append(pair.ranking.cells().of_rows[back])
        if (len(places) + 1) * len(order) > most:
            del groups[key]
            yield places, np.array(cells, np.intp), levels, design
    for places, cells, levels, design in groups.values():
        yield places, np.array(cells, np.intp), levels, design
