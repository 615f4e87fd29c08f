"""The columns that say how the rows were collected, checked and read as a `Design`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..stats.cells import consecutive
from ..stats.design import Design
from ..stats.facts import Fact
from ..stats.pairs import Covariates
from ..stats.units.covariates import SCALE_VALUES, refusal
from .column import Column
from .content import Content
from .floats import to_floats, without_sas_zeros
from .identifiers import names_unit
from .levels import cross
from .roles import infer_role
from .spellings import without_float_error
from .times import grid_places

_MOST_ROWS = 2**53  # that counts may stand for
_ALONE = 0.8  # clusters for each row, from which crossing their columns was probably not meant


class Entries(NamedTuple):
    """What one column of an option holds: floats with NaN for missing, or codes with −1."""

    option: str
    name: str
    array: np.ndarray
    written: Any = None  # times as they were written, so that a message can quote one
    facts: tuple[Fact, ...] = ()  # about all rows in memory
    sizes: np.ndarray | None = None  # of a survey's strata: the clusters of each


def read_entries(design: Mapping[str, Sequence[Column]], n_rows: int) -> list[Entries]:
    """Read each option's columns. Raises if an entry cannot be right."""
    found, clusters = [], design.get("cluster", ())
    for option, columns in design.items():
        name = " × ".join(column.content.name for column in columns)
        if option == "cluster":
            parts = [column.levels(limited=False) for column in columns]
            crossed = cross(parts)
            rows = np.count_nonzero(crossed.codes >= 0)
            alone = len(crossed) >= _ALONE * rows >= 1.5 * max(map(len, parts)) > 0
            facts = (Fact("crossed_clusters"),) if alone and "freq_weights" not in design else ()
            found.append(Entries(option, name, crossed.codes, facts=facts))
        elif option == "strata":
            codes = cross([column.levels(limited=False) for column in columns]).codes
            found.append(Entries(option, name, codes))
        elif option == "adjust":
            found += [Entries(option, c.content.name, _covariate(c, clusters)) for c in columns]
        elif option == "serial":
            times = columns[0].values().array if columns else np.arange(n_rows, dtype=float)
            found.append(Entries(option, name, to_floats(times), times))
        else:
            found.append(Entries(option, name, read_weights(option, columns[0].content)))
    if reason := refusal([each.array for each in found if each.option == "adjust"]):
        raise ValueError(f"{reason}.")
    return _nested(found) if "strata" in design else found


def _nested(entries: list[Entries]) -> list[Entries]:
    """Number the clusters within their strata, and count them. By default each row is one."""
    by_option = {each.option: each for each in entries}
    strata = by_option["strata"]
    rows = Entries("cluster", "", np.arange(len(strata.array)))
    clusters = by_option.get("cluster", rows)
    pairs = clusters.array.astype(np.int64) * (int(strata.array.max(initial=0)) + 2) + strata.array
    codes = np.where(clusters.array < 0, -1, consecutive(pairs))
    known = (codes >= 0) & (strata.array >= 0)
    _, first = np.unique(codes[known], return_index=True)
    sizes = np.bincount(strata.array[known][first], minlength=strata.array.max(initial=0) + 1)
    others = [each for each in entries if each.option not in ("cluster", "strata")]
    return [*others, clusters._replace(array=codes), strata._replace(sizes=sizes)]


