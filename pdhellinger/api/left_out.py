"""The lines in which a summary names the columns that it did not use."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from ..inputs.identifiers import names_identifier
from ..inputs.omissions import omissions
from ..messages.wording import show_some
from .pipeline import Call

_MOST_NAMED = 4


def left_out(
    call: Call,
    inferred: bool,
    identifiers: Sequence[Hashable] = (),
    empty: Sequence[Hashable] = (),
    terse: bool = False,
) -> list[str]:
    """What `matrix` would warn of, and in one line the columns that plainly have no use.

    Those are identifiers, the `empty` columns, and any that it passes over in silence. If it must
    be `terse`, only the first of the others keeps its reason.
    """
    frame, request = call.source.frame, call.request
    identifiers = list(identifiers)
    doubts = []
    for note in request.left_out:
        origin = note.values["origin"]
        if isinstance(origin, int) and names_identifier(frame.columns[origin]):
            identifiers.append(frame.columns[origin])
        else:
            doubts.append(note)
    told = request.named | {note.values["origin"] for note in request.left_out}
    unused = [name for at, name in enumerate(frame.columns) if inferred and at not in told]
    if terse:
        unused += [frame.columns[note.values["origin"]] for note in doubts[1:]]
        doubts = doubts[:1]
    # A summary has its own advice for a table without a pair.
    notes = omissions(frame, replace(request, left_out=doubts))
    lines = [f"{note.text}." for note in notes if note.code != "empty_table"]

    groups = {
        "identifier": identifiers,
        "empty or constant": empty,
        "df.hdep.roles() says why": unused,
    }
    parts = [f"{show_some(names, _MOST_NAMED)} ({why})" for why, names in groups.items() if names]
    if parts:
        lines.append(f"Left out {'; '.join(parts)}.")
    return lines
