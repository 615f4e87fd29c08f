"""The default estimator: leave one out, on ranks, averaged over a grid of window widths.

It reads counts, or sums of weights with the `Sampling` that says what they are worth. Numbers in
brackets are the equations of the manual's method pages.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import intervals, tuning
from ..batches import batches
from ..tables import DENSE_LEVELS, IN_CACHE, Stack
from .roots import null_ratio
from .windows import Boxes, WeightedBoxes, Windows, widths_for


class ByWidth(NamedTuple):
    """What each width, on the last axis, makes of each table."""

    bhattacharyya: np.ndarray  # B̂ (3)
    by_level: np.ndarray  # Σ_b B_ab for each level a
    dimension: np.ndarray  # K
    single: np.ndarray  # the part of B̂ that comes from windows with a single row of a level

    @property
    def step(self) -> np.ndarray:
        """Δ: B one width wider, less B. The widest width takes its neighbour's."""
        steps = self.bhattacharyya[:, :-1] - self.bhattacharyya[:, 1:]
        return np.hstack([steps[:, :1], steps])


def estimate(stack: Stack) -> np.ndarray:
    """Each table's `intervals.FIT`. The tables must share a grid of widths."""
    boxes = WeightedBoxes(stack, stack.sampling) if stack.sampling else Boxes(stack)
    j = stack.sizes.shape[1]
    shape = (len(stack), len(boxes.bounds) // 2)
    dimensions = np.broadcast_to(boxes.dimensions(), shape)
    weights, centre = _width_weights(boxes, dimensions)
    # Most bins belong to the narrow widths, on which most tables have no weight.
    used = shape[1] - (weights[:, ::-1] > 0).argmax(-1)
    by_level = np.zeros((len(stack), j, shape[1]))
    whole = ByWidth(np.zeros(shape), by_level, dimensions.copy(), np.zeros(shape))
    waiting = np.argsort(-used)
    while len(waiting):
        most = used[waiting[0]]
        size = max(IN_CACHE // (j * boxes.bounds[2 * most - 1]), 1)
        tables = np.sort(waiting[:size])
        waiting = waiting[size:]
        found = each_width(boxes.part(tables, most), dimensions[tables, :most])
        for field, some in zip(whole, found, strict=True):
            field[tables, ..., :most] = some
    if not stack.sampling:
        return averaged(stack.sizes, stack.separated, whole, weights)
    rows = 1 / _mean(1 / boxes.rows, weights)
    fit = averaged(rows, stack.separated, whole, weights)
    return stack.sampling.with_variance(fit, rows, _mean(dimensions, weights), centre)


def on_whole_rows(
    stack: Stack, method: Callable[[Stack], np.ndarray], dimension: np.ndarray, centre: float
) -> np.ndarray:
    """Apply a `method` that needs whole counts, and that resolves about `dimension` windows.

    Sums of weights become effective counts. The influence is read near the width `centre`.
    """
    sampling = stack.sampling
    if not sampling:
        return method(stack)
    effects = sampling.design_effects(dimension[:, None] + 0.0)[..., 0]
    rows = np.maximum(np.rint(sampling.rows / effects), 2)
    fit = method(stack.rounded(rows))
    return sampling.with_variance(fit, rows, dimension, np.full(len(fit), centre))


def each_width(windows: Windows, dimensions: np.ndarray) -> ByWidth:
    """Estimate B on each width."""
    overlaps, singles = _overlaps(windows)
    j = overlaps.shape[1]
    total = np.cumsum(overlaps, axis=1)[:, -1]
    # Levels that each keep to a narrow range have fuller windows than independence would give
    # them. No more is taken to be lost to empty windows than the share that single rows bring.
    lost = np.divide(singles, 2 * total, out=np.ones_like(total), where=total > 1e-30)
    null = np.maximum(_null_overlap(windows), j * (j - 1) * (1 - lost))
    by_level = overlaps * (j * (j - 1) / null)[:, None]
    return ByWidth(total / null, by_level, dimensions, singles / null)


def averaged(
    sizes: np.ndarray, separated: np.ndarray, by_width: ByWidth, weights: np.ndarray
) -> np.ndarray:
    """Each table's `intervals.FIT`, from its weights for the widths."""
    *means, step = (_mean(each, weights) for each in (*by_width, by_width.step))
    mean = ByWidth(*means)
    fit = error_terms(sizes, separated, mean, step)
    # A stray row among those of another level stands for more overlap than a narrow window around
    # it holds. It is still alone in wider windows, where it then counts for more.
    wider = np.arange(weights.shape[1]) <= weights.argmax(-1)[:, None]
    strays = np.maximum((by_width.single * wider).max(-1) - mean.single, 0)
    strays *= intervals.distance(mean.bhattacharyya) * ~separated
    fit["unseen"] += tuning.STRAY_ROWS * strays
    return fit


def _mean(by_width: np.ndarray, weights: np.ndarray) -> np.ndarray:
    # A running sum adds in a fixed order, so the unused widths cannot change its rounding.
    return np.cumsum(by_width * (weights if by_width.ndim == 2 else weights[:, None]), -1)[..., -1]


def _log_loss(boxes: Boxes) -> np.ndarray:
    """The sum in (5), less its value without neighbours: how badly they predict a row's level."""
    sizes = boxes.stack.sizes
    shares = sizes / sizes.sum(-1, keepdims=True)
    offsets = shares[..., None] - 1  # leave the row out, and put in its level's share of one
    losses = (sizes * np.log(shares)).sum(-1, keepdims=True)
    losses = losses + boxes.totals(boxes.inside * np.log(boxes.divisor, dtype=float))
    for levels, inside, around, row_weight in boxes.sums():
        for some in batches(len(sizes), IN_CACHE, around[0].size):
            terms = around[some].astype(float)
            terms += offsets[some, levels] * (1 if row_weight is None else row_weight[some])
            np.log(np.abs(terms, out=terms), out=terms)  # negative only where `inside` is 0
            terms *= inside[some]
            losses[some] -= np.cumsum(boxes.totals(terms), axis=1)[:, -1]
    return losses


def _width_weights(boxes: Boxes, dimensions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """w_k and their centre k* (6), which is narrower than the width that best predicts levels."""
    sizes = boxes.stack.sizes
    places = np.arange(dimensions.shape[1])
    freedom = sizes.shape[1] - 1
    row_weight = (sizes[..., None] / boxes.rows).mean(1)
    usable = np.logical_and.accumulate(places < widths_for(boxes.rows.sum(1)), axis=-1)
    penalty = row_weight * freedom * (dimensions - 1) / 2
    loss = (_log_loss(boxes) + penalty) / row_weight[:, :1] + freedom / 2  # L_k (5)
    loss = np.where(usable, loss, np.inf)
    least = loss.min(-1, keepdims=True)
    support = np.exp(np.maximum(least - loss, -100))
    best = (support * places).sum(-1) / support.sum(-1)  # k̄
    # Smoothing biases B upwards. The stronger the evidence of dependence, the less of the
    # error comes from narrow windows, so the further they can be narrowed.
    evidence = np.maximum(-least[:, 0], 0) / freedom
    centre = best + tuning.NARROWER + tuning.NARROWER_PER_EVIDENCE * np.log1p(evidence / 2)
    centre = np.minimum(centre, usable.sum(-1) - 1)
    distances = (places - centre[:, None]) / tuning.WIDTH_REACH
    weights = usable * np.maximum(1 - distances**2, 0) ** 2
    return weights / weights.sum(-1, keepdims=True), centre


def _overlaps(windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """Σ_b (A_ab + A_ba)/2 (2) for each level a and width, and twice their part from single rows."""
    # Every level is set against the total of the others, which avoids a J × J array.
    stack = windows.stack
    kept = list(windows.terms()) if stack.dense else None
    all_own = all_roots = np.zeros(1)
    for own, roots, _ in kept or windows.terms():
        all_own = all_own + own.sum(1)[:, None]
        all_roots = all_roots + roots.sum(1)[:, None]
    overlaps = []
    singles = np.zeros(1)
    # Where all levels lie apart, `error_terms` needs what the windows would make of them.
    apart = stack.separated
    islands = {i: own for i, own in stack.islands.items() if stack.dense and not apart[i]}
    for own, roots, single in kept or windows.terms():
        other_own = all_own - own
        other_roots = all_roots - roots
        for i, island in islands.items():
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


def _null_overlap(windows: Windows) -> np.ndarray:
    """The mean of Σ_a Σ_b B_ab under independence, on each width.

    With large counts it is J(J − 1). Dividing by it removes the bias of small ones.
    """
    stack = windows.stack
    around = windows.around
    sizes = windows.by_bin(np.rint(windows.rows)) if stack.sampling else windows.rows  # whole rows
    repeats = np.ones(sizes.shape[1], np.intp)
    n = stack.sizes.sum(-1, keepdims=True)
    if not stack.dense:
        distinct, repeats = np.unique(sizes, return_counts=True)
        sizes = distinct[None, :, None]
    elif not stack.sampling:
        sizes = np.sort(sizes, axis=1)
        if (sizes == sizes[0]).all():
            sizes = sizes[:1]
            n = n[:1]
    # Where many windows share the sizes and a few whole numbers M, each M is worked out once.
    listed = len(sizes) == 1 and around.dtype.kind == "i" and n.item() < around.size
    shares = (np.arange(n.item() + 1) if listed else around) / n
    total = squares = np.zeros(1)
    for levels in batches(len(repeats), DENSE_LEVELS):
        ratio = null_ratio(sizes[:, levels], shares[:, None])
        repeated = ratio * repeats[levels, None]
        total = total + repeated.sum(1)
        squares = squares + (repeated * ratio).sum(1)
    products = total**2 - squares
    return windows.totals(windows.inside / n * (products.take(around) if listed else products))


def null_variance(sizes: np.ndarray, dimension: np.ndarray) -> np.ndarray:
    """s² (9), the second-order variance, which is all that remains under independence."""
    j = sizes.shape[-1]
    s1 = (1 / sizes).sum(-1)
    s2 = np.square(1 / sizes).sum(-1)
    return np.maximum(dimension - 1, 1) * (s1**2 + j * (j - 2) * s2) / (6 * (j * (j - 1.0)) ** 2)


def first_order_variance(totals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """v (10), the paper's Theorem 3.1, from each level's Σ_{l≠j} B_jl and its rows."""
    j = sizes.shape[-1]
    # 2·Σ_{k<l; k,l≠j} B_kl is the sum of all totals less twice that of j. Each level's term is a
    # variance, which only noise can make negative.
    terms = j - 1 + totals.sum(-1, keepdims=True) - 2 * totals - totals**2
    return (np.maximum(terms, 0) / sizes).sum(-1) / (j * (j - 1.0)) ** 2


def error_terms(
    sizes: np.ndarray, separated: np.ndarray, means: ByWidth, step: np.ndarray | float = 0
) -> np.ndarray:
    """The `intervals.FIT`, from the averages over the widths, for independent rows."""
    bhattacharyya, by_level, dimension, single = means
    j = sizes.shape[1]
    pairs = j * (j - 1.0)
    # Levels may lie apart by chance. Their lower limit is then that of the slightest overlap: the
    # windows bridge one gap, beside the level that overlaps the others least.
    bridged = np.where(separated, 2 * np.maximum(by_level.min(-1), 0) / pairs, 0)
    kept = np.where(separated, bridged / np.maximum(bhattacharyya, 1e-100), 1)
    bhattacharyya = np.where(separated, bridged, bhattacharyya)
    by_level = by_level * kept[:, None]
    single = single * kept
    s1 = (1 / sizes).sum(-1)
    d = np.clip(1 - bhattacharyya, 0, 1)
    noise = null_variance(sizes, dimension)
    slope = null_slope = s1 / (2 * pairs)
    if j > 2:
        # Near independence v over D(2 − D) is all noise, so it is drawn towards its value there.
        pull = 2 * np.sqrt(noise)
        variance = first_order_variance(by_level, sizes)
        slope = (variance + null_slope * pull) / (d * (2 - d) + pull)  # c (12)
    single = np.maximum(single, 0) / (1 + tuning.SINGLE_BONUS)
    noise = noise + null_slope * single

    fit = np.zeros(len(sizes), intervals.FIT)
    fit["bhattacharyya"] = bhattacharyya - bridged
    fit["unseen"] = bridged
    fit["slope"] = tuning.SLOPE_MARGIN * slope
    # r (13, 14) allows for the bias that points each way: empty windows make D too large, and
    # smoothing makes it too small.
    fit["below"] = noise + tuning.SINGLE_ROWS_BIAS * (single * d) ** 2
    fit["above"] = noise + tuning.SMOOTHING_BIAS * np.maximum(step, 0) ** 2
    return fit
