"""The default estimator: leave one out, on ranks, averaged over a ladder of box windows.

Numbers in brackets are the equations of docs/method.md. The constants were set on the benchmark's
main scenarios and checked on its held-out ones; run `make calibration` after changing any.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from .. import intervals
from ..counts import DENSE_LEVELS, IN_CACHE, Stack, in_parts
from .boxes import Boxes
from .roots import SINGLE_BONUS, null_ratio

_RUNG_REACH = 4  # rungs this far from the centre get no weight
_SLOPE_MARGIN = 1.05  # the first-order variance runs a little low with few rows in the tails


class Windows(Protocol):
    """Rungs of windows over a stack's cells. They lie end to end along the last axis."""

    @property
    def inside(self) -> np.ndarray:
        """m: the rows of all levels in each bin."""

    @property
    def around(self) -> np.ndarray:
        """M: those in its window."""

    def terms(self) -> Iterator[tuple[np.ndarray, ...]]:
        """C·g(N)/N and g(N), each over g(n), and the share of g(N) that is from a single row.

        They come for a block of levels at a time.
        """

    def totals(self, terms: np.ndarray) -> np.ndarray:
        """Sum the last axis within each rung."""


class Rungs(NamedTuple):
    """What each rung, on the last axis, makes of each table."""

    bhattacharyya: np.ndarray  # B̂ (3)
    by_level: np.ndarray  # Σ_b B_ab for each level a
    dimension: np.ndarray  # K
    single: np.ndarray  # T, but for its factor: the part of B̂ from single rows

    @property
    def step(self) -> np.ndarray:
        """Δ: B one rung wider, less B. The widest rung takes its neighbour's."""
        steps = self.bhattacharyya[:, :-1] - self.bhattacharyya[:, 1:]
        return np.hstack([steps[:, :1], steps])


