"""A Styler that shows text as typed.

pandas escapes text in a cell's formatter, so for one format only and until the next call of
``format``, and never in captions or axis names. Here a report holds plain text, and each export
escapes what the formatters return.
"""

import copy
import shutil
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from pandas.io.formats.style import Styler

from ..results import Results, heading
from ..text import Bar, Difference, Estimate, Phrase, plain
from . import excel, latex, plaintext, rendering, typst, word
from .files import save
from .sentences import Paragraph, Sentence, Visible, standing
from .separators import Separators

# White to a blue that black text still stands out on (contrast 6:1).
_LIGHT, _DARK = np.array([247, 251, 255]), np.array([58, 143, 204])
_RULE = "solid currentColor"
_CSS = {
    "": "border-collapse: collapse; font-family: system-ui, sans-serif; font-size: 13px; "
    f"font-variant-numeric: tabular-nums; border-top: 2px {_RULE}; border-bottom: 2px {_RULE}",
    "caption": "caption-side: top; text-align: left; padding: 0.5em 0; max-width: 60em; "
    "min-width: 32em; white-space: pre-wrap",
    "th, td": "padding: 0.3em 0.7em; text-align: left; vertical-align: top; "
    "white-space: pre-wrap; overflow-wrap: break-word; max-width: 24em",
    "tbody th": "max-width: 34em",
    "thead": f"border-bottom: 1px {_RULE}",
    "thead th": "vertical-align: bottom",
    "tbody tr + tr": "border-top: 1px solid rgba(128, 128, 128, 0.2)",
    "tfoot": f"border-top: 1px {_RULE}",
    # With no width of its own, a long note wraps to the table and does not stretch it.
    "tfoot td": "max-width: 0; padding: 0.25em 0.7em; font-size: 90%; opacity: 0.8",
    "div.bar": "height: 0.8em; margin-top: 0.25em; border-radius: 2px",
}


class Computed(NamedTuple):
    """How the numbers of a report came about."""

    results: Results | None  # None if it has no V
    settings: Mapping[str, Any]
    sentences: Sequence[str] = ()  # on its other figures


