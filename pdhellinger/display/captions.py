"""Captions, which state the settings that are known and no others."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..options import Settings
from .results import Results, read
from .text import MARK, NOT_COMPUTED, as_text

MEASURE = "Hellinger dependence"
JOINT = (
    "For columns taken together, a lower bound is estimated, so the dependence is at least the "
    "lower limit."
)
_METHODS = {
    "loo": "leave-one-out estimator",
    "split": "split-sample kernel estimator",
    "kfold": "K-fold kernel estimator",
}
_CORRECTIONS = {  # by statsmodels' own name for each
    "b": "Bonferroni",
    "s": "Šidák",
    "hs": "Holm-Šidák",
    "h": "Holm",
    "sh": "Simes-Hochberg",
    "ho": "Hommel",
    "fdr_bh": "Benjamini-Hochberg",
    "fdr_by": "Benjamini-Yekutieli",
    "fdr_tsbh": "two-stage Benjamini-Hochberg",
    "fdr_tsbky": "two-stage Benjamini-Krieger-Yekutieli",
    "fdr_gbs": "Gavrilov-Benjamini-Sarkar",
    "lfdr": "local FDR",
}
_TWO_STAGE = ("fdr_tsbh", "fdr_tsbky")  # their adjusted p-values depend on alpha
_DESIGN = {
    "weights": "weighted by {}",
    "freq_weights": "rows counted by {}",
    "cluster": "clustered by {}",
    "strata": "stratified by {}",
    "serial": "allowing for serial correlation in {}",
    "adjust": "adjusted for {}",
}
# A table's attrs name these only when they were used.
_UNUSED: dict[str, Any] = {**dict.fromkeys(_DESIGN), "ties": "auto", "nominal": False}
_UNUSED |= {"joint": False, "bins": None, "missing": "omit"}


def read_known(table: pd.DataFrame, given: Mapping[str, Any]) -> tuple[Results, dict[str, Any]]:
    """`read`, and the settings in ``table.attrs`` with those `given`, which must agree with it."""
    results = read(table)
    settings = dict(getattr(table, "attrs", {}).get("hdep") or {})
    computed = {**_UNUSED, **settings} if "method" in settings else dict(settings)
    for name, value in given.items():
        if name not in Settings.__annotations__:
            raise TypeError(
                f"Unknown option {name!r}. The settings for the caption are "
                f"{', '.join(Settings.__annotations__)}."
            )
        is_share = name in ("confidence", "alpha")
        if is_share and not (isinstance(value, Real) and 0 < float(value) < 1):
            raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}.")
        if name == "ties" and value not in ("auto", "exact"):
            raise ValueError(f"ties must be 'auto' or 'exact', not {value!r}.")
        fixed = name != "alpha" or _correction(computed.get("correction")) in _TWO_STAGE
        if fixed and _written(name, computed.get(name, value)) != _written(name, value):
            raise ValueError(
                f"The table was computed with {name}={computed[name]!r}, not {value!r}, and "
                f"here {name} only describes it. Compute it again with {name}={value!r}, or, "
                "if you changed its numbers yourself, update table.attrs['hdep']."
            )
        settings[name] = _written(name, value) if name in _DESIGN else value
    if "alpha" in settings and not _explains_marks(settings["alpha"], results):
        if "alpha" in given:
            one_stage = _correction(settings.get("correction", _TWO_STAGE[0])) not in _TWO_STAGE
            shortcut = (
                ", or set table['reject'] = table['pvalue_adj'] <= alpha" if one_stage else ""
            )
            raise ValueError(
                f"alpha={given['alpha']!r} does not agree with the table's 'reject' column, and "
                f"here alpha only describes it. Compute the table again with that alpha{shortcut}."
            )
        # The user has redefined `reject`, so we no longer know what a mark means.
        del settings["alpha"]
        settings.pop("correction", None)
    return results, settings


def _written(name: str, value: Any) -> str:
    """A setting as ``attrs`` would hold it, whichever way it was spelt."""
    if name == "correction":
        return str(_correction(value))
    if name not in _DESIGN:
        return str(value)
    if value is None or isinstance(value, bool):
        return "row order" if value else ""
    if isinstance(value, pd.Series | np.ndarray):
        raise TypeError(f"Here {name} only describes the table, so pass a name, not the values.")
    return ", ".join(map(as_text, value if isinstance(value, list | pd.Index) else [value]))


def _correction(name: Any) -> Any:
    """statsmodels' own name for a correction, which has many aliases."""
    if not isinstance(name, str) or name in _CORRECTIONS:
        return name
    from statsmodels.stats.multitest import multitest_alias

    return multitest_alias.get(name.lower(), name)


def correction_name(correction: Any) -> str:
    """Such as "Benjamini-Hochberg"."""
    return _CORRECTIONS.get(_correction(correction), str(correction))


