"""The ``.hdep`` methods that show the levels in their own units."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .display.text import check_count
from .docstrings import documented
from .engine.describe import describe_table, described, reading_notes
from .engine.locate import Locator, locate_table
from .inputs.request import Request
from .inputs.selector import Source, omissions
from .options import FRAME_OPTIONS, OPTIONS, spread
from .steps import Call, Steps, Table
from .wording import show, show_some

if TYPE_CHECKING:
    from .display.report.styler import Report

_TOP = 20
_DESCRIBE = tuple(o for o in OPTIONS if o in ("weights", "freq_weights", "nominal", "bins"))
_LOCATE = tuple(o for o in OPTIONS if o not in ("method", "confidence", "explain", "joint"))


class Overviews(Steps[Table]):
    """The views for people, and the figures behind them."""

    _in_memory = True  # whether all rows are in one place

    @documented(*FRAME_OPTIONS, explain="default True without by", nominal="default True with by")
    def summary(
        self, columns: Any = None, *, by: Any = None, top: int = _TOP, **options: Any
    ) -> "Report":
        """Show the strongest pairs of a frame or, with `by`, every column by level ("Table 1").

        Parameters
        ----------
        columns : list of names, optional
            The columns to use, in this order. By default, all but those that `roles` skips.
        by : name, index level, Series, array, pd.Grouper or list of them, optional
            The grouping of a Table 1. With a list, each combination of values is a level.
        top : int, default 20
            Without `by`, the number of pairs to show.
        **options
            Those of `matrix`, which are listed below.

        Returns
        -------
        pandas.io.formats.style.Styler
            As from `pdhellinger.report`: print it, show it in a notebook, or export it with
            ``to_html``, ``to_latex``, ``to_typst``, ``to_markdown`` or ``to_excel``.

            Without `by`, it has the pairs of `matrix` with the largest ``ci_low``, and a few
            words on how the levels of each significant pair differ. Printed, it fits 80 columns.

            With `by`, each level has a column. Numbers show their median and quartiles, and
            their mean and SD. Labels and yes/no columns show counts and percentages. Each column
            has V, its interval and its corrected p-value. With two levels, the table also has the
            difference in means or rates. Lines below it say what was left out.

        See Also
        --------
        matrix, measure : V as a tidy table.
        describe : The levels' figures as a tidy table.

        Notes
        -----
        The interval of a difference is Welch's for means and Newcombe's for rates, and is widened
        to allow for `weights` and `cluster`. With `serial` or `adjust`, no difference is given.
        The p-value is that of V, which tests for any difference between the distributions.

        To see counts for a column of codes, such as a stage from 1 to 4, convert it to a category.
        To choose the order of the levels, make `by` a category with that order.

        Examples
        --------
        >>> import pdhellinger
        >>> from statsmodels.datasets import anes96
        >>> voters = anes96.load_pandas().data
        >>> print(voters.hdep.summary(["vote", "age", "income"]))
        2 pairs. V is the Hellinger dependence, ...
        Column  By           V [95% CI]          How levels differ
        ...
        income  vote  ▋      0.13 [0.09, 0.19]*  higher in level 1: ...
        >>> print(voters.hdep.summary(["age"], by="vote"))
        Columns by vote. ...
                              vote = 0     vote = 1  Difference [95% CI]
        ...
          Median [Q1, Q3]  43 [34, 57]  45 [35, 60]
          Mean (SD)        46.3 (16.4)  48.1 (16.4)  1.8 [-0.3, 3.9]
        ...
        """
        spread("summary", locals(), FRAME_OPTIONS)
        check_count("top", top)
        if by is None:
            return self._first_look(columns, top, options)
        if top != _TOP:
            raise ValueError("top applies without by. Name the columns that you want instead.")
        if options.get("within") is not None:
            raise ValueError(
                "A Table 1 has no strata. Cross the two, as in by=['site', 'arm'], filter the "
                "frame, or use describe and measure, which take within."
            )
        return self._table_one(columns, by, options)

    @documented(*_DESCRIBE, nominal="default True")
    def describe(self, continuous: Any, by: Any, *, within: Any = None, **options: Any) -> Table:
        """Give each level's counts, mean, SD and quartiles, or the shares of its labels.

        Returns
        -------
        DataFrame
            After the `within` columns: ``categorical``, ``continuous``, ``level``, ``label``,
            ``n``, ``missing``, ``share``, ``mean``, ``sd``, ``min``, ``q25``, ``median``, ``q75``
            and ``max``. A numeric column gets one row for each level, even a tiny one. A column
            of labels gets one row for each level and label, and ``share`` is that label's fraction
            of the level's rows that are not missing.
            ``missing`` counts the level's rows that have no value.

        Warns
        -----
        UserWarning
            With the notes that `measure` would give on how the columns were read.

        See Also
        --------
        summary : The same figures laid out for reading, beside V.

        Notes
        -----
        The figures are pandas' own, and with `freq_weights` those of the repeated rows. With
        `weights`, ``n`` still counts rows, and the other figures are those of statsmodels'
        ``DescrStatsW`` with ``ddof=1``, for weights scaled to a mean of 1 in each level.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"arm": list("aabb"), "age": [30, 40, 50, None], "sex": list("fmff")})
        >>> table = df.hdep.describe(["age", "sex"], by="arm")
        >>> table[["continuous", "level", "label", "n", "missing", "share", "mean"]]
          continuous level label  n  missing  share  mean
        0        age     a   NaN  2        0    NaN  35.0
        1        age     b   NaN  1        1    NaN  50.0
        2        sex     a     f  1        0    0.5   NaN
        3        sex     a     m  1        0    0.5   NaN
        4        sex     b     f  2        0    1.0   NaN
        5        sex     b     m  0        0    0.0   NaN
        """
        _, request, checked = self._with_rows("describe", spread("describe", locals(), _DESCRIBE))
        table = describe_table(request, checked)
        if notes := reading_notes(request):
            warnings.warn("\n".join(f"{note}." for note in notes), UserWarning, stacklevel=2)
        return self._native(table)

    @documented(*_LOCATE, nominal="default True")
    def locate(self, continuous: Any, by: Any, *, within: Any = None, **options: Any) -> Table:
        """Find the ranges of values, or the labels, in which the levels differ.

        Returns
        -------
        DataFrame
            A row for each range or label, and each level. After the `within` columns:
            ``categorical``, ``continuous``, ``low``, ``high``, ``label``, ``level``, ``n``,
            ``share`` and ``part``. ``low`` and ``high`` are observed values, both included.
            ``share`` is the fraction of the level's rows in the range, weighted under `weights` or
            `adjust`. ``part`` says how much of the difference between the levels comes from this
            range. It is repeated for each level, and adds up to 1 over the ranges. Unless
            `measure` finds the pair significant, there is one range.

        Warns
        -----
        UserWarning
            With the notes that `measure` would give.

        See Also
        --------
        plot : Draws the distributions, and marks the main range.

        Notes
        -----
        The ranges are chosen to show the difference, so the gap between the levels' shares in one
        is somewhat overstated. They describe a difference, and are no further test of it.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"site": ["a", "b"] * 500, "age": range(1000)})
        >>> df["age"] = (df["age"] // 10).where(df["site"] == "a", (df["age"] // 10).clip(upper=90))
        >>> table = df.hdep.locate("age", by="site")
        >>> table.loc[table["low"] >= 90, ["low", "high", "level", "share"]]
           low  high level  share
        2   90    90     a   0.01
        3   90    90     b   0.10
        4   91    99     a   0.09
        5   91    99     b   0.00
        """
        _, request, checked = self._with_rows("locate", spread("locate", locals(), _LOCATE))
        return self._native(locate_table(request, checked))

    def _with_rows(self, name: str, arguments: Mapping[str, Any]) -> Call:
        """`_request` for a method that reads the rows, and takes labels unless told not to."""
        if not self._in_memory:
            raise ValueError(
                f"{name} needs all rows in one place. Bring the columns to pandas with "
                ".compute(), or use measure."
            )
        by_paper = arguments.get("method", "loo") != "loo" or arguments.get("test") == "normal"
        return self._request({"nominal": not by_paper, **arguments})

    def _first_look(self, among: Any, top: int, given: Mapping[str, Any]) -> "Report":
        from .display.report.summaries import first_look

        sides = {"categoricals": None, "continuous": None, "among": among}
        source, request, options = self._request({"explain": self._in_memory, **sides, **given})
        pairs = _pairs(request)
        # Of many pairs, only the few that are shown are worth explaining.
        later = options.explain and len(pairs) > 4 * top and not options.joint
        table = self._table(source, request, replace(options, explain=False) if later else options)
        order = np.lexsort((-table["estimate"].to_numpy(), -table["ci_low"].to_numpy()))
        shown, pairs = table.take(order[:top]), pairs[order[:top]]
        if later:
            groupings, columns = np.unique(pairs[:, 1]), np.unique(pairs[:, 2])
            part = replace(request, continuous=[request.continuous[j] for j in columns])
            part.groupings = [request.groupings[i] for i in groupings]
            rows = {(s, groupings[i], columns[j]): k for k, (s, i, j) in enumerate(_pairs(part))}
            found = self._table(source, part, options).take([rows[tuple(p)] for p in pairs])
            shown = shown.assign(**{name: found[name].array for name in found if name not in shown})
        locator = Locator(request, options) if options.explain else None
        styler = first_look(shown, table.take(order[top:]), locator, pairs)
        styler.remarks = [*styler.remarks, *_left_out(source, request, among is None)]
        return styler

    def _table_one(self, columns: Any, by: Any, given: Mapping[str, Any]) -> "Report":
        from .display.report.summaries import table_one

        by = list(by) if isinstance(by, Iterator) else by
        sides = {"categoricals": [by]} if columns is None else {"by": by}
        sides["continuous"] = columns
        source, request, options = self._with_rows("summary(by=)", {**sides, **given})
        remarks = _left_out(source, request, columns is None)
        if not request.pairs().any():
            problem = f"There is no column to show by {show(request.groupings[0].name)}."
            raise ValueError(" ".join([problem, *remarks]))
        table = self._table(source, request, replace(options, joint=False))
        joint = self._table(source, request, options) if options.joint else None
        styler = table_one(table, (each for _, each in described(request)), options, joint)
        styler.remarks = [*styler.remarks, *remarks]
        return styler


def _pairs(request: Request) -> np.ndarray:
    """The stratum, grouping and column of each row of its table."""
    return np.argwhere(np.tile(request.pairs(), (request.n_strata, 1, 1)))


def _left_out(source: Source, request: Request, inferred: bool) -> list[str]:
    """What `matrix` would warn of, and the columns that it passes over in silence."""
    lines = omissions(source.frame, request).splitlines()[:-1]
    lines = [line for line in lines if "matrix(" not in line]  # a summary has its own advice
    used = request.named
    names = (name for at, name in enumerate(source.frame.columns) if at not in used)
    others = [n for n in names if not any(show(n) in line for line in lines)] if inferred else []
    if others:
        lines.append(f"Left out {show_some(others, 8)}: df.hdep.roles() gives the reason.")
    return lines
