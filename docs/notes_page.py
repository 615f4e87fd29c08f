"""Write the reference page of notes from the catalogue: ``python docs/notes_page.py``."""

from pathlib import Path

from pdhellinger.messages.catalogue import TOPICS

PAGE = Path(__file__).parent / "reference" / "notes.md"

INTRODUCTION = """\
# Notes

The `note` of a result is `""` unless there is something to know. Each note ends with its code in
brackets, and several are joined by `"; "`. Reports and plots leave the codes out. Most notes name
their own remedy.

A program should test the code or the severity, and never the wording, which may change. A *warning*
says that a number is missing or may mislead, and a *remark* says how it came about. A pair that was
not computed has NaN for its numbers, is not rejected, and does not count in the correction.

```pycon
>>> import pandas as pd, pdhellinger
>>> df = pd.DataFrame({"shop": ["a", "b"] * 50 + ["c"], "price": range(101), "tip": None})
>>> table = df.hdep.measure(["price", "tip"], by="shop")
>>> pdhellinger.notes(table)[["row", "code", "severity"]]
   row          code severity
0    0  small_levels   remark
1    1       no_rows  warning
```

`pdhellinger.notes` also reads a table that was filtered, joined, or saved and read back. Text
without a code, such as a note from version 0.2 or one of your own, gets the code `unknown` and
counts as a warning.

What has no row to stand in, such as a column that was left out, comes as a
`pdhellinger.HellingerWarning`. It is a `UserWarning` whose attribute `codes` has the same codes. To
make all of them errors, call `warnings.simplefilter("error", pdhellinger.HellingerWarning)`.
"""


def page() -> str:
    """The text of the page."""
    lines = [INTRODUCTION]
    for topic in TOPICS:
        lines += [f"## {topic.TITLE}\n", "| code | severity | meaning |", "|---|---|---|"]
        lines += [f"| `{e.code}` | {e.severity} | {e.meaning} |" for e in topic.ENTRIES]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
