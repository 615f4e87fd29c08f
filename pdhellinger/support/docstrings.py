"""The text that public docstrings share: each parameter, the meaning of V, and the paper."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

Documented = TypeVar("Documented", bound=Callable[..., object])

_PARAMETERS = """
continuous : name, Series or list of them
    The columns to measure: numbers or times or, with `nominal`, labels.
by : name, index level, Series, array, pd.Grouper or list of them
    The grouping, whose distinct values are the levels that are compared. A list stands for
    every combination of its columns' values, as in ``groupby``.
within : name, index level, Series, array, pd.Grouper or list of them, optional
    Gives a separate result for each value of this grouping, such as each site.
method : {"loo", "split", "kfold"}, SplitKDE or KFoldKDE, default "loo"
    The estimator. The default (leave-one-out) works on ranks and uses no random numbers. The
    others are the kernel estimators of Yang and Jones. Use them only to reproduce their paper.
test : {"smooth", "normal", "permutation"}, default "smooth"
    The test behind the p-value. The default is a rank test that sees differences in location,
    spread and shape. "normal" is Yang and Jones's test, and "permutation" shuffles the levels.
n_resamples : int, default 9999
    The number of shuffles in the permutation test.
confidence : float, default 0.95
    The confidence level of each interval.
correction : str or None, default "fdr_bh"
    How the p-values of one call are corrected for multiple testing: a method of
    ``statsmodels.stats.multitest.multipletests``, such as "holm", or None for no correction.
    The default controls the false discovery rate.
alpha : float, default 0.05
    The significance level, with which the corrected p-values are compared.
min_group_size : int, default 5
    Levels with fewer rows are left out, and the note says so.
ties : {"auto", "exact"}, default "auto"
    Levels that were rounded in different ways have different values even if nothing else
    differs. "auto" detects that, compares them on a coarser scale, and says so in the note.
    "exact" treats every distinct value as different.
missing : {"omit", "value"}, default "omit"
    "omit" leaves out the rows in which the measured column is missing. With "value", being missing
    is one more value, apart from all others, so a level that is empty more often differs. Rows
    that have no level are left out either way.
weights : name, Series or array, optional
    Sampling weights, as in a survey. Multiplying them all by a constant changes nothing.
freq_weights : name, Series or array, optional
    Counts, for data that are already tallied: each row stands for that many independent rows.
cluster : name, Series, array or list of them, optional
    Identifies rows that belong together, such as the visits of one patient. The interval and
    the p-value then allow for any dependence within a cluster.
strata : name, Series, array or list of them, optional
    The sampling strata of a survey. The interval and the p-value then rest on how the clusters
    differ within each stratum. Clusters are numbered within strata, and without `cluster` each
    row is one. For a separate result in each part of the data, use `within` instead.
serial : True, name, Series or array, optional
    The time of each row in a time series, or True if the rows are in time order. The interval
    and the p-value then allow for autocorrelation. Autocorrelated rows show larger
    differences by chance. That excess is taken off, so V may be lower than without `serial`.
adjust : name, Series, array or list of them, optional
    Covariates to hold fixed, which may be labels or numbers. The levels are compared as if
    they all had the same mix of these. The result speaks for the rows whose covariates occur in
    every level.
joint : bool or scikit-learn classifier, default False
    Measures the columns together, and gives one result for all of them. A classifier tries to
    tell the levels apart on held-out rows. It may miss a difference, so the result is a lower
    bound on V. You may pass your own classifier. It is for pandas, Polars and arrays, and needs
    scikit-learn.
bins : int, optional
    Cuts a grouping of numbers or times into this many quantile bins, if it has more distinct
    values than that. Equal values stay in one bin, so with ties the bins differ from those of
    ``pd.qcut``, and may be fewer. A bin under `min_group_size` joins a neighbour.
explain : bool, default False
    Adds how the levels differ: ``kind`` ("shift", "spread", "shape" or "missing"), the levels
    with the ``lowest`` and the ``highest`` values, their medians (``median_lowest``,
    ``median_highest``) and ``auc``, the chance that a row of the highest exceeds a row of the
    lowest. With `joint` it adds only ``drivers``: up to five columns behind the result, the most
    important first.
