"""The lines in which a summary names the columns that it did not use."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from ..inputs.identifiers import names_identifier
from ..inputs.omissions import omissions
from ..messages.wording import show_some
from .pipeline import Call

_MOST_NAMED = 5


def left_out(call: Call, inferred: bool, empty: Sequence[Hashable] = ()) -> list[str]:
    """What `matrix` would warn of, and in one line the columns that plainly have no use.

    Those are identifiers, the `empty` columns, and any that it passes over in silence.
    """
    frame, request = call.source.frame, call.request
    identifiers, doubts = [], []
    for note in request.left_out:
        origin = note.values["origin"]
        if isinstance(origin, int) and names_identifier(frame.columns[origin]):
            identifiers.append(frame.columns[origin])
        else:
            doubts.append(note)
    # A summary has its own advice for a table without a pair.
    notes = omissions(frame, replace(request, left_out=doubts))
    lines = [f"{note.text}." for note in notes if note.code != "empty_table"]

    told = request.named | {note.values["origin"] for note in request.left_out}
    unused = [name for at, name in enumerate(frame.columns) if at not in told]
    groups = {
        "named like an identifier": identifiers,
        "empty or constant": empty,
        "df.hdep.roles() says why": [name for name in unused if inferred and name not in empty],
    }
    parts = [f"{show_some(names, _MOST_NAMED)} ({why})" for why, names in groups.items() if names]
    if parts:
        lines.append(f"Left out {'; '.join(parts)}.")
    return lines
