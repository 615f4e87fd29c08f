"""The sentences of a methods section, for the settings that a table was computed with."""

from collections.abc import Iterator, Mapping
from typing import Any

from . import captions
from .results import Results
from .text import as_text

REFERENCE = (
    'Lu Yang and Galin L. Jones, "A New Measure of Dependence Between Continuous and Multinomial '
    'Random Variables".'
)
_MEASURE = (
    "Differences between groups were measured by the Hellinger dependence V of Yang and Jones, "
    "which is 0 if all groups have the same distribution and 1 if no two overlap. Each group "
    "counts equally, whatever its size."
)
_ESTIMATORS = {
    "loo": "a leave-one-out estimator",
    "split": "the split-sample kernel estimator of Yang and Jones",
    "kfold": "the K-fold kernel estimator of Yang and Jones",
}
_TESTS = {
    "smooth": "a smooth test of Neyman's family",
    "permutation": "a permutation test on a smooth statistic of Neyman's family",
    "normal": "the asymptotically normal test of Yang and Jones",
}
_DESIGN = {
    "weights": "Rows had the sampling weights {}.",
    "freq_weights": "Each row stood for the number of independent observations in {}.",
    "cluster": "Intervals and tests allowed for any dependence within the clusters of {}.",
    "strata": "Variances were estimated within the sampling strata of {}.",
    "serial": "Intervals and tests allowed for serial correlation in {}.",
    "adjust": "V and its test were adjusted for {}, among the rows at which the groups overlap.",
}
# What a row's note says about the method. Other notes are about the data.
_OF_NOTES = {
    "coarse_scale": (
        "Where the groups repeated different values, as after different rounding, they were "
        "compared over wider ranges of values."
    ),
    "small_levels": "Groups with too few rows were left out of V and its test.",
}


def of_measure(results: Results, settings: Mapping[str, Any], estimates: bool, tests: bool) -> str:
    """The paragraph on V, on its `estimates` and its `tests` as far as those are reported."""
    sentences = [_MEASURE, *_compared(results)]
    if estimates:
        sentences += _estimator(settings)
    if tests:
        sentences += _test(settings)
    sentences += _handling(results, settings)
    sentences += _credit(settings, estimates, tests)
    return " ".join(sentences)


def _compared(results: Results) -> Iterator[str]:
    if results.reference:
        yield f"Each group was compared with {results.reference}."
    elif "level_a" in results.levels:
        yield "Groups were compared in pairs."
    elif "level" in results.levels:
        yield "Each group was compared with all others together."


def _estimator(settings: Mapping[str, Any]) -> Iterator[str]:
    method = str(settings["method"])
    estimator = _ESTIMATORS.get(method, f"a kernel estimator of Yang and Jones, {method}")
    interval = "score-type" if method == "loo" else "asymptotic"
    confidence = captions.percent(settings["confidence"])
    yield f"V was estimated by {estimator}, with {confidence}{interval} confidence intervals."
    if method == "loo":
        yield "Numbers entered by their ranks."


def _test(settings: Mapping[str, Any]) -> Iterator[str]:
    test = _TESTS.get(settings["test"], settings["test"])
    yield f"The hypothesis of equal distributions was tested by {test}."
    level = f", and the significance level was {settings['alpha']:g}" if "alpha" in settings else ""
    if correction := settings.get("correction"):
        name = captions.correction_name(correction)
        yield f"The p-values were corrected for multiple testing by the {name} method{level}."
        yield "The intervals were not corrected."
    elif "correction" in settings:
        yield f"The p-values were not corrected for multiple testing{level}."


def _handling(results: Results, settings: Mapping[str, Any]) -> Iterator[str]:
    """How the rows and columns were taken."""
    for name, wording in _DESIGN.items():
        if settings.get(name):
            yield wording.format(as_text(settings[name]))
    if "threshold" in settings:
        yield (
            "Each column was compared with its reference, and counted as drifted if the test was "
            f"significant and the interval of V lay above {settings['threshold']:g}."
        )
    if settings.get("joint"):
        yield (
            "Columns were measured together through the held-out scores of a classifier, which "
            "gives a lower bound on V."
        )
    if settings.get("nominal"):
        yield "Unordered categories were compared by the share of each."
    if settings.get("bins"):
        yield f"Numeric groupings were cut into at most {settings['bins']} quantile bins."
    if settings.get("ties") == "exact":
        yield "Tied values were taken as exact."
    if settings.get("missing") == "value":
        yield "In V and its test, a missing value counted as one more value."
    else:
        yield "Rows with a missing value were left out of that variable's comparison."
    codes = {note.code for notes in results.notes for note in notes}
    yield from (sentence for code, sentence in _OF_NOTES.items() if code in codes)


def _credit(settings: Mapping[str, Any], estimates: bool, tests: bool) -> Iterator[str]:
    """What is the package's own. The design options all need its estimator and its test."""
    parts = []
    if estimates and settings["method"] == "loo":
        parts += ["estimator", "interval"]
    if tests and settings["test"] != "normal":
        parts.append("test")
    if not parts:
        return
    listed = parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"
    verbs = ("is", "rests") if len(parts) == 1 else ("are", "rest")
    yield (
        f"The measure is Yang and Jones's. The {listed} {verbs[0]} pdhellinger's own, and "
        f"{verbs[1]} on simulation, not on the theorems of their paper."
    )