class Report(Styler):
    """The Styler that `pdhellinger.report` returns. ``print`` shows it as aligned text.

    To pass HTML, LaTeX, Typst or Markdown through, give a ``markupsafe.Markup`` as the caption,
    or return one from a formatter.
    """

    roles: Mapping[Hashable, str] = MappingProxyType({})
    """The columns that name the rows ("label") and the one with the "notes"."""
    general: Mapping[str, str] = MappingProxyType({})
    """The parts of notes that are said once for the table, and how they are worded there."""
    remarks: Sequence[str] = ()  # the sentences below the notes
    folded: Sequence[Hashable] = ()  # columns that stay hidden, whatever else is
    absent: Sequence[Hashable] = ()  # columns that it might have had, which `hide` passes over
    notes_about: Sequence[Hashable] = ()  # the notes are hidden with the last of these columns
    marks_about: Hashable = None  # the estimates lose their marks with this column
    separators = Separators()
    computed: "Computed | None" = None  # for `pdhellinger.methods`
    width: int | None = None  # the columns that printed text may take; by default, the terminal's
    tips: pd.DataFrame | None = None
    tip_class = "pd-t"

    def __init__(self, data: pd.DataFrame, **kwargs: Any) -> None:
        # Any `escape` keeps pandas from reading its global option, and `format` drops it.
        super().__init__(data, **{"escape": "html", "cell_ids": False, **kwargs})

    @classmethod
    def of(
        cls, columns: dict, headings: dict, roles: dict, index: Any = None, folded: Sequence = ()
    ) -> Self:
        """A report that shows no index. A column without a heading has its name."""
        frame = pd.DataFrame(dict(enumerate(columns.values())), index, dtype=object)
        frame.columns = pd.Index(list(columns), dtype=object, tupleize_cols=False)
        self = cls(frame)
        self.roles = {**roles, "note": "notes"}
        self.folded = folded
        if not self.separators.usual:  # only now is it known which columns hold figures
            self.format()
        self.format_index(lambda name: headings.get(name, heading(name)), axis="columns")
        return self.hide(axis="index")

    def __copy__(self) -> Self:
        """pandas' own copies lose what a subclass adds, and in pandas 2 the subclass itself."""
        new = object.__new__(type(self))
        new.__dict__.update(vars(self))
        return new

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        new = copy.copy(self)
        new.__dict__.update(vars(super().__deepcopy__(memo)))
        return new

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        whole = "figures" in self.roles.values()  # a Table 1 is of no use without its end
        return self._text(None if whole else pd.get_option("display.max_rows") or None)

    def _text(self, max_rows: int | None) -> str:
        terminal = max(shutil.get_terminal_size().columns, pd.get_option("display.width") or 0)
        return plaintext.aligned(rendering.sheet(self).trimmed(max_rows), self.width or terminal)

    def visible(self) -> Visible:
        """The columns and rows that are not hidden."""
        names = (name for at, name in enumerate(self.columns) if at not in self.hidden_columns)
        return Visible(frozenset(names), frozenset(range(len(self.index))) - set(self.hidden_rows))

    def as_shown(self) -> Self:
        """A copy whose caption, remarks, notes and marks follow what is hidden."""
        new = copy.copy(self)
        visible = self.visible()

        def worded(text: Any) -> Any:
            if not isinstance(text, Paragraph | Sentence):
                return text
            return self.separators.in_prose(standing(text, visible))

        new.caption = worded(self.caption)
        new.remarks = list(filter(None, map(worded, self.remarks)))
        if self.computed:
            sentences = [standing(each, visible) for each in self.computed.sentences]
            new.computed = self.computed._replace(sentences=list(filter(None, sentences)))
        if self.notes_about and visible.columns.isdisjoint(self.notes_about):
            notes = [at for at, name in enumerate(self.columns) if name == "note"]
            new.hidden_columns = sorted({*self.hidden_columns, *notes})
            new.computed = new.computed and new.computed._replace(results=None)
        if self.marks_about and self.marks_about not in visible.columns:
            cells = np.frompyfunc(_unmarked, 1, 1)(self.data.to_numpy(object))
            new.data = pd.DataFrame(cells, self.index, self.columns, dtype=object)
        return new

    def shade(self) -> Self:
        """Colour the estimates on a fixed scale from 0 to 1."""
        return self.map(_shade)

    def format(self, formatter: Any = None, subset: Any = None, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.format`; columns given no formatter keep the report's look."""
        options = ("na_rep", "precision", "decimal", "thousands", "escape", "hyperlinks")
        kwargs = _without_escape({**dict(zip(options, args, strict=False)), **kwargs})
        separators = self._separators(kwargs.pop("decimal", None), kwargs.pop("thousands", None))
        if subset is None:
            self.separators = separators
        grouped = separators.thousands is not None
        own = partial(plain, precision=kwargs.get("precision"), thousands=grouped)
        given = formatter if isinstance(formatter, Mapping) else {}
        rest = own if formatter is None or formatter is given else formatter
        formatters = {}
        for name in self.columns:
            figures = self.roles.get(name) == "figures"
            formatters[name] = _separated(given.get(name) or rest, separators, figures)
        return super().format(formatters, subset, **kwargs)

    def _separators(self, decimal: str | None, thousands: str | None) -> Separators:
        """Those that are given, and else the report's own, which start as pandas' options."""
        if decimal is None:
            decimal = self.separators.decimal
        if thousands is None and decimal == self.separators.decimal:
            thousands = self.separators.thousands
        return Separators(decimal, thousands)

    def hide(self, subset: Any = None, axis: Any = 0, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.hide`, which forgets the columns that were hidden before."""
        if axis in (1, "columns") and self.absent and isinstance(subset, str | list):
            named = [subset] if isinstance(subset, str) else subset
            subset = [name for name in named if name not in self.absent]
        super().hide(subset, axis, *args, **kwargs)
        names = set(self.folded)
        if "pvalue_adj" in self.columns[list(self.hidden_columns)]:
            names.discard("pvalue")  # one p-value stays
        folded = (at for at, name in enumerate(self.columns) if name in names)
        self.hidden_columns: list[int] = sorted({*self.hidden_columns, *folded})
        return self

    def format_index(self, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.format_index`; `escape` is not needed."""
        return super().format_index(*args, **_without_escape(kwargs))

    def format_index_names(self, *args: Any, **kwargs: Any) -> Self:
        """As `Styler.format_index_names`, which came with pandas 3; `escape` is not needed."""
        return super().format_index_names(*args, **_without_escape(kwargs))

    def set_tooltips(
        self,
        ttips: pd.DataFrame,
        props: Any = None,
        css_class: str | None = None,
        as_title_attribute: bool = True,
    ) -> Self:
        """As `Styler.set_tooltips`, shown as typed. They are titles, and with `props` also CSS."""
        if not (ttips.index.is_unique and ttips.columns.is_unique):
            raise KeyError("Tooltips need a frame whose index and columns are unique.")
        self.tips = ttips.astype(object).reindex(index=self.index, columns=self.columns)
        self.tip_class = css_class or self.tip_class
        if props:
            selector = f".{self.tip_class}:hover::after"
            styles = [props, "content: attr(title); visibility: visible"]
            rules = [{"selector": selector, "props": each} for each in styles]
            self.set_table_styles(rules, overwrite=False)
        return self

    def to_html(self, buf: Any = None, **kwargs: Any) -> Any:
        """As `Styler.to_html`, with all text escaped."""
        page = copy.copy(self)
        # Notebooks would otherwise typeset whatever stands between two dollar signs.
        attributes = kwargs.pop("table_attributes", None) or self.table_attributes or ""
        if 'class="' not in attributes:
            attributes += ' class=""'
        ignored = 'class="tex2jax_ignore mathjax_ignore '
        page.table_attributes = attributes.strip().replace('class="', ignored, 1)
        page.set_table_styles([{"selector": k, "props": v} for k, v in self._css().items()])
        page.table_styles += self.table_styles or []
        return rendering.to_html(page, buf, **kwargs)

    def to_latex(
        self,
        buf: Any = None,
        *,
        text_width: float = 345,
        sparse_index: bool | None = None,
        encoding: str | None = None,
        **kwargs: Any,
    ) -> Any:
        """As `Styler.to_latex`, with all text escaped and the table fitted to the page.

        `text_width` is the width of the page's text in points; 345 is that of ``article``.
        """
        if kwargs.get("caption") is None:
            kwargs["caption"] = self.as_shown().caption
        sheet = rendering.sheet(self, bool(sparse_index))
        return save(latex.write(sheet, text_width, self.table_styles or [], kwargs), buf, encoding)

    def to_typst(
        self,
        buf: Any = None,
        *,
        text_width: float = 453,
        encoding: str | None = None,
        sparse_index: bool | None = None,
        sparse_columns: bool | None = None,
        max_rows: int | None = None,
        max_columns: int | None = None,
    ) -> Any:
        """As `Styler.to_typst`, with all text as typed, the caption, and the notes below.

        `text_width` is the width of the page's text in points; 453 is that of Typst's A4. The
        header has one row, so it is both sparse and not.
        """
        sheet = rendering.sheet(self, bool(sparse_index))
        return save(typst.write(sheet.trimmed(max_rows, max_columns), text_width), buf, encoding)

    def to_markdown(self, buf: Any = None, *, encoding: str | None = None) -> Any:
        """Write a pipe table with all text as typed, and the caption below it."""
        return save(plaintext.markdown(rendering.sheet(self)), buf, encoding)

    def to_excel(self, excel_writer: Any, sheet_name: str = "Sheet1", **kwargs: Any) -> None:
        """Write the cells as shown, and the caption below them. No text becomes a formula."""
        excel.write(rendering.sheet(self), excel_writer, sheet_name, **kwargs)

    def to_docx(self, target: Any) -> None:
        """Write a Word table with its caption and notes. It needs the ``docx`` extra.

        `target` is a path, a binary file, or an open ``docx.Document`` to add the table to.
        """
        word.write(rendering.sheet(self), target)

    def _css(self) -> dict[str, str]:
        css = dict(_CSS)
        for position, (name, column) in enumerate(self.data.items()):
            if any(isinstance(value, Estimate) for value in column):
                css[f"td.col{position}"] = "white-space: nowrap"
                is_wide = "label" not in self.roles.values()
                css[f"th.col{position}"] = "max-width: 11em" if is_wide else "white-space: nowrap"
            elif any(isinstance(value, Bar) for value in column):
                css[f"td.col{position}"] = "width: 8em; min-width: 8em; padding-right: 0"
            elif any(isinstance(value, Phrase) for value in column):
                css[f"td.col{position}"] = "max-width: 42em"
            elif self.roles.get(name) == "figures" or any(isinstance(v, Real) for v in column):
                css[f".col{position}"] = "text-align: right"
                css[f"td.col{position}"] = "white-space: nowrap"
            elif all(len(str(value)) <= 20 for value in column):  # such as 2014-02
                css[f"td.col{position}"] = "white-space: pre"
        return css


def _shade(value: Any) -> str:
    if not isinstance(value, Estimate) or isinstance(value, Difference) or np.isnan(value):
        return ""
    colour = np.rint(_LIGHT + (_DARK - _LIGHT) * np.clip(float(value), 0, 1))
    return f"background-color: #{bytes(colour.astype(np.uint8)).hex()}; color: #000000"


def _without_escape(options: dict[str, Any]) -> dict[str, Any]:
    """Drop `escape`, which would now escape twice, and refuse what would write markup."""
    if options.get("hyperlinks") or options.get("escape") not in (None, "html", "latex"):
        raise ValueError(
            "A report shows all text as typed, so `hyperlinks` and `escape` other than 'html' "
            "or 'latex' cannot apply. To write markup, use a formatter that returns a "
            "markupsafe.Markup."
        )
    return {name: value for name, value in options.items() if name != "escape"}


def _separated(formatter: Any, separators: Separators, figures: bool) -> Callable[[Any], Any]:
    """A formatter that writes these separators, also in text if the column has `figures`."""
    if not (isinstance(formatter, str) or callable(formatter)):
        raise TypeError(f"A formatter must be a string or a function, not {formatter!r}.")
    write = formatter.format if isinstance(formatter, str) else formatter
    if separators.usual:
        return write
    return lambda value: separators.in_cell(value, write(value), figures)


def _unmarked(value: Any) -> Any:
    return copy.copy(value).having(marked=False) if isinstance(value, Estimate) else value
