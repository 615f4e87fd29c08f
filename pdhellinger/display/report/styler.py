"""A Styler that shows text as typed. Importing this needs jinja2.

pandas escapes text in a cell's formatter, so for one format only and until the next call of
``format``, and never in captions or axis names. Here a report holds plain text, and each export
escapes what the formatters return.
"""

import html
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from markupsafe import Markup
from pandas.io.formats.style import Styler

from ..text import Estimate, PValue, as_text, is_missing
from . import excel, latex
from .sheet import Cell, Sheet

# White to a blue that black text still stands out on (contrast 6:1).
_LIGHT, _DARK = np.array([247, 251, 255]), np.array([58, 143, 204])
_RULE = "solid currentColor"
_CSS = {
    "": "border-collapse: collapse; font-family: system-ui, sans-serif; font-size: 13px; "
    f"font-variant-numeric: tabular-nums; border-top: 2px {_RULE}; border-bottom: 2px {_RULE}",
    "caption": "caption-side: top; text-align: left; padding: 0.5em 0; max-width: 60em; "
    "white-space: pre-wrap",
    "th, td": "padding: 0.3em 0.7em; text-align: left; vertical-align: top; "
    "white-space: pre-wrap; overflow-wrap: break-word; max-width: 24em",
    "tbody th": "max-width: 34em",
    "thead": f"border-bottom: 1px {_RULE}",
    "thead th": "vertical-align: bottom",
    "tbody tr + tr": "border-top: 1px solid rgba(128, 128, 128, 0.2)",
}


