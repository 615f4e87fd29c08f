"""The notes of many results as one short list, for a warning."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace

from .note import Note
from .tags import read_notes
from .wording import show_some


def by_subject(
    cells: Iterable[str], subjects: Iterable[Hashable], without: Collection[str] = ()
) -> list[Note]:
    """One note for each code in these cells, after the subjects that have it, warnings first.

    Where their texts differ, that of the first stands for all. `without` has codes to pass over.
    """
    found: dict[str, dict[Note, None]] = defaultdict(dict)
    about: dict[str, dict[Hashable, None]] = defaultdict(dict)
    for cell, subject in zip(cells, subjects, strict=True):
        for note in read_notes(cell):
            if note.code not in without:
                found[note.code][note] = None
                about[note.code][subject] = None

    listed = []
    for code, (first, *others) in found.items():
        names = show_some(about[code])
        lead = f"{names}. For the first" if others else names
        listed.append(replace(first, text=f"{lead}: {first.text}"))
    return sorted(listed, key=lambda note: not note.is_warning)
