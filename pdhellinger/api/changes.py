"""`compare` and `profile`, from their arguments to their results, and the `Profile` itself."""

import importlib
import os
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, Generic, Self, TypeVar

import pandas as pd

from ..changes import profiles, storage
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
from ..messages.wording import counted as counted_noun
from ..messages.wording import show, show_some
from ..options import DESIGN, OPTIONS, Options, design_keys
from ..support import checks
from .pipeline import Given, Pipeline
from .signatures import passes_options

#: The options that `compare` takes.
COMPARE_OPTIONS = tuple(
    name for name in OPTIONS if name not in ("method", "joint", "bins", "explain", "nominal")
)

Table = TypeVar("Table")

_BACK_ENDS = {"polars": "polars", "dask": "dask", "dask_expr": "dask"}


class Profile:
    """A frame's counts, without its rows: a reference to store, or a sum over batches.

    Make one with ``df.hdep.profile()``, or read one with `Profile.load`. Profiles that were made
    `like` one another add up with ``+`` or ``sum``, and can be compared with each other.

    A profile is not anonymous. It holds up to 1,255 observed values of each column of numbers or
    times, among them the extremes, and up to 1,000 labels of each other column.

    Examples
    --------
    >>> import pandas as pd, pdhellinger
    >>> monday = pd.DataFrame({"price": [1.5, 2.5, 4.0], "shop": ["a", "b", "a"]})
    >>> first = monday.hdep.profile()
    >>> first + monday.head(2).hdep.profile(like=first)
    <Profile of 5 rows and 2 columns>
    """

    def __init__(self, contents: Contents) -> None:
        if not isinstance(contents, Contents):
            raise TypeError("Make a Profile with df.hdep.profile() or Profile.load(path).")
        self._contents = contents

    @property
    def columns(self) -> list[Hashable]:
        """The names of its columns."""
        return [name for name, _ in self._contents.columns]

    @property
    def n_rows(self) -> int:
        """The number of rows that it counts."""
        return _rows(self._contents.columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the profile as JSON, which every later release can read.

        Parameters
        ----------
        path : str or path
            The file. If saving fails, a file that was there before stays as it was.
        """
        storage.save(self._contents, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a profile that `save` wrote. Nothing in the file is executed.

        Parameters
        ----------
        path : str or path
            The file.

        Returns
        -------
        Profile
            The profile as it was saved.

        Raises
        ------
        ValueError
            If the file is no profile, is damaged, or has a newer version of the format.
        """
        return cls(storage.load(path))

    @passes_options(COMPARE_OPTIONS, missing='default "value"')
    def compare(
        self, reference: Any, columns: Any = None, *, threshold: float = 0.1, **options: Any
    ) -> pd.DataFrame:
        """Find what changed from a reference to the rows of this profile.

        Parameters
        ----------
        reference : Profile or DataFrame
            A profile that was made like this one, or the other way round, or a frame.
        columns : name or list of them, optional
            The columns to compare. By default, those of either side.
        threshold : float, default 0.1
            The V above which a change matters.

        Returns
        -------
        DataFrame
            The pandas table that ``df.hdep.compare`` describes.

        Raises
        ------
        ValueError
            If two profiles were not made alike, or an option needs the rows, as `weights` does.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> old = pd.DataFrame({"price": range(200)}).hdep.profile()
        >>> new = pd.DataFrame({"price": range(0, 1800, 9)}).hdep.profile(like=old)
        >>> new.compare(old)[["column", "status", "change"]]
          column   status           change
        0  price  drifted  median 99 → 891
        """
        return compare(self, reference, columns, threshold, options)

    def __add__(self, other: "Profile") -> Self:
        if not isinstance(other, Profile):
            return NotImplemented
        return type(self)(profiles.added(self._contents, other._contents))

    def __radd__(self, other: int) -> Self:
        """`sum` starts from 0."""
        return self if type(other) is int and other == 0 else NotImplemented

    def __repr__(self) -> str:
        text = f"{counted_noun(self.n_rows, 'row')} and {counted_noun(len(self.columns), 'column')}"
        if self._contents.cluster:
            clusters = counted_noun(profiles.count_clusters(self._contents), "cluster")
            text += f", in {clusters} of {show_some(self._contents.cluster)}"
        return f"<Profile of {text}>"


def profile(pipeline: Pipeline, columns: Any, cluster: Any, like: Profile | None) -> Profile:
    """The work of ``df.hdep.profile``."""
    if like is not None and not isinstance(like, Profile):
        raise TypeError(
            f"like must be a Profile, not a {type(like).__name__}. Make one with "
            "df.hdep.profile(), or read one with pdhellinger.Profile.load(path)."
        )
    model = like._contents if like else None
    design = _design_for(design_keys({"cluster": cluster}), model)
    side = _side(pipeline, design)
    left_out = model.left_out if model and columns is None else ()
    keys = _chosen(columns, [side], side.names, left_out)
    if not keys:
        raise ValueError("The frame has no column to profile.")
    return Profile(profiles.contents_of(side, keys, model))


def compare(
    new: Pipeline | Profile, reference: Any, columns: Any, threshold: float, given: Given
) -> pd.DataFrame:
    """The work of ``df.hdep.compare`` and of `Profile.compare`."""
    wanted = "a V from 0 to below 1, such as 0.1"
    threshold = float(checks.number("threshold", threshold, Real, lambda v: 0 <= v < 1, wanted))
    if isinstance(given.get("test"), str) and given["test"] == "normal":
        raise ValueError("compare has no test='normal'. Use test='smooth' or 'permutation'.")
    given = {"missing": "value", **given, "nominal": True}
    both = _opened(reference), new
    stored = [each._contents for each in both if isinstance(each, Profile)]
    if len(stored) == 2:
        profiles.check_alike(stored[0], stored[1], "compared")
    if stored:
        given = _for_profile(given, stored[0], needs_keys=len(stored) == 1)
    else:
        _check_names(design_keys(given))
    engine = next((e for e in both if isinstance(e, Pipeline) and not e.in_memory), None)
    options = engine.checked(given) if engine and not stored else Options.of(given)

    sides = [_side(e, design_keys(given)) if isinstance(e, Pipeline) else e._contents for e in both]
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
    warn(note("empty_frame", side=label) for label, own in labelled if own and not _rows(own))
    return table


def _opened(reference: Any) -> Pipeline | Profile:
    """The reference as a profile, or as the pipeline of its own back end."""
    if isinstance(reference, Profile):
        return reference
    library = library_of(reference)
    if library in _BACK_ENDS and hasattr(type(reference), "columns"):
        importlib.import_module(f"pdhellinger.{_BACK_ENDS[library]}")
    elif not isinstance(reference, pd.DataFrame):
        is_path = isinstance(reference, str | os.PathLike)
        fix = " Read a file with pdhellinger.Profile.load(path)." if is_path else ""
        raise TypeError(
            f"reference must be a DataFrame or a Profile, not a {type(reference).__name__}.{fix}"
        )
    return reference.hdep._pipeline


def _side(pipeline: Pipeline, design: Mapping[str, Any]) -> Side:
    source = pipeline.source_for({"continuous": None, **design})
    return getattr(pipeline, "side", Side)(source, design)


def _design_for(design: dict[str, Any], stored: Contents | None) -> dict[str, Any]:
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
        return {**given, **_design_for(design, stored)}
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
    return {key: names[key] for key in _chosen(columns, frames, names, left_out)}


def _chosen(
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


def _rows(columns: Mapping[Key, Summary]) -> int:
    return max(summary.counts.cells.rows for summary in columns.values())


class Comparing(Generic[Table]):
    """The methods of ``df.hdep`` that compare a frame with another."""

    @property
    def _pipeline(self) -> Pipeline:
        raise NotImplementedError

    def _native(self, table: pd.DataFrame) -> Table:
        raise NotImplementedError

    @passes_options(COMPARE_OPTIONS, missing='default "value"')
    def compare(
        self, reference: Any, columns: Any = None, *, threshold: float = 0.1, **options: Any
    ) -> Table:
        """Find what changed from a reference frame to this one, with a row for every column.

        Columns are matched by name. Numbers and times are compared by their order, and other
        columns as labels. Being missing counts as a value. Identifiers, free text and the
        columns that options such as `cluster` name are compared by their missing share alone.

        Parameters
        ----------
        reference : DataFrame or Profile
            The earlier data, in pandas, Polars or Dask, or their stored counts. A profile lends
            its `cluster` to the call, and takes no other option of the study design.
        columns : name or list of them, optional
            The columns to compare. By default, those of either side, but for any that were left
            out of a profile.
        threshold : float, default 0.1
            The V above which a change matters. For a normal shift, 0.1 is a Cohen's d of 0.28.

        Returns
        -------
        DataFrame
            The reference's columns in their order, then the added ones, named in ``column``.
            ``alert`` is True if the ``status`` is "added" or "removed", "retyped" (as from
            numbers to labels or to text), or "drifted": significant, with ``ci_low`` over the
            threshold. It is False for "stable", where ``ci_high`` is at most the threshold, and
            for "unclear". ``estimate``, ``ci_low``, ``ci_high``, ``pvalue`` and ``pvalue_adj``
            are as in `measure`. ``missing_reference`` and ``missing`` are the shares of missing
            values. ``change`` says in a few words what changed, and ``note`` what else you
            should know.

        Raises
        ------
        KeyError, TypeError, ValueError
            For a bad option, or a named column that is not there. What a compared column holds
            never raises.

        Warns
        -----
        HellingerWarning
            If either side has no rows.

        See Also
        --------
        profile : Keep a reference without its rows.
        pdhellinger.report, pdhellinger.forest : Show the result with the alerts first.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> old = pd.DataFrame({"age": range(20, 70), "plan": ["free", "paid"] * 25})
        >>> new = old.assign(age=old["age"] * 12).drop(columns="plan")
        >>> new.hdep.compare(old)[["column", "status", "alert", "change"]]
          column   status  alert           change
        0    age  drifted   True  median 44 → 528
        1   plan  removed   True  labels → absent
        """
        return self._native(compare(self._pipeline, reference, columns, threshold, options))

    def profile(
        self, columns: Any = None, *, cluster: Any = None, like: Profile | None = None
    ) -> Profile:
        """Count the frame's columns, so that it can serve as a reference without its rows.

        Parameters
        ----------
        columns : name or list of them, optional
            The columns to count. By default all, but for any that were left out of `like`.
        cluster : name, Series, pd.Grouper or list of them, optional
            Identifies rows that belong together, such as those of one day. The profile then keeps
            counts for each cluster, of which there may be 2,000. By default, that of `like`.
        like : Profile, optional
            Takes the cells of this profile, so that the two can be added or compared.

        Returns
        -------
        Profile
            It has ``save``, ``compare`` and ``+``. Without clusters, its file takes at most 50 kB
            a column. It holds some observed values, and so is not anonymous.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown column, too many clusters, or a `cluster` that `like` does not have.

        See Also
        --------
        compare : What changed since.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> old = pd.DataFrame({"plan": ["free", "paid"] * 50})
        >>> new = pd.DataFrame({"plan": ["free", "paid", "free", "paid", "trial"] * 20})
        >>> new.hdep.compare(old.hdep.profile())[["column", "alert", "change"]]
          column  alert                  change
        0   plan   True  new label 'trial', 20%
        """
        return profile(self._pipeline, columns, cluster, like)
