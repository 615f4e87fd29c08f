"""The ``.hdep`` methods for frames, which pandas, Polars and Dask share."""

import warnings
from typing import TYPE_CHECKING, Any, Unpack

from .display.plots.pair import plot_pair
from .engine.joint import held_out_scores
from .inputs.selector import omissions, role_table
from .options import FRAME_OPTIONS, FrameOptions, TableOptions, spread, takes_options
from .overview import Overviews
from .steps import Table
from .wording import show_some

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TableAccessor(Overviews[Table]):
    """The methods that return tables of V, and the plot."""

    @takes_options(FRAME_OPTIONS)
    def measure(self, continuous: Any, by: Any, **options: Unpack[FrameOptions]) -> Table:
        """Measure how strongly columns of numbers depend on one grouping.

        Returns
        -------
        DataFrame
            A row for each measured column, named in ``continuous``, with the grouping's name in
            ``categorical``. ``estimate`` is V, and ``ci_low`` and ``ci_high`` are its interval.
            ``pvalue`` tests whether the levels differ at all, ``pvalue_adj`` is corrected for
            multiple testing, and ``reject`` says whether that is significant. ``n`` and
            ``n_levels`` count the rows and levels that were used. ``note`` says what else you
            should know, such as why a result is NaN. The `within` columns come first.
            `weights`, `cluster`, `serial` and `adjust` add ``n_eff``, the effective sample size.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown or unusable column, a bad option, or a result of over 2,000,000 rows.

        See Also
        --------
        matrix : Several groupings, each on its own.
        pairwise, one_vs_rest : Which levels differ.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"region": ["north", "south"] * 50})
        >>> df["income"] = df.index + 500.0 * (df["region"] == "south")
        >>> df.hdep.measure("income", by="region")[["continuous", "estimate", "reject", "n"]]
          continuous  estimate  reject    n
        0     income       1.0    True  100
        """
        return self._native(self._table(*self._request(spread("measure", locals(), FRAME_OPTIONS))))

    @takes_options(FRAME_OPTIONS)
    def matrix(
        self, categoricals: Any = None, continuous: Any = None, **options: Unpack[FrameOptions]
    ) -> Table:
        """Measure every pair of a categorical and a continuous column.

        Parameters
        ----------
        categoricals : name, index level, Series, array, pd.Grouper or list of them, optional
            The groupings, each of which is used on its own. A list inside the list stands for
            every combination of its columns. By default, the columns that `roles` calls
            categorical.
        continuous : name, Series or list of them, optional
            The columns to measure. By default, those that `roles` calls continuous or, if
            `categoricals` is given, all other columns of numbers or times.

        Returns
        -------
        DataFrame
            A row for each grouping and measured column, with the columns of `measure`:
            ``estimate`` says how strongly that column depends on that grouping. The p-values
            are corrected over all pairs that could be computed.

        Warns
        -----
        UserWarning
            Once, if it leaves out columns that were probably wanted, or finds no pair.

        Examples
        --------
        >>> import pdhellinger
        >>> from statsmodels.datasets import anes96
        >>> voters = anes96.load_pandas().data
        >>> table = voters.hdep.matrix(["vote", "educ"], ["selfLR", "income"])
        >>> table[["categorical", "continuous", "n", "n_levels"]]
          categorical continuous    n  n_levels
        0        vote     selfLR  944         2
        1        vote     income  944         2
        2        educ     selfLR  944         7
        3        educ     income  944         7

        Screen all columns against a target:

        >>> voters.hdep.matrix("vote").nlargest(1, "estimate")["continuous"].item()
        'PID'
        """
        source, request, checked = self._request(spread("matrix", locals(), FRAME_OPTIONS))
        if message := omissions(source.frame, request):
            warnings.warn(message, UserWarning, stacklevel=2)
        return self._native(self._table(source, request, checked))

    @takes_options(FRAME_OPTIONS)
    def pairwise(
        self, continuous: Any, by: Any, *, reference: Any = None, **options: Unpack[FrameOptions]
    ) -> Table:
        """Measure each pair of levels, as `measure` would on the rows of those two.

        Parameters
        ----------
        reference : label, optional
            Compare only this level, as ``level_a``, with each of the others. Without it, `by` may
            have up to 1,000 levels.

        Returns
        -------
        DataFrame
            A row for each measured column and pair of levels, with the columns of `measure`:
            ``estimate`` says how far ``level_a`` lies from ``level_b``. The p-values are
            corrected over the whole table.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"dose": ["a", "b", "c"] * 40})
        >>> df["effect"] = df.index + 500.0 * (df["dose"] == "c")
        >>> df.hdep.pairwise("effect", by="dose")[["level_a", "level_b", "reject", "n"]]
          level_a level_b  reject   n
        0       a       b   False  80
        1       a       c    True  80
        2       b       c    True  80
        """
        return self._by_levels(spread("pairwise", locals(), FRAME_OPTIONS), ("level_a", "level_b"))

    @takes_options(FRAME_OPTIONS)
    def one_vs_rest(self, continuous: Any, by: Any, **options: Unpack[FrameOptions]) -> Table:
        """Measure each level against all the others together.

        Returns
        -------
        DataFrame
            A row for each measured column and level, with the columns of `measure`: ``estimate``
            says how far that ``level`` lies from the rows of all other levels, which `explain`
            calls ``"(rest)"``. The p-values are corrected over the whole table.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"dose": ["a", "b", "c"] * 40})
        >>> df["effect"] = df.index + 500.0 * (df["dose"] == "c")
        >>> table = df.hdep.one_vs_rest("effect", by="dose", explain=True)
        >>> table[["level", "highest", "auc"]].tail(1)
          level highest  auc
        2     c       c  1.0
        """
        return self._by_levels(spread("one_vs_rest", locals(), FRAME_OPTIONS), ("level",))

    @takes_options()
    def plot(
        self,
        continuous: Any,
        by: Any,
        *,
        ax: "Axes | None" = None,
        order: Any = None,
        **options: Unpack[TableOptions],
    ) -> "Axes":
        """Draw each level's distribution, with the estimate and its interval in the title.

        Parameters
        ----------
        continuous : name or Series
            The column to draw. With `joint`, pass a list of columns. The plot then shows the score
            that the classifier gives each row when it tells the levels apart.
        order : list of levels or "median", optional
            A list of levels to draw first, or "median" to sort them all by their medians.
            By default, in sorted order.

        Returns
        -------
        matplotlib.axes.Axes
            The plot. The less the levels' distributions overlap, the larger V is.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> import pdhellinger
        >>> from statsmodels.datasets import anes96
        >>> ax = anes96.load_pandas().data.hdep.plot("age", by="educ")
        >>> ax.get_xlabel()
        'age'
        >>> plt.close(ax.figure)
        """
        advice = " Style the Axes that it returns, and filter the frame to draw one stratum."
        source, request, checked = self._request(spread("plot", locals(), advice=advice))
        if checked.joint and len(request.continuous) > 1:
            request, row = held_out_scores(request, checked)
        elif len(request.continuous) > 1:
            names = show_some(column.name for column in request.continuous)
            raise ValueError(
                f"plot draws one continuous column, not several ({names}). Pick one, or pass "
                "joint=True."
            )
        else:
            row = self._table(source, request, checked).iloc[0]
        return plot_pair(request, row, checked, ax, order)

    def roles(self) -> Table:
        """Show the role that `matrix` gives each column when none is named.

        Returns
        -------
        DataFrame
            A row for each column: ``column``, ``role`` ("categorical", "continuous" or
            "skipped") and ``reason``.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"shop": ["a", "b"] * 2, "price": ["1,5", "2,25", "n/a", "4"]})
        >>> for row in df.hdep.roles().itertuples():
        ...     print(row.column, row.role, row.reason, sep=" | ")
        shop | categorical | labels: 2 levels
        price | continuous | text read as numbers with a decimal comma, 'n/a' as missing
        """
        return self._native(role_table(self._source({"continuous": None})))
