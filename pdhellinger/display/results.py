"""Read a result table, in whatever state filtering, concatenation or a CSV file left it."""

import re
from collections import Counter
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, is_integer_dtype

from ..inputs.storage import from_polars, library_of
from ..messages.note import Notes
from ..messages.tags import read_notes
from .text import MISSING, Estimate, as_text, as_texts, is_missing

REQUIRED = ("categorical", "continuous", "estimate")
LEVELS = ("level_a", "level_b", "level")
NUMBERS = ("estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj", "n", "n_levels", "n_eff")
EXPLAINED = ("kind", "lowest", "median_lowest", "highest", "median_highest", "auc")
KNOWN = (*REQUIRED, "level_a", "level_b", *NUMBERS, "reject", "note")
_KINDS = {"", "shift", "spread", "shape", "missing"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False, MISSING: False}
_CONVERSIONS = {"pyarrow": "to_pandas", "duckdb": "df", "dask": "compute", "dask_expr": "compute"}
_WITHOUT_ESTIMATES = {
    "describe": (("level", "missing", "share"), "Use df.hdep.summary(by=...) for a Table 1"),
    "locate": (("low", "high", "part"), "Use df.hdep.plot to see the ranges"),
}


@dataclass(frozen=True)
class Results:
    """A checked copy of a result table, by position."""

    labels: dict[Hashable, list[str]]  # what each row is about, as text: subgroups, names, levels
    subgroups: list[Hashable]
    numbers: dict[str, np.ndarray]  # every column of NUMBERS; NaN where the table lacks it
    reject: np.ndarray | None
    notes: list[Notes]
    explained: dict[str, list[Any]]  # the columns of ``explain=True``; kinds and levels are text
    others: dict[Hashable, list[Any]]  # columns that the user added
    present: frozenset[Hashable]

    def __len__(self) -> int:
        return len(self.notes)

    def difference(self, row: int, brief: bool = False) -> str:
        """What differs, in words and arrows; `brief` leaves out what the row's name says.

        Such as "shift: high in north ↑", about the row's own level or else about the highest.
        """
        own = [self.labels[name][row] for name in self.levels if name != "level_a"]
        subject = next((level for level in own if level != MISSING), None)
        cells = {name: column[row] for name, column in self.explained.items()}
        kind, lowest, highest = (cells.get(name, "") for name in ("kind", "lowest", "highest"))
        if kind == "spread":
            return "↔" if brief else "spread ↔"
        if kind != "shift":
            return kind
        level, arrow = (lowest, "↓") if subject == lowest != highest else (highest, "↑")
        if not level:
            return "" if brief else kind
        words = f"{'high' if arrow == '↑' else 'low'} in {level} {arrow}"
        if brief:
            return arrow if level == subject else words
        return f"shift: {words}"

    def estimates(self, at_least: bool = False, aligned: bool = False) -> list[Estimate]:
        """Each row's estimate. If `aligned`, all have three decimals when one needs over two."""
        numbers = zip(*(self.numbers[name] for name in NUMBERS[:3]), strict=True)
        found = [Estimate.of(value, low, high, at_least) for value, low, high in numbers]
        three = aligned and any(each.spec != Estimate.spec for each in found)
        for row, each in enumerate(found):
            each.marked = self.reject is not None and bool(self.reject[row])
            each.spec = max(each.spec, ".3f") if three else each.spec
        return found

    def describe(self, row: int, columns: list[Hashable]) -> str:
        """Name a row by some of its labels: ``year = 2020, region: north vs south``."""
        label = {name: self.labels[name][row] for name in columns}
        parts = [
            f"{heading(name)} = {label[name]}" if heading(name) else label[name]
            for name in self.subgroups
            if label.get(name, MISSING) != MISSING
        ]
        pair = " by ".join(label[name] for name in ("continuous", "categorical") if name in label)
        if named := [name for name in self.levels if label.get(name, MISSING) != MISSING]:
            levels = [label[name] for name in named]
            if "level" in named:
                levels.append("rest")
            pair = ": ".join(filter(None, [pair, " vs ".join(levels)]))
        return ", ".join(filter(None, [*parts, pair]))

    @property
    def strong(self) -> np.ndarray:
        """The rows that are significant, or all if that is unknown."""
        return np.ones(len(self), bool) if self.reject is None else self.reject

    @property
    def levels(self) -> list[Hashable]:
        """The columns that name the levels of `pairwise` or `one_vs_rest`."""
        return [name for name in LEVELS if name in self.labels and name not in self.subgroups]

    @property
    def reference(self) -> str | None:
        """The one level that several rows of `pairwise` are all compared with, if there is one."""
        first = set(self.labels.get("level_a", ()))
        several = len(set(self.labels.get("level_b", ()))) > 1
        return first.pop() if several and len(first) == 1 and MISSING not in first else None

    @property
    def across(self) -> str:
        """What the columns of a grid are: continuous variables, or levels for one `pairwise`."""
        one_pair = len(set(self.labels["continuous"])) == len(set(self.labels["categorical"])) == 1
        has_levels = {"level_a", "level_b"} <= self.labels.keys()
        return "level_b" if one_pair and has_levels else "continuous"

    @property
    def pointed_at(self) -> str:
        """The level that an arrow without a name is about, as a reader of the grid sees it."""
        if "level_b" in self.levels:
            return "the column's level" if self.across == "level_b" else "the second level"
        return "the row's level" if self.levels else "that level"

    @property
    def down(self) -> list[Hashable]:
        """The labels of a grid's rows. Levels leave their one pair to a title."""
        if self.across == "level_b":
            return [*self.subgroups, "level_a"]
        return [name for name in self.labels if name != "continuous"]

    def grid(self) -> tuple[list[tuple[int, int]], list[str], np.ndarray]:
        """Arrange the pairs by `down` and `across`, in order of appearance.

        Returns the rows, the column names, and each cell's position in the table, or -1. A row
        is its first position in the table and a count: a pair that comes again gets a new row.
        """
        keys = zip(*(self.labels[name] for name in self.down), strict=True)
        seen: Counter[tuple] = Counter()
        rows: dict[tuple, tuple[int, int]] = {}
        columns: dict[str, int] = {}
        places = []
        for position, (key, name) in enumerate(zip(keys, self.labels[self.across], strict=True)):
            seen[key, name] += 1
            row, _ = rows.setdefault((key, seen[key, name]), (len(rows), position))
            places.append((row, columns.setdefault(name, len(columns))))
        cells = np.full((len(rows), len(columns)), -1)
        cells.flat[[row * len(columns) + column for row, column in places]] = range(len(places))
        return [(first, count) for (_, count), (_, first) in rows.items()], list(columns), cells