def read_weights(option: str, content: Content) -> np.ndarray:
    """The entries of `weights` or `freq_weights`, as floats."""
    if content.storage == "category":  # its labels count, and not their order
        content = Content(np.asarray(content.array, dtype=object), content.name)
    try:
        array = content.values().array
    except TypeError:
        array = None
    if array is None or array.dtype.kind not in "iufb":
        unread = array is None and content.storage == "object"
        problem = content.problem if unread else "holds no numbers"
        raise TypeError(f"{option} must be numbers, but {content.name} {problem}.")
    if not isinstance(array, np.ndarray):
        array = pd.Series(array).to_numpy(float, na_value=np.nan)
    weights = without_sas_zeros(np.asarray(array, float))
    wrong = (weights < 0) | np.isinf(weights)
    if wrong.any():
        raise ValueError(
            f"{option} cannot be negative or infinite, but {content.name} holds "
            f"{weights[wrong][0]:g}. Correct it, or make it missing to leave the row out."
        )
    if option == "freq_weights":
        wrong = weights > np.floor(weights)
        if wrong.any():
            raise ValueError(
                f"freq_weights are counts of rows, but {content.name} holds {weights[wrong][0]}. "
                "For sampling weights, pass it as weights= instead."
            )
        if np.nansum(weights) >= _MOST_ROWS:
            raise ValueError(f"The counts in {content.name} add up to over 2**53. Use weights=.")
    return weights


def read_repeats(content: Content) -> np.ndarray:
    """The rows that each entry of `freq_weights` stands for: none, if it is missing."""
    return np.nan_to_num(read_weights("freq_weights", content)).astype(np.int64)


def design_of(
    entries: Sequence[Entries], rows: np.ndarray | None
) -> tuple[Design, np.ndarray | None, dict[str, int]]:
    """The design of some rows, or of all. Also the rows that remain, and what the others lack."""
    arrays = [each.array if rows is None else each.array[rows] for each in entries]
    lacking = {}
    gone = np.zeros(len(arrays[0]) if arrays else 0, bool)
    for each, array in zip(entries, arrays, strict=True):
        missing = np.isnan(array) if array.dtype.kind == "f" else array < 0
        lacking[each.name] = int(np.count_nonzero(missing))
        gone = gone | missing
        if each.option.endswith("weights"):
            gone |= array == 0
    if gone.any():
        kept = np.flatnonzero(~gone)
        arrays = [array[kept] for array in arrays]
        rows = kept if rows is None else rows[kept]
    named = [(each.option, array) for each, array in zip(entries, arrays, strict=True)]
    one = dict(named)
    time = next((each for each in entries if each.option == "serial"), None)
    survey = next((each.sizes for each in entries if each.option == "strata"), None)
    design = Design(
        weights=one.get("weights"),
        repeats=one["freq_weights"].astype(np.int64) if "freq_weights" in one else None,
        clusters=one.get("cluster"),
        strata=one.get("strata"),
        stratum_sizes=None if survey is None else survey[one["strata"]],
        times=time and grid_places(one["serial"], time.name, time.written),
        covariates=Covariates(array for option, array in named if option == "adjust"),
    )
    return design, rows, lacking


def lacking_notes(lacking: Mapping[str, int]) -> list[Fact]:
    """A note for each column of the design that is missing on some rows."""
    return [Fact("rows_without", name=name, count=rows) for name, rows in lacking.items() if rows]


def _covariate(column: Column, clusters: Sequence[Column]) -> np.ndarray:
    """Floats for a number, and codes for labels. What identifies units holds labels."""
    content = column.content
    if not (names_unit(column.name) and content.whole):
        role = infer_role(content)
        is_scale = content.storage == "number" and role.role == "categorical"
        is_scale = is_scale and len(column.levels(limited=False)) >= SCALE_VALUES
        if is_scale or "continuous" in (role.role, role.wanted_as):
            cells = pd.Index(content.array)
            if not any(cells.equals(pd.Index(each.content.array)) for each in clusters):
                return _without_float32_error(without_sas_zeros(to_floats(column.values().array)))
    return column.levels(limited=False).codes


def _without_float32_error(floats: np.ndarray) -> np.ndarray:
    """If only some rows came through float32, their values would overlap with no others."""
    with np.errstate(all="ignore"):
        narrow = floats.astype(np.float32) == floats
        if narrow.all() or not (floats[narrow] * 1024 % 1).any():
            return floats
    distinct, codes, counts = np.unique(floats, return_inverse=True, return_counts=True)
    return without_float_error(distinct, counts > 1)[codes]
