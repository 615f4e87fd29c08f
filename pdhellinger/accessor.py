"""The ``.hdep`` methods for frames, which pandas, Polars and Dask share."""

import warnings
from typing import TYPE_CHECKING, Any

from .display.plots.pair import plot_pair
from .engine import comparisons
from .inputs.selector import omissions, role_table
from .options import OPTIONS
from .overview import Overviews
from .stats.paper.settings import KFoldKDE, SplitKDE
from .steps import Table
from .wording import show_some

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TableAccessor(Overviews[Table]):
    """The methods that return tables of V, and the plot."""

    def measure(
        self,
        continuous: Any,
        by: Any,
        *,
        within: Any = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        ties: str = "auto",
        weights: Any = None,
        freq_weights: Any = None,
        cluster: Any = None,
        serial: Any = None,
        adjust: Any = None,
        explain: bool = False,
        nominal: bool = False,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Measure how strongly columns of numbers depend on one grouping.

        Parameters
        ----------
        continuous : name, Series or list of them
            Columns of numbers or times.
        by : name, index level, Series, array, pd.Grouper or list of them
            The grouping. A list stands for its crossed levels, as in ``groupby``.
        within : as `by`, optional
            Repeat the measure in each stratum. All rows are corrected as one family.
        method : {"loo", "split", "kfold"}, SplitKDE or KFoldKDE, default "loo"
            The estimator. The default works on ranks and uses no random numbers; the others are
            the paper's.
        test : {"smooth", "normal", "permutation"}, default "smooth"
            The test of independence.
        n_resamples : int, default 9999
            The number of shuffles in the permutation test.
        confidence : float, default 0.95
            The confidence of each interval.
        correction : str or None, default "fdr_bh"
            A method of ``statsmodels.stats.multitest.multipletests``, or None for no correction.
        alpha : float, default 0.05
            The level for `reject`.
        min_group_size : int, default 5
            Levels with fewer rows are left out, and the note says so.
        ties : {"auto", "exact"}, default "auto"
            Tied values that belong to single levels, as after different rounding, are read as a
            matter of recording, with a note. "exact" takes each distinct value at its word.
        weights : name, Series or array, optional
            Sampling weights. Their scale does not matter.
        freq_weights : name, Series or array, optional
            Whole numbers: each row stands for that many independent rows.
        cluster : as `by`, optional
            Rows of one cluster may depend on each other, and clusters are independent.
        serial : True, name, Series or array, optional
            What orders the rows in time; True is the frame's order. Neighbours may be correlated.
        adjust : name, Series, array or list of them, optional
            Labels or numbers to hold fixed: the levels are compared as if each had the same mix.
        explain : bool, default False
            Adds ``kind`` ("shift", "spread" or "shape"), the levels that lie ``lowest`` and
            ``highest``, the ``auc`` between them, ``median_lowest`` and ``median_highest``.
        nominal : bool, default False
            Lets columns of labels be measured. Their order plays no part.
        rng : int or numpy.random.Generator, optional
            The seed for the paper's methods and for permutations.
        n_jobs : int, optional
            The number of threads. It does not change the result.
        progress : bool, optional
            Whether to show a bar. By default, one appears for long work on a terminal or in a
            notebook.

        Returns
        -------
        DataFrame
            A row for each continuous column: ``categorical``, ``continuous``, ``estimate``,
            ``ci_low``, ``ci_high``, ``pvalue``, ``pvalue_adj``, ``reject``, ``n``, ``n_levels``
            and ``note``, after the `within` columns. A pair that cannot be computed has NaN and a
            note with the cause. `weights`, `cluster`, `serial` and `adjust` add ``n_eff``.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown or unusable column, or a bad option.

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
        return self._native(self._table(*self._request(locals())))

    def matrix(
        self,
        categoricals: Any = None,
        continuous: Any = None,
        *,
        within: Any = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        ties: str = "auto",
        weights: Any = None,
        freq_weights: Any = None,
        cluster: Any = None,
        serial: Any = None,
        adjust: Any = None,
        explain: bool = False,
        nominal: bool = False,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Measure every pair of a categorical and a continuous column.

        Parameters
        ----------
        categoricals : name, index level, Series, array, pd.Grouper or list of them, optional
            The groupings, each on its own; a list inside the list is crossed. By default, the
            columns that `roles` calls categorical.
        continuous : name, Series or list of them, optional
            By default, the columns that `roles` calls continuous or, if `categoricals` is given,
            all other columns of numbers or times.
        within, **options
            As in `measure`.

        Returns
        -------
        DataFrame
            A row for each pair, categoricals outermost, with the columns of `measure`. The
            p-values are corrected over all pairs that could be computed.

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
        source, request, options = self._request(locals())
        if message := omissions(source.frame, request):
            warnings.warn(message, UserWarning, stacklevel=2)
        return self._native(self._table(source, request, options))

    def pairwise(
        self,
        continuous: Any,
        by: Any,
        *,
        reference: Any = None,
        within: Any = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        ties: str = "auto",
        weights: Any = None,
        freq_weights: Any = None,
        cluster: Any = None,
        serial: Any = None,
        adjust: Any = None,
        explain: bool = False,
        nominal: bool = False,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Measure each pair of levels, as `measure` would on the rows of those two.

        Parameters
        ----------
        reference : label, optional
            Compare only this level, as ``level_a``, with each of the others. Without it, `by` may
            have up to 1,000 levels.
        continuous, by, within, **options
            As in `measure`.

        Returns
        -------
        DataFrame
            A row for each continuous column and pair of levels, in the sorted order of the
            levels, corrected as one family. ``level_a`` and ``level_b`` follow ``continuous``.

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
        source, request, options = self._request(locals())
        chosen = comparisons.of_pairs(
            request.groupings[0], self._present(source, request), reference
        )
        return self._by_levels(source, request, options, chosen, ("level_a", "level_b"))

    def one_vs_rest(
        self,
        continuous: Any,
        by: Any,
        *,
        within: Any = None,
        method: str | SplitKDE | KFoldKDE = "loo",
        test: str = "smooth",
        n_resamples: int = 9999,
        confidence: float = 0.95,
        correction: str | None = "fdr_bh",
        alpha: float = 0.05,
        min_group_size: int = 5,
        ties: str = "auto",
        weights: Any = None,
        freq_weights: Any = None,
        cluster: Any = None,
        serial: Any = None,
        adjust: Any = None,
        explain: bool = False,
        nominal: bool = False,
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Measure each level against all the others together.

        The parameters are those of `measure`.

        Returns
        -------
        DataFrame
            A row for each continuous column and level, corrected as one family. ``level`` follows
            ``continuous``. With `explain`, the other side is called ``"(rest)"``.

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
        source, request, options = self._request(locals())
        chosen = comparisons.of_each_level(self._present(source, request))
        return self._by_levels(source, request, options, chosen, ("level",))

    def plot(
        self,
        continuous: Any,
        by: Any,
        *,
        ax: "Axes | None" = None,
        order: Any = None,
        **options: Any,
    ) -> "Axes":
        """Draw each level's distribution, with the estimate and its interval in the title.

        Parameters
        ----------
        continuous, by
            As in `measure`, with one continuous column.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure sized for the levels.
        order : list of levels or "median", optional
            The levels to draw first, or all by their medians. By default, in sorted order.
        **options
            Those of `measure`, except `within`.

        Returns
        -------
        matplotlib.axes.Axes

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
        if unknown := sorted(options.keys() - set(OPTIONS)):
            raise TypeError(
                f"plot has no option {unknown[0]!r}. It takes ax, order, {', '.join(OPTIONS)}. "
                "Style the Axes that it returns, and filter the frame to draw one stratum."
            )
        source, request, checked = self._request({"continuous": continuous, "by": by, **options})
        if len(request.continuous) > 1:
            names = show_some(column.name for column in request.continuous)
            raise ValueError(f"plot draws one continuous column, not several ({names}). Pick one.")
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