def heading(name: Hashable) -> str:
    """The name of a column as text; empty for one that came from an index without a name."""
    return "" if re.fullmatch(r"Unnamed: \d+", text := as_text(name)) else text


def read(table: pd.DataFrame) -> Results:
    """Check `table` and sort its columns into labels, numbers and notes."""
    settings = getattr(table, "attrs", {}).get("hdep") if _has_attrs(table) else None
    joint = not settings or settings.get("joint")  # a file drops the settings
    table = _as_frame(table)
    columns = _columns(table)
    _check_columns(columns)
    names = list(columns)
    subgroups = [name for name in names[: names.index("categorical")] if name not in KNOWN]
    pair = [name for name in ("categorical", "continuous", *LEVELS[:2]) if name in columns]
    # A subgroup or a column of the user's may be called "level" or "kind" too.
    if "level" in names[names.index("categorical") : names.index("estimate")]:
        pair.append("level")
    explained = {
        name: list(columns[name]) for name in EXPLAINED if name in columns.keys() - subgroups
    }
    if "kind" in explained:
        explained["kind"] = ["" if is_missing(kind) else as_text(kind) for kind in columns["kind"]]
    explains = "kind" in explained or {"lowest", "highest"} <= explained.keys()
    if not (explains and set(explained.get("kind", ())) <= _KINDS):
        explained = {}  # they are the user's own
    labels = {name: as_texts(columns[name]) for name in [*subgroups, *pair]}
    if joint:
        labels["continuous"] = _shortened(labels["continuous"])
    # A level reads the same wherever it stands, so those of one grouping are written together.
    named = pair[2:] + [name for name in ("lowest", "highest") if name in explained]
    texts = iter(as_texts(level for name in named for level in columns[name]))
    for key in named:
        written = list(islice(texts, len(table)))
        if key in explained:
            explained[key] = np.where(columns[key].isna(), "", written).tolist()
        else:
            labels[key] = written
    others: dict[Hashable, list[Any]] = {}
    for name, values in columns.items():
        if name in KNOWN or name in labels or name in explained:
            continue
        # pd.concat moves a subgroup to the end when the first table lacks it.
        keys = list(zip(*labels.values(), strict=True))
        written = as_texts(values)
        splits = len(set(zip(keys, written, strict=True))) > len(set(keys))
        is_measurement = splits and is_float_dtype(values) and (values.dropna() % 1 != 0).any()
        if splits and name != "drivers" and not is_measurement:
            subgroups.append(name)
            labels[name] = written
        else:
            others[name] = list(values)
    absent = pd.Series(np.nan, index=range(len(table)))
    return Results(
        labels={name: labels[name] for name in [*subgroups, *pair]},
        subgroups=subgroups,
        numbers={name: _numbers(columns.get(name, absent), name) for name in NUMBERS},
        reject=_truths(columns["reject"]) if "reject" in columns else None,
        notes=[notes_in(cell) for cell in columns.get("note", absent)],
        explained=explained,
        others=others,
        present=frozenset(names),
    )


