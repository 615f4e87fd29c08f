"""Fit labels to a width, and keep them distinct."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable


def display_width(text: str) -> int:
    """Columns in a terminal: two for a Chinese character, none for an accent on its own."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def numbered(labels: Iterable[str]) -> list[str]:
    """Make labels distinct by adding (2), (3), ... to repeats."""
    labels = list(labels)
    taken = set(labels)
    seen = Counter[str]()
    result = []
    for label in labels:
        seen[label] += 1
        new = label
        if seen[label] > 1:
            while (new := f"{label} ({seen[label]})") in taken:
                seen[label] += 1
            taken.add(new)
        result.append(new)
    return result


def wrap(label: str, width: int, lines: int) -> str:
    """Break a label at spaces and underscores; past `lines` lines, cut its middle."""
    if len(label) <= width and "\n" not in label:
        return label
    label = label.replace("\n", " ")
    if len(label) > width * lines:
        half = (width * lines - 1) // 2
        label = f"{label[:half]}…{label[-half:]}"
    whole = re.split(r"(?<=[ _])", label)
    words = [piece for word in whole for piece in textwrap.wrap(word, width, drop_whitespace=False)]
    while True:  # widen until the words fit, as breaks waste some of each line
        rows = [""]
        for word in words:
            if rows[-1] and len(rows[-1] + word.rstrip()) > width:
                rows.append("")
            rows[-1] += word
        if len(rows) <= lines:
            return "\n".join(row.rstrip() for row in rows)
        width += 1


def wrap_all(labels: Iterable[str], width: int, lines: int) -> list[str]:
    """Wrap labels, leaving whole those that a cut would make look alike."""
    labels = list(labels)
    short = {label: wrap(label, width, lines) for label in labels}
    uses = Counter(short.values())
    alike = (label for label in labels if uses[short[label]] > 1)
    short |= {label: wrap(label, len(label) // lines + 1, lines) for label in alike}
    return [short[label] for label in labels]