def _explains_marks(alpha: float, results: Results) -> bool:
    if results.reject is None:
        return True
    adjusted = results.numbers["pvalue_adj"]
    wrong = np.where(results.reject, adjusted > alpha, adjusted < alpha)
    return not (wrong & ~np.isclose(adjusted, alpha, rtol=1e-6, atol=0)).any()


def percent(confidence: float | None) -> str:
    """``"95% "``, ready to stand before "CI"; empty if the level is unknown."""
    return "" if confidence is None else f"{100 * confidence:.10g}% "


def measure(settings: Mapping[str, Any], subject: str = "") -> str:
    """The name of the measure and of what is measured, with its estimator and test."""
    details = []
    if method := settings.get("method"):
        details.append(_METHODS.get(str(method), str(method)))
    if test := settings.get("test"):
        details.append(f"{test} test")
    name = f"{MEASURE} {subject}".rstrip()
    return f"{name} ({', '.join(details)})" if details else name


def scale(settings: Mapping[str, Any]) -> str:
    """What V is, for a summary, which names the estimator and test only if they are unusual."""
    usual = {"method": "loo", "test": "smooth"}
    name = measure({key: settings[key] for key in usual if settings[key] != usual[key]})
    return f"V is the {name}, from 0 (all levels alike) to 1 (no overlap)."


def of_summary(title: str, results: Results, settings: Mapping[str, Any]) -> list[str]:
    """The sentences of a first look's caption."""
    return [title, scale(settings), *allowed_for(settings), *marks(results, settings)]


def summary_headings(settings: Mapping[str, Any]) -> dict[str, str]:
    """Those of the columns of a summary."""
    interval = f"[{percent(settings['confidence'])}CI]"
    return {
        "variable": "Variable",
        "difference": f"Difference {interval}",
        "estimate": f"V {interval}",
        "pvalue_adj": "Adj. p" if settings["correction"] else "p",
        "kind": "Drivers" if settings.get("joint") else "How levels differ",
        "note": "Note",
    }


def marks(results: Results, settings: Mapping[str, Any]) -> list[str]:
    """The sentences on the signs that stand beside estimates, or in their place."""
    sentences = []
    if results.reject is not None:
        sentences.append(f"{MARK} {significant(settings)}.")
    if np.isnan(results.numbers["estimate"]).any():
        sentences.append(f"{NOT_COMPUTED}: not computed.")
    return sentences


def signs(differences: list[str], level: str = "that level") -> list[str]:
    """The sentence that says what the signs in `differences` mean."""
    used = {text[-1] for text in differences if text}
    meanings = {
        "↑": f"values are highest in {level}",
        "↓": "lowest" if "↑" in used else f"values are lowest in {level}",
        "↔": "the spread differs",
    }
    parts = [f"{sign} {meaning}" for sign, meaning in meanings.items() if sign in used]
    return [f"{'; '.join(parts)} (judged before any correction)."] if parts else []


def subject(results: Results, grid: bool) -> str:
    """What is measured, where the rows' own names do not say it."""
    if grid and results.across == "level_b":
        pair = results.describe(0, ["categorical", "continuous"])
        first = set(results.labels["level_a"])
        levels = f"level against {first.pop()}" if len(first) == 1 else "pair of levels"
        return f"of {pair}, for each {levels}"
    if results.reference:
        return f"for each level against {results.reference}"
    return "for each level against the rest" if results.levels == ["level"] else ""


def significant(settings: Mapping[str, Any]) -> str:
    """What `reject` means, as in "significant at 0.05 after Holm correction"."""
    text = "significant"
    if "alpha" in settings:
        text += f" at {settings['alpha']:g}"
    if correction := settings.get("correction"):
        text += f" after {correction_name(correction)} correction"
    elif "correction" in settings:
        text += " without correction for multiple tests"
    return text


def allowed_for(settings: Mapping[str, Any]) -> list[str]:
    """Sentences on how the rows and columns were taken, if not in the usual way."""
    used = [name for name in _DESIGN if settings.get(name)]
    parts = [_DESIGN[name].format(as_text(settings[name])) for name in used]
    if settings.get("ties") == "exact":
        parts.append("tied values taken as exact")
    if settings.get("nominal"):
        parts.append("labels are treated as unordered")
    if settings.get("missing") == "value":
        parts.append("in V and its test, being missing counts as one more value")
    if settings.get("bins"):
        parts.append(f"numbers that serve as groupings cut into at most {settings['bins']} bins")
    text = "; ".join(parts)
    sentences = [f"{text[0].upper()}{text[1:]}."] if text else []
    if settings.get("joint"):
        sentences.append(JOINT)
    return sentences


def of_plot(results: Results, settings: Mapping[str, Any], rows: Any = slice(None)) -> list[str]:
    """The last sentences below a plot, which has no room for the notes on its `rows`."""
    noted = np.array(list(map(bool, results.notes))) & ~np.isnan(results.numbers["estimate"])
    count = int(noted[rows].sum())
    sentences = allowed_for(settings)
    if count:
        which = "One estimate has" if count == 1 else f"{count:,} estimates have"
        sentences.append(f"{which} a note in the table.")
    return sentences