def _has_attrs(table: Any) -> bool:
    """A DuckDB relation takes any attribute for the name of a column."""
    return library_of(table) == "polars" or isinstance(table, pd.DataFrame)


def typed_columns(table: pd.DataFrame) -> dict[Hashable, pd.Series]:
    """The columns that `read` sees, as they are."""
    return _columns(_as_frame(table))


def _as_frame(table: Any) -> pd.DataFrame:
    """The table in pandas. Raises for what is no table in memory."""
    library = library_of(table).lstrip("_")
    if library == "polars" and hasattr(table, "lazy"):
        collected = table.lazy().collect().get_columns()
        table = pd.DataFrame({series.name: from_polars(series) for series in collected})
    if library == "xarray":
        raise TypeError(
            "Expected a result table, not an xarray object. Draw a map with "
            "result['estimate'].where(result['reject']).plot(). For a table of a Dataset's "
            "hdep.matrix(), pass result.to_dataframe()."
        )
    if not isinstance(table, pd.DataFrame):
        fix = "To keep one row as a table, use table.iloc[[0]]"
        if library in _CONVERSIONS:
            fix = f"Convert it with table.{_CONVERSIONS[library]}()"
        elif isinstance(table, dict | list | tuple):
            fix = "Stack several tables with pd.concat({'before': a, 'after': b}, names=['stage'])"
        raise TypeError(
            f"Expected a result table, a DataFrame such as df.hdep.matrix() returns, not "
            f"{type(table).__name__}. {fix}."
        )
    if not table.columns.is_unique:
        repeated = list(table.columns[table.columns.duplicated()].unique())
        raise ValueError(
            f"The table has more than one column named {repeated}. Rename them, or stack "
            "tables with pd.concat(tables), not side by side."
        )
    return table


def _check_columns(columns: Collection[Hashable]) -> None:
    lacking = [name for name in REQUIRED if name not in columns]
    if not lacking:
        return
    for method, (own, advice) in _WITHOUT_ESTIMATES.items():
        if all(name in columns for name in own):
            raise KeyError(
                f"A result of {method} has no column 'estimate', so it cannot be reported or "
                f"drawn in this way. {advice}, or format this table with its own .style."
            )
    raise KeyError(
        f"The table lacks the columns {lacking}. Pass the result of df.hdep.matrix(), "
        f"measure() or pairwise(), and keep at least {list(REQUIRED)}."
    )


def notes_in(cell: Any) -> Notes:
    """The notes in a cell of a table, in text that every format can show."""
    if is_missing(cell):
        return ()
    return tuple(replace(note, text=as_text(note.text)) for note in read_notes(str(cell)))


def _shortened(names: list[str]) -> list[str]:
    """The long names of ``joint=True`` as "a + b + 7 more", unless two would then look alike."""
    parts = {name: name.split(" + ") for name in names if len(name) > 40 and name.count(" + ") > 2}
    short = {name: f"{p[0]} + {p[1]} + {len(p) - 2:,} more" for name, p in parts.items()}
    distinct = len(set(short.values())) == len(short)
    return [short.get(name, name) for name in names] if distinct else names


def _columns(table: pd.DataFrame) -> dict[Hashable, pd.Series]:
    """The columns, behind the index levels that carry labels, and without row numbers."""
    columns: dict[Hashable, pd.Series] = {}
    for level, name in enumerate(table.index.names):
        values = pd.Series(table.index.get_level_values(level))
        counts_rows = level == table.index.nlevels - 1 and is_integer_dtype(values)
        if name is None and not counts_rows and len(table):
            columns[f"Unnamed: {level}"] = values  # the keys of pd.concat
        elif name is not None and name not in table.columns:
            columns[name] = values
    names = table.columns.tolist()
    for position, (name, values) in enumerate(table.items()):
        # to_csv and reset_index leave the row numbers in a column just before the table's own.
        numbering = not heading(name) or (name in ("index", "level_1") and values.is_unique)
        following = names[position + 1 : position + 2]
        if not (numbering and is_integer_dtype(values) and all(map(heading, following))):
            columns[name] = values
    return columns


def _numbers(values: pd.Series, name: str) -> np.ndarray:
    try:
        return pd.to_numeric(values).to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"The column {name!r} must hold numbers ({error}). Pass the table before formatting "
            "it; for a CSV file with decimal commas, use pd.read_csv(..., decimal=',')."
        ) from None


def _truths(values: pd.Series) -> np.ndarray:
    texts = [as_text(value).lower() or MISSING for value in values]
    if unknown := sorted(set(texts) - set(_TRUTH)):
        raise TypeError(
            f"The column 'reject' must hold True and False, not {unknown[0]!r}. "
            "Convert it, or drop it to show no marks."
        )
    return np.array([_TRUTH[text] for text in texts], dtype=bool)
