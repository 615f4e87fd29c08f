"""The ``df.hdep`` accessor."""

import inspect
import warnings
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..display.plots.pair import plot_pair
from ..inputs.selector import omissions, role_table, select_matrix, select_measure
from ..output.table import Settings
from ..stats.paper.settings import KFoldKDE, SplitKDE
from .matrix import matrix_table
from .pairwise import pairwise_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@pd.api.extensions.register_dataframe_accessor("hdep")
class HellingerAccessor:
    """Hellinger dependence between the columns of a DataFrame, as ``df.hdep``."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame  # and nothing else: pandas 2 keeps the accessor while a frame changes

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
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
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
            note with the cause.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown or unusable column, or a bad option.

        See Also
        --------
        matrix : Several groupings, each on its own.
        pairwise : Which levels differ.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"region": ["north", "south"] * 50})
        >>> df["income"] = df.index + 500.0 * (df["region"] == "south")
        >>> df.hdep.measure("income", by="region")[["continuous", "estimate", "reject", "n"]]
          continuous  estimate  reject    n
        0     income       1.0    True  100
        """
        settings = Settings.checked(
            method=method,
            test=test,
            n_resamples=n_resamples,
            confidence=confidence,
            correction=correction,
            alpha=alpha,
            min_group_size=min_group_size,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        return matrix_table(select_measure(self._frame, continuous, by, within), settings)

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
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Measure every pair of a categorical and a continuous column.

        Parameters
        ----------
        categoricals : name, index level, Series, array, pd.Grouper or list of them, optional
            The groupings, each on its own; a list inside the list is crossed. By default, the
            columns that `roles` calls categorical.
        continuous : name, Series or list of them, optional
            By default, the columns that `roles` calls continuous or, if `categoricals` is given,
            all other columns of numbers or times.
        within, method, test, n_resamples, confidence, correction, alpha
            As in `measure`.
        min_group_size, rng, n_jobs, progress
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
        settings = Settings.checked(
            method=method,
            test=test,
            n_resamples=n_resamples,
            confidence=confidence,
            correction=correction,
            alpha=alpha,
            min_group_size=min_group_size,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        selection = select_matrix(self._frame, categoricals, continuous, within)
        if message := omissions(self._frame, selection):
            warnings.warn(message, UserWarning, stacklevel=2)
        return matrix_table(selection, settings)

    def pairwise(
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
        rng: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Measure each pair of levels, as `measure` would on the rows of those two.

        The parameters are those of `measure`. `by` may have up to 1,000 levels.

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
        settings = Settings.checked(
            method=method,
            test=test,
            n_resamples=n_resamples,
            confidence=confidence,
            correction=correction,
            alpha=alpha,
            min_group_size=min_group_size,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
        )
        return pairwise_table(select_measure(self._frame, continuous, by, within), settings)

    def plot(self, continuous: Any, by: Any, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw each level's distribution, with the estimate and its interval in the title.

        Parameters
        ----------
        continuous, by
            As in `measure`, with one continuous column.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure sized for the levels.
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
        known = inspect.signature(self.measure).parameters.keys() - {"continuous", "by", "within"}
        if unknown := sorted(options.keys() - known):
            raise TypeError(
                f"plot has no option {unknown[0]!r}. It takes ax, {', '.join(sorted(known))}. "
                "Style the Axes that it returns, and filter the frame to draw one stratum."
            )
        settings = Settings.checked(**options)
        return plot_pair(select_measure(self._frame, continuous, by, None), settings, ax)

    def roles(self) -> pd.DataFrame:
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
        return role_table(self._frame)
