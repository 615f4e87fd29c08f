"""Making the contents of a profile, and adding two."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..counts.clusters import NO_CLUSTER
from ..counts.merging import merge
from ..inputs.portable import portable
from ..messages.wording import show, show_some
from .phrases import kind_of
from .sides import Key, Side
from .storage import Contents, family_of
from .summaries import Summary, counted

MAX_CLUSTERS = 2000


def contents_of(side: Side, keys: Sequence[Key], like: Contents | None) -> Contents:
    """Count these columns of a frame."""
    side.open(keys)
    columns = counted(side, like.columns if like else {})
    columns = {key: _kept(summary) for key, summary in columns.items()}
    clusters = side.design.get("cluster", [])
    contents = Contents(
        columns,
        left_out=tuple(key for key in side.names if key not in columns),
        cluster=tuple(portable(column.name) for column in clusters),
        by_name=all(isinstance(column.identity, int) for column in clusters),
        family=like.family if like else family_of(columns),
    )
    return _within_limit(contents)


def added(first: Contents, second: Contents) -> Contents:
    """The contents for the rows of both. Raises if they cannot be added."""
    check_alike(first, second, "added")
    if odd := [key[0] for key in first.columns.keys() ^ second.columns.keys()]:
        raise ValueError(
            f"Only one of the profiles has {show_some(sorted(odd, key=str))}, so they cannot be "
            "added. Give both frames the same columns, or name those to profile."
        )
    columns = {}
    for key, own in first.columns.items():
        one, other = own.read_as(second.columns[key]), second.columns[key].read_as(own)
        if (one.reader.kind, one.reader.origin) != (other.reader.kind, other.reader.origin):
            raise ValueError(
                f"{show(key[0])} holds {kind_of(one.reader)} in one profile and "
                f"{kind_of(other.reader)} in the other, so they cannot be added. Give it the same "
                "type in every batch."
            )
        notes = one.reader.notes or other.reader.notes
        reader = replace(one.reader, text=one.reader.text or other.reader.text, notes=notes)
        columns[key] = _kept(Summary(reader, merge([one.counts, other.counts])))
    left_out = tuple(dict.fromkeys([*first.left_out, *second.left_out]))
    return _within_limit(replace(first, columns=columns, left_out=left_out))


def check_alike(first: Contents, second: Contents, verb: str) -> None:
    """Raise unless two profiles have the same cells and clusters."""
    if first.family != second.family:
        raise ValueError(
            f"These profiles have different cells, and so cannot be {verb}. Make one like the "
            "other, as in df.hdep.profile(like=reference)."
        )
    if bool(first.cluster) != bool(second.cluster):
        raise ValueError(
            f"Only one of these profiles has clusters, so they cannot be {verb}. Give both the "
            "same cluster=."
        )


def count_clusters(contents: Contents) -> int:
    """The clusters that have rows."""
    keys = next(iter(contents.columns.values())).counts.cells.keys
    return int(np.count_nonzero(keys != NO_CLUSTER))


def _within_limit(contents: Contents) -> Contents:
    if (count := count_clusters(contents)) > MAX_CLUSTERS:
        raise ValueError(
            f"A profile keeps counts for at most {MAX_CLUSTERS:,} clusters, and "
            f"{show_some(contents.cluster)} has {count:,}. Group whole clusters into fewer, such "
            "as days into weeks or identifiers by their last three digits. That is just as valid."
        )
    return contents


def _kept(summary: Summary) -> Summary:
    """Without what only the reading needed, and within the size of a profile."""
    counts = summary.counts if summary.reader.ordered else summary.counts.kept()
    return Summary(replace(summary.reader, known=None), counts)
