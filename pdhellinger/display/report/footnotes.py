"""The notes of a table, split into their parts so that a report says each part once."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...output.notes import is_warning
from ...wording import show
from ..results import Results
from ..text import Bundled

# A part ends at "; ", but not inside a quoted label, be it whole or cut short by `show`.
_QUOTED = r"""(?<!\w)(['"])(?:(?:(?!\1).){56}\.\.\.|(?:\\.|(?!\1)[^\\\n])*\1(?!\w))"""
_PART = re.compile(rf"(?:{_QUOTED}|(?!; ).)+(?:; )?")
_LEVELS = r"""\blevels? (?:['"\d(\[-]|True|False).* \([\d,]+ rows?\)(?: and [\d,]+ more)?"""
_DETAIL = re.compile(
    rf"({_LEVELS}(?:, [\d,]+ rows in all)?|(?<![\w'.])(?:\d\.\d\d+|\d+%)(?![\w']))"
)
_FEW_NOTES = 5  # parts, up to which each keeps its details


class RowNotes(Bundled, str):
    """The notes on a row of several estimates."""

    about: Mapping[str, list[str]]
    """Each part, with the columns that it is about, or none if it is about all."""


def parts_of(note: str) -> list[str]:
    """The distinct parts of a note."""
    if hasattr(note, "__html__"):  # a formatter's markup
        return [note]
    parts = (part[0].removesuffix("; ").strip() for part in _PART.finditer(note))
    return list(dict.fromkeys(filter(None, parts)))


def merged(notes: list[str]) -> list[str]:
    """Of many parts, make one of those that differ only in their levels or their figures."""
    split = [[tuple(_DETAIL.split(part)) for part in parts_of(note)] for note in notes]
    alike, distinct = defaultdict(list), {pieces for parts in split for pieces in parts}
    for pieces in distinct:
        named = len(distinct) <= _FEW_NOTES and [p for p in pieces[1::2] if p.startswith("level")]
        alike[pieces[::2], str(named)].append(pieces)

    def spanned(texts: tuple[str, ...]) -> str:
        ends = sorted(set(texts), key=lambda text: (len(text) * text.endswith("%"), text))
        if len(ends) == 1:
            return ends[0]
        return "some levels" if ends[0].startswith("level") else f"{ends[0]} to {ends[-1]}"

    worded = {
        p: "".join(map(spanned, zip(*own, strict=True))) for own in alike.values() for p in own
    }
    return ["; ".join(map(worded.__getitem__, parts)) for parts in split]


def row_notes(results: Results, rows: Sequence[int] | np.ndarray) -> RowNotes:
    """The notes of the `rows` that make one row of the wide layout."""
    about = defaultdict(list)
    for row in rows:
        for part in parts_of(results.notes[row]):
            about[part].append(results.labels[results.across][row])
    named = {part: names * (len(names) < len(rows)) for part, names in about.items()}
    lines = (f"{', '.join(names)}: {part}" if names else part for part, names in named.items())
    return RowNotes("\n".join(lines)).having(about=named)


def general_notes(results: Results) -> dict[str, str]:
    """The parts that hold for the whole table, or for whole columns or groupings, as worded.

    They need no mark on a row. A warning keeps its marks unless every row has it.
    """
    rows_with = defaultdict(list)
    for row, note in enumerate(results.notes):
        for part in parts_of(note):
            rows_with[part].append(row)
    sides = [results.labels[side] for side in ("categorical", "continuous")]
    totals, general = list(map(Counter, sides)), {}
    for part, rows in rows_with.items():
        if len(rows) == len(results):
            general[part] = part
        elif not is_warning(part):
            for names, total in zip(sides, totals, strict=True):
                if part.startswith(show(names[rows[0]])):  # it names its column
                    general[part] = part
                own = Counter(names[row] for row in rows)
                if len(own) == 1 < len(rows) == total[names[rows[0]]]:
                    general.setdefault(part, f"{names[rows[0]]}: {part}")
    return general


def footnotes(
    notes: Iterable[str], general: Mapping[str, str]
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """The marks that stand for each of `notes`, and the footnotes as marks and texts.

    Warnings come first. The `general` parts have no mark.
    """
    about = {
        note: note.about if isinstance(note, RowNotes) else dict.fromkeys(parts_of(note), ())
        for note in notes
    }
    parts = list(dict.fromkeys(part for own in about.values() for part in own))
    parts.sort(key=lambda part: (not is_warning(part), part in general))
    numbers = {part: at for at, part in enumerate((p for p in parts if p not in general), 1)}
    marks = {
        note: ("," if not any(own.values()) else ", ").join(
            f"{numbers[part]} ({', '.join(own[part])})" if own[part] else str(numbers[part])
            for part in sorted(own.keys() & numbers.keys(), key=numbers.__getitem__)
        )
        for note, own in about.items()
    }
    return marks, [(str(numbers.get(part, "")), general.get(part, part)) for part in parts]
