"""The public `Profile`, and how a frame becomes one."""

import importlib
import os
from collections.abc import Hashable
from typing import Any, Self

import pandas as pd

from ..changes import profiles, storage
from ..changes.storage import Contents
from ..inputs.storage import library_of
from ..messages.wording import counted as counted_noun
from ..messages.wording import show_some
from ..options import design_keys
from .compare import COMPARE_OPTIONS, Opened, chosen_keys, compare, count_rows, design_for, side_of
from .pipeline import Pipeline
from .signatures import passes_options

_BACK_ENDS = {"polars": "polars", "dask": "dask", "dask_expr": "dask"}


class Profile:
    """A frame's counts, without its rows: a reference to store, or a sum over batches.

    Make one with ``df.hdep.profile()``, or read one with `Profile.load`. Profiles that were made
    `like` one another add up with ``+`` or ``sum``, and can be compared with each other.

    A profile is not anonymous. It holds up to 1,255 observed values of each column of numbers or
    times, among them the extremes, and up to 1,000 labels of each other column.

    Parameters
    ----------
    contents : object
        The counts, in an internal form. You need not call the class yourself.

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
        return count_rows(self._contents.columns)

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
        return compare(self._contents, opened(reference), columns, threshold, options)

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
    design = design_for(design_keys({"cluster": cluster}), model)
    side = side_of(pipeline, design)
    left_out = model.left_out if model and columns is None else ()
    keys = chosen_keys(columns, [side], side.names, left_out)
    if not keys:
        raise ValueError("The frame has no column to profile.")
    return Profile(profiles.contents_of(side, keys, model))


def opened(reference: Any) -> Opened:
    """The reference as a profile's contents, or as the pipeline of its own back end."""
    if isinstance(reference, Profile):
        return reference._contents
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
