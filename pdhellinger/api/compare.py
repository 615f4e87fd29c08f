"""`compare`, from its arguments to its table. Each side is a frame, or a profile's contents."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from ..changes import profiles
from ..changes.measuring import Fields, measured
from ..changes.pairs import ColumnPair
from ..changes.sides import Key, Side
from ..changes.stacked import SIDE, stacked
from ..changes.storage import Contents
from ..changes.summaries import Summary, counted, described
from ..changes.tables import measure_counts
from ..changes.verdicts import verdicts
from ..engine.comparisons import of_all_levels
from ..inputs.frame import FrameSource
from ..inputs.portable import portable
from ..inputs.request import Request
from ..inputs.source import COLLECTIONS, as_keys
from ..inputs.storage import library_of
from ..messages.note import note
from ..messages.warning import warn
from ..messages.wording import show, show_some
from ..options import DESIGN, OPTIONS, Options, design_keys
from ..support import checks
from .pipeline import Given, Pipeline

#: The options that `compare` takes.
COMPARE_OPTIONS = tuple(
    name for name in OPTIONS if name not in ("method", "joint", "bins", "explain", "nominal")
)

#: A frame, as the pipeline of its back end, or what a profile holds.
Opened = Pipeline | Contents


def compare(
    new: Opened, reference: Opened, columns: Any, threshold: float, given: Given
) -> pd.DataFrame:
    """The work of ``df.hdep.compare`` and of `Profile.compare`."""
    wanted = "a V from 0 to below 1, such as 0.1"
    threshold = float(checks.number("threshold", threshold, Real, lambda v: 0 <= v < 1, wanted))
    if isinstance(given.get("test"), str) and given["test"] == "normal":
        raise ValueError("compare has no test='normal'. Use test='smooth' or 'permutation'.")
    given = {"missing": "value", **given, "nominal": True}
    both = reference, new
    stored = [each for each in both if isinstance(each, Contents)]
    if len(stored) == 2:
        profiles.check_alike(stored[0], stored[1], "compared")
    if stored:
        given = _for_profile(given, stored[0], needs_keys=len(stored) == 1)
    else:
        _check_names(design_keys(given))
    engine = next((e for e in both if isinstance(e, Pipeline) and not e.in_memory), None)
    options = engine.checked(given) if engine and not stored else Options.of(given)

    sides = [side_of(e, design_keys(given)) if isinstance(e, Pipeline) else e for e in both]
    names = _names(columns, sides)
    summaries = _summaries(sides, list(names))
    in_design = _design_keys(sides)
    pairs = {}
    for key in names:
        if all(key in own for own in summaries):
            pairs[key] = ColumnPair.of(key, summaries[0][key], summaries[1][key], key in in_design)

    measure = partial(_measure, sides, given)
    fields = measured(list(names), pairs.values(), measure, options, threshold)
    table = verdicts(names, summaries, pairs, fields, options, threshold)
    table.attrs["hdep"] = _attrs(options, sides, threshold)
    labelled = zip(("reference", "new frame"), summaries, strict=True)
    warn(note("empty_frame", side=label) for label, own in labelled if own and not count_rows(own))
    return table


def side_of(pipeline: Pipeline, design: Mapping[str, Any]) -> Side:
    source = pipeline.source_for({"continuous": None, **design})
    return getattr(pipeline, "side", Side)(source, design)


def design_for(design: dict[str, Any], stored: Contents | None) -> dict[str, Any]:
    """The design of a frame that is to be counted as a profile was, which lends its clusters."""
    if stored is None or bool(stored.cluster) == ("cluster" in design):
        return design
    if not stored.cluster:
        raise ValueError(
            "The profile has no counts for each cluster. Make it again with cluster=, or leave "
            "cluster out."
        )
    if not stored.by_name:
        raise ValueError(
            f"The profile has clusters that were derived from {show_some(stored.cluster)}. Pass "
            "the same cluster= here."
        )
    return {"cluster": list(stored.cluster)}


def _for_profile(given: Given, stored: Contents, needs_keys: bool) -> Given:
    """The options, if counts can serve them, with the profile's clusters."""
    design = design_keys(given)
    for option in design.keys() - {"cluster"}:
        raise ValueError(
            f"{option} needs the rows of both sides, which a profile does not keep. Leave it out, "
            "or compare two frames."
        )
    if stored.cluster and isinstance(given.get("test"), str) and given["test"] == "permutation":
        raise ValueError(
            "With clusters, test='permutation' needs the rows of both sides. Use test='smooth', "
            "or compare two frames."
        )
    if needs_keys or not stored.cluster:
        return {**given, **design_for(design, stored)}
    named = [portable(key) for key in as_keys(design.get("cluster", []))]
    if named and stored.by_name and named != list(stored.cluster):
        raise ValueError(
            f"These profiles have clusters of {show_some(stored.cluster)}, which cannot be "
            "changed. Leave cluster out."
        )
    return {**given, "cluster": list(stored.cluster)}