class Report(Styler):
    """The Styler that `pdhellinger.report` returns.

    To pass HTML or LaTeX through, give a ``markupsafe.Markup`` as the caption, or return one
    from a formatter.
    """

    notes: Hashable | None = None
    """The column of notes, which LaTeX sets below the table."""

    def __init__(self, data: pd.DataFrame, **kwargs: Any) -> None:
        # Any `escape` keeps pandas from reading its global option, and `format` drops it.
        super().__init__(data, **{"escape": "html", "cell_ids": False, **kwargs})

    def shade(self) -> Self:
        """Colour the estimates on a fixed scale from 0 to 1."""
        return self.map(_shade)

    def format(self, formatter: Any = None, subset: Any = None, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.format`; columns given no formatter keep the report's look."""
        options = ("na_rep", "precision", "decimal", "thousands", "escape", "hyperlinks")
        kwargs = _without_escape({**dict(zip(options, args, strict=False)), **kwargs})
        if formatter is None or isinstance(formatter, Mapping):
            plain = partial(
                _plain,
                precision=kwargs.get("precision"),
                thousands=kwargs.get("thousands") is not None,
                decimal=kwargs.get("decimal", "."),
            )
            formatter = {name: (formatter or {}).get(name, plain) for name in self.columns}
        return super().format(formatter, subset, **kwargs)

    def format_index(self, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.format_index`; `escape` is not needed."""
        return super().format_index(*args, **_without_escape(kwargs))

    def to_html(self, buf: Any = None, **kwargs: Any) -> Any:
        """As `Styler.to_html`, with all text escaped."""
        page = _escaped(self)
        if caption := kwargs.pop("caption", None) or self.caption:
            page.caption = _html(caption if isinstance(caption, str) else caption[0])
        # Notebooks would otherwise typeset whatever stands between two dollar signs.
        attributes = kwargs.pop("table_attributes", None) or self.table_attributes or ""
        if 'class="' not in attributes:
            attributes += ' class=""'
        page.table_attributes = attributes.strip().replace(
            'class="', 'class="tex2jax_ignore mathjax_ignore ', 1
        )
        own = page.table_styles or []
        page.set_table_styles([{"selector": k, "props": v} for k, v in self._css().items()])
        page.table_styles += own
        return Styler.to_html(page, buf, **kwargs)

    def to_latex(self, buf: Any = None, *, text_width: float = 345, **kwargs: Any) -> Any:
        """As `Styler.to_latex`, with all text escaped and the table fitted to the page.

        `text_width` is the width of the page's text in points; 345 is that of ``article``.
        """
        kwargs["caption"] = kwargs.get("caption") or self.caption
        return latex.write(self._sheet(), buf, text_width, self.table_styles or [], **kwargs)

    def to_excel(self, excel_writer: Any, sheet_name: str = "Sheet1", **kwargs: Any) -> None:
        """Write the cells as shown, and the caption below them. No text becomes a formula."""
        shown = self._copy(deepcopy=True)
        if not kwargs.pop("index", True):
            shown.hide(axis="index")
        if not kwargs.pop("header", True):
            shown.hide(axis="columns")
        if (columns := kwargs.pop("columns", None)) is not None:
            shown.hide(self.columns.drop(list(columns)), axis="columns")
        caption = self.caption[0] if isinstance(self.caption, tuple | list) else self.caption
        excel.write(Report._sheet(shown), caption, excel_writer, sheet_name, **kwargs)

    def _css(self) -> dict[str, str]:
        css = dict(_CSS)
        for position, (name, column) in enumerate(self.data.items()):
            if any(isinstance(value, Estimate) for value in column):
                css[f"td.col{position}"] = "white-space: nowrap"
                is_wide = not all(self.hide_index_)
                css[f"th.col{position}"] = "max-width: 11em" if is_wide else "white-space: nowrap"
            elif _is_numeric(column):
                css[f".col{position}"] = "white-space: nowrap; text-align: right"
            elif name == self.notes:
                # A table too wide for the window would squeeze the notes into tall rows.
                width = min(column.map(len).max() // 2, 20 if len(self.columns) < 16 else 60)
                css[f"td.col{position}"] = f"min-width: {width}em; max-width: 60em; font-size: 90%"
        return css

    def _sheet(self) -> Sheet:
        levels = [level for level, hidden in enumerate(self.hide_index_) if not hidden]
        shown = [at for at in range(len(self.columns)) if at not in self.hidden_columns]
        rows = _rows(self, levels, shown)
        names = _names(self, "index")
        header = [Cell("" if self.hide_index_names else names[at] or "") for at in levels]
        for at in shown:
            text = _shown(self._display_funcs_columns[0, at](self.columns[at]))
            header.append(Cell(text, css=self.ctx_columns[0, at]))
        notes = getattr(self, "notes", None)
        is_note = [notes is not None and self.columns[at] == notes for at in shown]
        return Sheet(
            header=header,
            rows=rows,
            show_header=not all(self.hide_columns_),
            numeric=[False] * len(levels) + [_is_numeric(self.data.iloc[:, at]) for at in shown],
            index_columns=len(levels),
            notes_column=len(levels) + is_note.index(True) if any(is_note) else None,
        )

    def _copy(self, deepcopy: bool = False) -> "Report":
        copy = super()._copy(deepcopy=deepcopy)
        copy.__class__ = type(self)  # pandas 2 copies a subclass into a plain Styler
        copy.notes = self.notes
        return copy


def _plain(
    value: Any, precision: int | None = None, thousands: bool = False, decimal: str = "."
) -> str:
    """The report's own way to write a cell. pandas swaps in other separators afterwards."""
    spec = "" if precision is None else f".{precision}f"
    if isinstance(value, Estimate | PValue):
        text = format(value, spec)
        return text if decimal == "." else text.replace(", ", "; ")
    if is_missing(value):
        return ""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return f"{value:,}" if thousands else str(value)
    if isinstance(value, float):
        return format(value, "," * thousands + (spec or ".10g"))
    return as_text(value)


def _shade(value: Any) -> str:
    if not isinstance(value, Estimate) or np.isnan(value):
        return ""
    colour = np.rint(_LIGHT + (_DARK - _LIGHT) * np.clip(float(value), 0, 1))
    return f"background-color: #{bytes(colour.astype(np.uint8)).hex()}; color: #000000"


def _is_numeric(column: pd.Series) -> bool:
    return any(isinstance(value, Real) for value in column)


def _without_escape(options: dict[str, Any]) -> dict[str, Any]:
    """Drop `escape`, which would now escape twice, and refuse what would write markup."""
    if options.get("hyperlinks") or options.get("escape") not in (None, "html", "latex"):
        raise ValueError(
            "A report shows all text as typed, so `hyperlinks` and `escape` other than 'html' "
            "or 'latex' cannot apply. To write markup, use a formatter that returns a "
            "markupsafe.Markup."
        )
    return {name: value for name, value in options.items() if name != "escape"}


def _shown(value: Any) -> str:
    if isinstance(value, Markup):
        return value
    return _plain(value)


def _html(value: Any) -> str:
    if isinstance(value, Markup):
        return value
    # Character references read the same in any encoding, and a fragment declares none.
    return html.escape(_shown(value)).encode("ascii", "xmlcharrefreplace").decode()


def _names(styler: Styler, axis: str) -> list[str | None]:
    """The names of an axis as shown. pandas 3 can format them."""
    formatters = getattr(styler, f"_display_funcs_{axis.removesuffix('s')}_names", {})
    return [
        None if name is None else _shown(formatters[at](name) if at in formatters else name)
        for at, name in enumerate(getattr(styler.data, axis).names)
    ]


def _escaped(styler: Styler) -> Styler:
    """A copy whose cells, labels and axis names are written as HTML text."""

    def escaping(formatter: Callable[[Any], Any]) -> Callable[[Any], str]:
        return lambda value: _html(formatter(value))

    copy = styler._copy()
    for attribute in ("_display_funcs", "_display_funcs_index", "_display_funcs_columns"):
        formatters = getattr(styler, attribute)
        default = escaping(formatters.default_factory())
        wrapped = {place: escaping(formatter) for place, formatter in formatters.items()}
        setattr(copy, attribute, defaultdict(lambda default=default: default, wrapped))  # type: ignore[misc]
    for axis in ("index", "columns"):
        names = [name and _html(name) for name in _names(styler, axis)]
        copy.data = copy.data.rename_axis(names, axis=axis)
        setattr(copy, f"_display_funcs_{axis.removesuffix('s')}_names", defaultdict(lambda: str))
    copy.concatenated = [_escaped(other) for other in styler.concatenated]
    return copy


def _rows(styler: Styler, levels: list[int], columns: list[int]) -> list[list[Cell]]:
    """The visible rows of a Styler and of those concatenated to it."""
    styler._compute()
    hidden, rows = set(styler.hidden_rows), []
    labels = [styler.index.get_level_values(level) for level in range(styler.index.nlevels)]
    for row, values in enumerate(styler.data.to_numpy(dtype=object)):
        if row in hidden:
            continue
        cells = []
        for at in levels:
            text = _shown(styler._display_funcs_index[row, at](labels[at][row]))
            cells.append(Cell(text, css=styler.ctx_index[row, at]))
        for at in columns:
            text = _shown(styler._display_funcs[row, at](values[at]))
            cells.append(Cell(text, values[at], styler.ctx[row, at]))
        rows.append(cells)
    for other in styler.concatenated:
        rows += _rows(other, levels, columns)
    return rows