def estimate(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`. The tables must share a ladder."""
    boxes, j = Boxes.of(stack), stack.sizes.shape[1]
    dimensions = np.broadcast_to(dimensions_of(boxes), (len(stack), len(boxes.bounds) // 2))
    weights = _rung_weights(stack, _losses(boxes) + (j - 1) * dimensions / 2)  # L_k (5)
    # Most bins are in the narrow rungs, on which most tables have no weight.
    used = weights.shape[1] - (weights[:, ::-1] > 0).argmax(-1)
    by_level = np.zeros((len(stack), j, weights.shape[1]))
    rungs = Rungs(np.zeros(weights.shape), by_level, dimensions.copy(), np.zeros(weights.shape))
    waiting = np.argsort(-used)
    while len(waiting):
        most = used[waiting[0]]
        size = max(IN_CACHE // (j * boxes.bounds[2 * most - 1]), 1)
        tables, waiting = np.sort(waiting[:size]), waiting[size:]
        part = boxes.part(tables, most)
        found = each_rung(part.stack, part, dimensions[tables, :most])
        for whole, some in zip(rungs, found, strict=True):
            whole[tables, ..., :most] = some
    return averaged(stack, rungs, weights)


def dimensions_of(windows: Windows) -> np.ndarray:
    """K, the effective number of windows, on each rung."""
    return windows.totals(windows.inside / np.maximum(windows.around, 1))


def each_rung(stack: Stack, windows: Windows, dimensions: np.ndarray) -> Rungs:
    """Estimate B on each rung."""
    overlaps, singles = _overlaps(stack, windows)
    j = stack.sizes.shape[1]
    total = np.cumsum(overlaps, axis=1)[:, -1]
    # Levels that each keep to a narrow range have fuller windows than independence would give
    # them. No more is taken to be lost to empty windows than the share that single rows bring.
    lost = np.divide(singles, 2 * total, out=np.ones_like(total), where=total > 0)
    null = np.maximum(_null_overlap(stack, windows), j * (j - 1) * (1 - lost))
    by_level = overlaps * (j * (j - 1) / null)[:, None]
    return Rungs(total / null, by_level, dimensions, singles / null)


def averaged(stack: Stack, rungs: Rungs, weights: np.ndarray) -> np.ndarray:
    """Each table's `intervals.FIT`, from its weights for the rungs."""

    def mean(by_rung: np.ndarray) -> np.ndarray:
        # A running sum adds in a fixed order, so the unused rungs cannot change its rounding.
        shaped = weights if by_rung.ndim == 2 else weights[:, None]
        return np.cumsum(by_rung * shaped, axis=-1)[..., -1]

    return _fit(
        stack.sizes,
        stack.separated,
        bhattacharyya=np.where(stack.separated, 0, mean(rungs.bhattacharyya)),
        by_level=mean(rungs.by_level),
        dimension=mean(rungs.dimension),
        single=mean(rungs.single),
        step=mean(rungs.step),
    )


def _losses(boxes: Boxes) -> np.ndarray:
    """The sum in (5): how badly a row's neighbours predict its level, on each rung."""
    sizes = boxes.stack.sizes
    offsets = (sizes / sizes.sum(-1, keepdims=True) - 1)[..., None]
    losses = np.zeros((len(sizes), len(boxes.bounds) // 2))
    losses += boxes.totals(boxes.inside * np.log(np.maximum(boxes.around, 1), dtype=float))
    for levels, inside, around in boxes.sums():
        for some in in_parts(len(sizes), around[0].size):
            terms = around[some].astype(float)
            terms += offsets[some, levels]
            np.log(np.abs(terms, out=terms), out=terms)  # negative only where `inside` is 0
            terms *= inside[some]
            losses[some] -= np.cumsum(boxes.totals(terms), axis=1)[:, -1]
    return losses


def _rung_weights(stack: Stack, loss: np.ndarray) -> np.ndarray:
    """w_k (6), around the rung that best predicts levels from neighbours, or narrower."""
    freedom, shares = stack.sizes.shape[1] - 1, stack.sizes / stack.sizes.sum(-1, keepdims=True)
    rungs, least = np.arange(loss.shape[1]), loss.min(-1, keepdims=True)
    support = np.exp(np.maximum(least - loss, -100))
    best = (support * rungs).sum(-1) / support.sum(-1)  # k̄
    # Smoothing biases B upwards. The stronger the evidence of dependence, the less of the
    # error comes from narrow windows, so the further they can be narrowed.
    evidence = np.maximum(-(stack.sizes * np.log(shares)).sum(-1) - least[:, 0], 0) / freedom
    centre = np.minimum(best + 0.5 + 0.25 * np.log1p(evidence / 2), rungs[-1])  # k* (6)
    weights = np.maximum(1 - ((rungs - centre[:, None]) / _RUNG_REACH) ** 2, 0) ** 2
    return weights / weights.sum(-1, keepdims=True)


def _overlaps(stack: Stack, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """Σ_b (A_ab + A_ba)/2 (2) for each level a and rung, and twice their part from single rows."""
    # Every level is set against the total of the others, which avoids a J × J array.
    kept = list(windows.terms()) if stack.dense else None
    all_own = all_roots = np.zeros(1)
    for own, roots, _ in kept or windows.terms():
        all_own, all_roots = all_own + own.sum(1)[:, None], all_roots + roots.sum(1)[:, None]
    overlaps, singles = [], np.zeros(1)
    for own, roots, single in kept or windows.terms():
        other_own, other_roots = all_own - own, all_roots - roots
        for i, island in stack.islands.items() if stack.dense else ():
            peers = (island[:, None] == island) - np.eye(len(island))
            other_own[i] = np.einsum("ab,bc->ac", peers, own[i])
            other_roots[i] = np.einsum("ab,bc->ac", peers, roots[i])
        other_roots *= own
        other_own *= roots
        both = np.add(other_roots, other_own, out=other_own)
        overlaps.append(windows.totals(both) / 2)
        both *= single
        singles = singles + np.cumsum(windows.totals(both), axis=1)[:, -1]
    return np.concatenate(overlaps, axis=1), singles


def _null_overlap(stack: Stack, windows: Windows) -> np.ndarray:
    """The mean of Σ_a Σ_b B_ab under independence, on each rung.

    With large counts it is J(J − 1). Dividing by it removes the bias of small ones.
    """
    if stack.dense:
        sizes = np.sort(stack.sizes)
        repeats = np.ones(sizes.shape[1], np.intp)
    else:
        distinct, repeats = np.unique(stack.sizes, return_counts=True)
        sizes = distinct[None]
    if (sizes == sizes[0]).all():
        sizes = sizes[:1]
    n = (sizes * repeats).sum(-1, keepdims=True)
    # Where many windows share the sizes and a few whole numbers M, each M is worked out once.
    around = windows.around
    listed = len(sizes) == 1 and around.dtype.kind == "i" and n.item() < around.size
    shares = (np.arange(n.item() + 1) if listed else around) / n
    total = squares = np.zeros(1)
    for start in range(0, len(repeats), DENSE_LEVELS):
        levels = slice(start, start + DENSE_LEVELS)
        ratio = null_ratio(sizes[:, levels, None], shares[:, None])
        repeated = ratio * repeats[levels, None]
        total, squares = total + repeated.sum(1), squares + (repeated * ratio).sum(1)
    products = total**2 - squares
    return windows.totals(windows.inside / n * (products.take(around) if listed else products))


def null_variance(sizes: np.ndarray, dimension: np.ndarray) -> np.ndarray:
    """s² (9), the second-order variance, which is all that remains under independence."""
    j = sizes.shape[-1]
    s1, s2 = (1 / sizes).sum(-1), np.square(1 / sizes).sum(-1)
    return np.maximum(dimension - 1, 1) * (s1**2 + j * (j - 2) * s2) / (6 * (j * (j - 1.0)) ** 2)


def _fit(
    sizes: np.ndarray,
    separated: np.ndarray,
    bhattacharyya: np.ndarray,
    by_level: np.ndarray,
    dimension: np.ndarray,
    single: np.ndarray,
    step: np.ndarray,
) -> np.ndarray:
    """The terms of the error, from the averages over the rungs."""
    j = sizes.shape[1]
    pairs = j * (j - 1.0)
    s1 = (1 / sizes).sum(-1)
    d = np.clip(1 - bhattacharyya, 0, 1)
    noise = null_variance(sizes, dimension)
    slope = null_slope = s1 / (2 * pairs)
    if j > 2:
        # Theorem 3.1 of the paper, over D(2 − D). Near independence that ratio is all noise,
        # so it is drawn towards its value there.
        spread = j - 1 + by_level.sum(-1, keepdims=True) - 2 * by_level - by_level**2
        variance = (np.maximum(spread, 0) / sizes).sum(-1) / pairs**2  # v (10)
        pull = 2 * np.sqrt(noise)
        slope = (variance + null_slope * pull) / (d * (2 - d) + pull)  # c (12)
    single = np.maximum(single, 0) / (1 + SINGLE_BONUS)
    noise = noise + null_slope * single

    fit = np.zeros(len(sizes), intervals.FIT)
    fit["bhattacharyya"], fit["slope"] = bhattacharyya, _SLOPE_MARGIN * slope
    # r (13, 14) allows for the bias that points each way: empty windows make D too large, and
    # smoothing makes it too small. Small levels also lie apart by chance, with no single rows
    # left to show it.
    fit["below"] = noise + (single * d) ** 2 / 3 + separated * (8 * null_slope) ** 2
    fit["above"] = noise + 2 * np.maximum(step, 0) ** 2
    return fit