def _check_names(design: Mapping[str, Any]) -> None:
    """Values for each row could belong to only one of two frames."""
    for option, keys in design.items():
        for key in keys if isinstance(keys, list) else [keys]:
            values = isinstance(key, (pd.Series, *COLLECTIONS)) or hasattr(key, "null_count")
            if values:
                raise TypeError(
                    f"In compare, {option} takes the name of a column that both frames have, not "
                    "its values. Add the column to each frame first."
                )


def _names(columns: Any, sides: Sequence[Side | Contents]) -> dict[Key, Hashable]:
    """The columns to compare: the reference's in their order, then those that were added."""
    names: dict[Key, Hashable] = {}
    left_out: set[Key] = set()
    for side in sides:
        if isinstance(side, Side):
            names |= side.names
        else:
            names = names | {key: names.get(key, key[0]) for key in side.columns}
            left_out.update(side.left_out)
    frames = [side for side in sides if isinstance(side, Side)]
    return {key: names[key] for key in chosen_keys(columns, frames, names, left_out)}


def chosen_keys(
    columns: Any, frames: Sequence[Side], names: Mapping[Key, Hashable], left_out: Any
) -> list[Key]:
    """The keys of the named `columns`, or else of all that no profile has `left_out`."""
    if columns is None:
        return [key for key in names if key not in left_out]
    wanted = as_keys(columns)
    if any(library_of(key) == "polars" for key in wanted):  # selectors, which each frame expands
        wanted = [name for side in frames for name in side.source.split(wanted)]
    if not wanted:
        raise ValueError("The list of columns is empty. Name at least one, or leave it out.")
    by_name: dict[Hashable, list[Key]] = {}
    for key in names:
        by_name.setdefault(key[0], []).append(key)
    chosen = []
    for name in wanted:
        if not (pd.api.types.is_scalar(name) or isinstance(name, tuple)):
            raise TypeError(f"columns takes the names of columns, not a {type(name).__name__}.")
        if (portable(name), 0) in left_out:
            raise KeyError(f"The profile was made without {show(name)}. Make it again with it.")
        if portable(name) not in by_name:
            raise KeyError(FrameSource(pd.DataFrame(columns=list(by_name)))._not_found(name))
        chosen += by_name[portable(name)]
    return list(dict.fromkeys(chosen))


def _summaries(sides: Sequence[Side | Contents], keys: list[Key]) -> list[Mapping[Key, Summary]]:
    """Those of the reference and of the new side. A frame is read as the other side was."""
    found: list[Any] = [side.columns if isinstance(side, Contents) else None for side in sides]
    summarise = described if found == [None, None] else counted
    for i, side in enumerate(sides):
        if isinstance(side, Side):
            side.open([key for key in keys if key in side.names])
            found[i] = summarise(side, found[1 - i] or {})
    return found


def _design_keys(sides: Sequence[Side | Contents]) -> set[Key]:
    keys: set[Key] = set()
    for side in sides:
        keys |= side.design_keys if isinstance(side, Side) else {(n, 0) for n in side.cluster}
    return keys


def _measure(
    sides: Sequence[Any], given: Given, pairs: Sequence[ColumnPair], designed: bool
) -> Fields:
    """Measure columns between the sides: from their counts if either is a profile."""
    if not designed:
        given = {name: value for name, value in given.items() if name not in DESIGN}
    if stored := [side for side in sides if isinstance(side, Contents)]:
        options = Options.of(given)
        cluster = " × ".join(map(show, stored[0].cluster))
        return measure_counts(pairs, options, cluster).fields(options)
    frame, columns, design = stacked(pairs, sides[0], sides[1], designed)
    pipeline = frame.hdep._pipeline
    call = pipeline.call({**given, **design}, continuous=columns, by=SIDE)
    return pipeline.measure(call, of_all_levels(call.request)).fields(call.options)


def _attrs(options: Options, sides: Sequence[Side | Contents], threshold: float) -> dict[str, Any]:
    """What a caption needs."""
    attrs = options.attrs | {"threshold": threshold}
    del attrs["nominal"]  # which is no option here
    for side in sides:
        if isinstance(side, Side):
            attrs |= Request([], [], design=side.design).attrs
        elif side.cluster:
            attrs["cluster"] = " × ".join(map(str, side.cluster))
    return attrs


def count_rows(columns: Mapping[Key, Summary]) -> int:
    return max(summary.counts.cells.rows for summary in columns.values())