nominal : bool, default False
    Lets columns of labels be measured too. The order of the labels plays no part.
rng : int or numpy.random.Generator, optional
    The seed for Yang and Jones's estimators and test, and for the permutation test.
n_jobs : int, optional
    The number of threads, or -1 for one on each core. By default, it depends on the number of
    rows. It never changes the result.
progress : bool, optional
    Whether to show a progress bar. By default, one appears after two seconds of work in a
    terminal or a notebook.
kernel : {"epanechnikov", "gaussian"}, default "epanechnikov"
    Each is cut off at about 1% of its peak, so that no ratio divides by almost zero.
bandwidth : {"silverman", "scott", "cv"} or float, default "silverman"
    A rule of thumb or least-squares cross-validation, applied to each level's training
    rows, or one positive number for all levels. The number is the half-width of the
    Epanechnikov kernel or the standard deviation of the Gaussian one, in the units of the
    values; ranks run from 0 to 1.
transform : {None, "rank"}, default None
    With ``"rank"``, the values are replaced by their empirical distribution function.
interval : {"transform", "delta"}, default "transform"
    The interval for the measure V = √(1 − B): the interval for B carried through that
    formula, or the symmetric one of the delta method.
dim : name, list of names or ``...``, optional
    The dimensions that hold the observations. By default, those of `by`.
table : DataFrame
    A result of ``df.hdep.matrix``, ``measure``, ``pairwise`` or ``one_vs_rest``.
ax : matplotlib.axes.Axes, optional
    Where to draw. By default, a new figure of a fitting size.
**options
    Those of `measure` that apply, listed below.
**settings
    The options that the table was computed with, such as ``confidence=0.95``, for the caption.
    They are needed only if the table has lost its ``attrs``, as in a CSV file.
"""

_MEANING = """\
V is the Hellinger distance between the levels' distributions. It is 0 only if
every level has the same distribution, and 1 only if no two levels overlap. For two normal
distributions with equal spread, V = 0.07, 0.18 and 0.28 match Cohen's d = 0.2, 0.5 and 0.8.
Small samples give estimates above 0 by chance, so read the interval too. A small p-value is
evidence that the distributions differ, and does not say by how much."""

_REFERENCE = """\
Lu Yang and Galin L. Jones, "A New Measure of Dependence Between Continuous and Multinomial
Random Variables"."""

_ORDER = (
    *("Parameters", "Attributes", "Returns", "Other Parameters", "Raises", "Warns", "See Also"),
    *("Notes", "References", "Examples"),
)


def documented(*passed_on: str, **defaults: str) -> Callable[[Documented], Documented]:
    """Complete the numpydoc docstring of a public function or class.

    Each parameter that it does not describe itself gets the shared text, as do the options that
    it has `passed_on` through ``**options``, with any `defaults` of its own. The meaning
    of V and the reference are added.
    """

    def complete(function: Documented) -> Documented:
        if function.__doc__ is None:  # as under `python -OO`
            return function
        summary, *rest = re.split(r"\n\n(.+)\n-{3,}\n", inspect.cleandoc(function.__doc__))
        sections = dict(zip(rest[::2], rest[1::2], strict=True))
        texts = _entries(_PARAMETERS) | _entries(sections.get("Parameters", ""))
        for name, default in defaults.items():
            texts[name] = re.sub("default .*", default, texts[name], count=1)
        names = [name for name in inspect.signature(function).parameters if name != "self"]
        sections["Parameters"] = "\n".join(texts[name] for name in names if name in texts)
        sections["Other Parameters"] = "\n".join(texts[name] for name in passed_on)
        sections["Notes"] = f"{_MEANING}\n\n{sections.get('Notes', '')}".strip()
        sections["References"] = _REFERENCE
        titles = sorted(filter(sections.get, sections), key=_ORDER.index)
        parts = (f"{title}\n{'-' * len(title)}\n{sections[title]}" for title in titles)
        function.__doc__ = "\n\n".join([summary, *parts]) + "\n"
        return function

    return complete


def _entries(section: str) -> dict[str, str]:
    """The entries of a Parameters section, by name."""
    found = re.finditer(r"^\*{0,2}(\w+).*(?:\n+ .*)*", section, re.MULTILINE)
    return {entry[1]: entry[0] for entry in found}
