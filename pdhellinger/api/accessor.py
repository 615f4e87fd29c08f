"""The ``.hdep`` methods for frames, which pandas, Polars and Dask share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar, Unpack

import pandas as pd

from ..display.plots.pair import plot_pair
from ..display.report.table_one.choices import MOST_LEVELS, Percent, Shown, Statistic
from ..display.text import check_count
from ..engine.describe import describe_table, reading_notes
from ..engine.joint import held_out_scores
from ..engine.locate import locate_table
from ..inputs.omissions import omissions, role_table
from ..messages.warning import warn
from ..messages.wording import show_some
from ..options import FRAME_OPTIONS, OPTIONS, FrameOptions, TableOptions
from ..support import checks
from .balance import balance_table
from .compare import COMPARE_OPTIONS, compare
from .first_look import first_look
from .letters import letters_for_plot
from .pipeline import Pipeline
from .profile import Profile, opened, profile
from .signatures import passes_options, takes_options
from .table_one import table_one

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.report.styler import Report


Table = TypeVar("Table")
Statistics = Statistic | Sequence[Statistic]


class _Default(int):
    """A default that can be told from the same number when a user passes it."""


_TOP = _Default(20)
_DESCRIBE = ("confidence", "weights", "freq_weights", "cluster", "strata", "bins", "nominal")
_LOCATE = tuple(o for o in OPTIONS if o not in ("method", "confidence", "explain", "joint"))
_BALANCE = tuple(o for o in FRAME_OPTIONS if o not in ("weights", "adjust", "joint"))
_ROLES = "df.hdep.roles() gives the role of each column and the reason."
_PLOT_ADVICE = "Style the Axes that it returns, and filter the frame to draw one subgroup."


class TableAccessor(Generic[Table]):
    """Every method of ``df.hdep``. A back end gives its `_pipeline`, and may convert the tables."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame  # and nothing else: pandas 2 keeps the accessor while a frame changes

    @property
    def _pipeline(self) -> Pipeline:
        raise NotImplementedError

    def _native(self, table: pd.DataFrame) -> Table:
        return table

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
        call = self._pipeline.call(options, continuous=continuous, by=by)
        return self._native(self._pipeline.table(call))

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
        HellingerWarning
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
        call = self._pipeline.call(options, categoricals=categoricals, continuous=continuous)
        warn(omissions(call.source.frame, call.request), closing=_ROLES)
        return self._native(self._pipeline.table(call))

    @takes_options(FRAME_OPTIONS)
    def pairwise(
        self,
        continuous: Any,
        by: Any,
        *,
        reference: Any = None,
        difference: bool = False,
        **options: Unpack[FrameOptions],
    ) -> Table:
        """Measure each pair of levels, as `measure` would on the rows of those two.

        Parameters
        ----------
        reference : label, optional
            Compare only this level, as ``level_a``, with each of the others. Without it, `by` may
            have up to 1,000 levels.
        difference : bool, default False
            Adds ``difference``, the mean of ``level_b`` less that of ``level_a``, with the limits
            ``difference_low`` and ``difference_high``. Of two labels it is the difference in the
            later one's share, and of more it is NaN. The intervals are those of `summary`, and
            are not corrected for multiple testing.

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
        call = self._pipeline.call(options, continuous=continuous, by=by)
        with_difference = checks.truth("difference", difference)
        return self._native(self._pipeline.table_of_pairs(call, reference, with_difference))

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
        call = self._pipeline.call(options, continuous=continuous, by=by)
        return self._native(self._pipeline.table_against_rest(call))

    @passes_options(
        FRAME_OPTIONS, explain="default True without by", nominal="default True with by"
    )
    def summary(
        self,
        columns: Any = None,
        *,
        by: Any = None,
        top: int = _TOP,
        show: Sequence[Shown] | None = None,
        statistics: Statistics | Mapping[Any, Statistics] | None = None,
        names: Mapping[Any, str] | None = None,
        digits: int | Mapping[Any, int] | None = None,
        percent: Percent = "column",
        max_levels: int | None = MOST_LEVELS,
        **options: Any,
    ) -> "Report":
        """Show the strongest pairs of a frame or, with `by`, every column by level ("Table 1").

        Parameters
        ----------
        columns : list of names, optional
            The columns to use, in this order. By default, all but those that `roles` skips.
        by : name, index level, Series, array, pd.Grouper or list of them, optional
            The grouping of a Table 1. With a list, each combination of values is a level.
        top : int, default 20
            Without `by`, the most pairs to show. The default shows fewer where that keeps the
            printed table to 50 lines.
        show : list of str, optional
            What a Table 1 has beside its levels, in this order: "overall" (which always comes
            first), "difference", "smd" (the standardised mean difference), "estimate" (V),
            "pvalue" (V's test) and "classic" (the usual test of the statistic shown). By default
            it has V, its p-value and, for two levels, the difference. ``[]`` gives the levels
            alone.
        statistics : str, list or dict, optional
            "mean", "median", "range" or "counts", or a list of them, for all numbers with over
            two values, or in a dict by column. By default, labels and a few codes get counts,
            skewed numbers and dates their median, and other numbers their mean.
        names : dict, optional
            What a Table 1 calls its columns, `by` and `within`, as in ``{"age": "Age, years"}``.
        digits : int or dict, optional
            The decimals of the levels' figures and differences, for all columns or by column.
        percent : {"column", "row"}, default "column"
            Whether a percentage is of the level's rows, or of the label's.
        max_levels : int or None, default 6
            Only so many levels get a column, the largest first. None shows every level, and
            every label of a column that has over 12.
        **options
            Those of `matrix`, which are listed below. In a Table 1, `within` gives a section
            for each subgroup.

        Returns
        -------
        pandas.io.formats.style.Styler
            As from `pdhellinger.report`: print it, show it in a notebook, or export it with
            ``to_docx``, ``to_html``, ``to_latex``, ``to_typst``, ``to_markdown`` or ``to_excel``.

            Without `by`, it has the pairs of `matrix` with the largest ``ci_low``, and for each
            significant one the level that stands apart. Near-copies share a row. Printed, it fits
            80 columns.

            With `by`, each level has a column, and footnotes say how the figures came about.

        See Also
        --------
        matrix, measure : V as a tidy table.
        describe : The levels' figures as a tidy table.
        pdhellinger.methods : Sentences for a methods section.

        Notes
        -----
        The levels' figures are of the rows as observed, whatever `adjust` is. The interval of a
        difference is Welch's for means and Newcombe's for rates, and is widened to allow for
        skewness, `weights` and `cluster`. With `adjust` it is the adjusted difference, for the
        same population as V, and with `serial` none is given. The classic tests are refused with
        any of these options.

        An ordered category keeps its order in V and its test. To choose the order of the levels,
        make `by` a category with that order.

        Examples
        --------
        >>> import pdhellinger
        >>> from statsmodels.datasets import anes96
        >>> voters = anes96.load_pandas().data
        >>> print(voters.hdep.summary(["vote", "age", "income"]))
        2 pairs. V is the Hellinger dependence, ...
        Column  By    V [95% CI]          How levels differ
        ...
        income  vote  0.13 [0.09, 0.19]*  higher in level 1: ...
        >>> print(voters.hdep.summary(["age"], by="vote", show=["overall", "smd"]))
        Characteristics by vote.
        ...
        Variable            Overall     vote = 0     vote = 1    SMD
        ...
        n                       944          551          393
        age, mean (SD)  47.0 (16.4)  46.3 (16.4)  48.1 (16.4)  0.109
        ...
        """
        check_count("top", top)
        chosen: dict[str, Any] = {
            "show": show,
            "statistics": statistics,
            "names": names,
            "digits": digits,
        }
        chosen |= {"percent": percent, "max_levels": max_levels}
        if by is None:
            _refuse_without_by(chosen)
            return first_look(self._pipeline, columns, top, top is _TOP, options)
        if top != _TOP:
            raise ValueError("top applies without by. Name the columns that you want instead.")
        return table_one(self._pipeline, columns, by, chosen, options)

    @passes_options(_DESCRIBE, nominal="default True")
    def describe(
        self,
        continuous: Any,
        by: Any,
        *,
        within: Any = None,
        intervals: bool = False,
        **options: Any,
    ) -> Table:
        """Give each level's counts, mean, SD and quartiles, or the shares of its labels.

        Parameters
        ----------
        intervals : bool, default False
            Adds ``ci_low`` and ``ci_high``, the interval of each mean or share. It is Student's
            for a mean and Wilson's for a share, and allows for `weights`, `cluster` and `strata`
            by Taylor linearisation.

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
        HellingerWarning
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
        sides = {"continuous": continuous, "by": by, "within": within}
        call = self._pipeline.call_on_rows("describe", options, **sides)
        table = describe_table(call.request, call.options, checks.truth("intervals", intervals))
        warn(reading_notes(call.request))
        return self._native(table)

    @passes_options(_LOCATE, nominal="default True")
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
        HellingerWarning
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
        sides = {"continuous": continuous, "by": by, "within": within}
        call = self._pipeline.call_on_rows("locate", options, **sides)
        return self._native(locate_table(call.request, call.options))

    @passes_options(_BALANCE, nominal="default True")
    def balance(self, continuous: Any, by: Any, *, weights: Any = None, **options: Any) -> Table:
        """Check how well covariates are balanced between the levels, before and after weighting.

        Parameters
        ----------
        continuous : name, Series, list of them or None
            The covariates, which may be numbers or labels. With None, all other columns.
        weights : name, Series or array, optional
            The weights to judge, such as inverse probabilities of treatment. For a matched
            sample, give the matched rows 1 and the others 0.

        Returns
        -------
        DataFrame
            Two rows for each covariate, with ``sample`` "before" and "after", or without weights
            only the first. It has the columns of `measure`, and then ``smd`` and
            ``variance_ratio``. The p-values are corrected within each sample.

            With two levels, ``smd`` is the second's mean less the first's, over the root of the
            mean of their unweighted variances, and ``variance_ratio`` is the second's weighted
            variance over the first's. With more levels, each is that of the pair that differs
            most. Labels and columns of two values get the SMD of the share that differs most, and
            no variance ratio.

        See Also
        --------
        pdhellinger.love : Draws the table.
        pdhellinger.report : Formats it, with each level's effective sample size.

        Notes
        -----
        Read the SMD and V together. The SMD sees only the means, and V can be 0 in a small sample
        whose SMD is well over 0.1. The SMD and the variance ratio are of the observed values,
        whatever `missing` is.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> df = pd.DataFrame({"treated": [0, 0, 0, 1, 0, 1, 1, 1] * 20})
        >>> df["smoker"] = df.index % 8 >= 4
        >>> df["w"] = [4 / 3, 4 / 3, 4 / 3, 4, 4, 4 / 3, 4 / 3, 4 / 3] * 20
        >>> table = df.hdep.balance("smoker", by="treated", weights="w")
        >>> table.set_index("sample")[["estimate", "smd"]].abs().round(2)
                estimate   smd
        sample
        before      0.36  1.15
        after       0.00  0.00
        """
        given = {**options, "weights": weights}
        return self._native(balance_table(self._pipeline, continuous, by, given))

    @takes_options(advice=_PLOT_ADVICE)
    def plot(
        self,
        continuous: Any,
        by: Any,
        *,
        ax: "Axes | None" = None,
        order: Any = None,
        letters: bool = False,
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
        letters : bool, default False
            Compares each two levels as `pairwise` does, and writes the letters of
            `pdhellinger.letters` beside them.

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
        call = self._pipeline.call(options, continuous=continuous, by=by)
        _, request, checked = call
        checks.truth("letters", letters)
        if checked.joint and len(request.continuous) > 1:
            request, row = held_out_scores(request, checked)
        elif len(request.continuous) > 1:
            names = show_some(column.name for column in request.continuous)
            raise ValueError(
                f"plot draws one continuous column, not several ({names}). Pick one, or pass "
                "joint=True."
            )
        else:
            row = self._pipeline.table(call).iloc[0]
        lettered = letters_for_plot(self._pipeline, call) if letters else None
        return plot_pair(request, row, checked, ax, order, lettered)

    @passes_options(COMPARE_OPTIONS, missing='default "value"')
    def compare(
        self, reference: Any, columns: Any = None, *, threshold: float = 0.1, **options: Any
    ) -> Table:
        """Find what changed from a reference frame to this one, with a row for every column.

        Columns are matched by name. Numbers and times are compared by their order, and other
        columns as labels. Being missing counts as a value. Identifiers, free text and the
        columns that options such as `cluster` name are compared by their missing share alone.

        Parameters
        ----------
        reference : DataFrame or Profile
            The earlier data, in pandas, Polars or Dask, or their stored counts. A profile lends
            its `cluster` to the call, and takes no other option of the study design.
        columns : name or list of them, optional
            The columns to compare. By default, those of either side, but for any that were left
            out of a profile.
        threshold : float, default 0.1
            The V above which a change matters. For a normal shift, 0.1 is a Cohen's d of 0.28.

        Returns
        -------
        DataFrame
            The reference's columns in their order, then the added ones, named in ``column``.
            ``alert`` is True if the ``status`` is "added" or "removed", "retyped" (as from
            numbers to labels or to text), or "drifted": significant, with ``ci_low`` over the
            threshold. It is False for "stable", where ``ci_high`` is at most the threshold, and
            for "unclear". ``estimate``, ``ci_low``, ``ci_high``, ``pvalue`` and ``pvalue_adj``
            are as in `measure`. ``missing_reference`` and ``missing`` are the shares of missing
            values. ``change`` says in a few words what changed, and ``note`` what else you
            should know.

        Raises
        ------
        KeyError, TypeError, ValueError
            For a bad option, or a named column that is not there. What a compared column holds
            never raises.

        Warns
        -----
        HellingerWarning
            If either side has no rows.

        See Also
        --------
        profile : Keep a reference without its rows.
        pdhellinger.report, pdhellinger.forest : Show the result with the alerts first.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> old = pd.DataFrame({"age": range(20, 70), "plan": ["free", "paid"] * 25})
        >>> new = old.assign(age=old["age"] * 12).drop(columns="plan")
        >>> new.hdep.compare(old)[["column", "status", "alert", "change"]]
          column   status  alert           change
        0    age  drifted   True  median 44 → 528
        1   plan  removed   True  labels → absent
        """
        return self._native(compare(self._pipeline, opened(reference), columns, threshold, options))

    def profile(
        self, columns: Any = None, *, cluster: Any = None, like: Profile | None = None
    ) -> Profile:
        """Count the frame's columns, so that it can serve as a reference without its rows.

        Parameters
        ----------
        columns : name or list of them, optional
            The columns to count. By default all, but for any that were left out of `like`.
        cluster : name, Series, pd.Grouper or list of them, optional
            Identifies rows that belong together, such as those of one day. The profile then keeps
            counts for each cluster, of which there may be 2,000. By default, that of `like`.
        like : Profile, optional
            Takes the cells of this profile, so that the two can be added or compared.

        Returns
        -------
        Profile
            It has ``save``, ``compare`` and ``+``. Without clusters, its file takes at most 50 kB
            a column. It holds some observed values, and so is not anonymous.

        Raises
        ------
        KeyError, TypeError, ValueError
            For an unknown column, too many clusters, or a `cluster` that `like` does not have.

        See Also
        --------
        compare : What changed since.

        Examples
        --------
        >>> import pandas as pd, pdhellinger
        >>> old = pd.DataFrame({"plan": ["free", "paid"] * 50})
        >>> new = pd.DataFrame({"plan": ["free", "paid", "free", "paid", "trial"] * 20})
        >>> new.hdep.compare(old.hdep.profile())[["column", "alert", "change"]]
          column  alert                  change
        0   plan   True  new label 'trial', 20%
        """
        return profile(self._pipeline, columns, cluster, like)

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
        return self._native(role_table(self._pipeline.source_for({"continuous": None})))


def _refuse_without_by(chosen: Mapping[str, Any]) -> None:
    defaults = {"percent": "column", "max_levels": MOST_LEVELS}
    for name, value in chosen.items():
        if value != defaults[name] if name in defaults else value is not None:
            raise ValueError(f"{name} applies to a Table 1. Pass by=, or leave {name} out.")
