"""Captions, which state the settings that are known and no others."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from .results import Results

MEASURE = "Hellinger dependence"
_METHODS = {
    "loo": "leave-one-out estimator",
    "split": "split-sample kernel estimator",
    "kfold": "K-fold kernel estimator",
}
_CORRECTIONS = {
    "bonferroni": "Bonferroni",
    "sidak": "Šidák",
    "holm-sidak": "Holm-Šidák",
    "holm": "Holm",
    "simes-hochberg": "Simes-Hochberg",
    "hommel": "Hommel",
    "fdr_bh": "Benjamini-Hochberg",
    "fdr_by": "Benjamini-Yekutieli",
    "fdr_tsbh": "two-stage Benjamini-Hochberg",
    "fdr_tsbky": "two-stage Benjamini-Krieger-Yekutieli",
}


class Settings(TypedDict, total=False):
    """The options a table was computed with. One that is absent is unknown."""

    method: Any
    test: str
    confidence: float
    correction: str | None
    alpha: float


def known_settings(
    table: pd.DataFrame, results: Results, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Join the settings in ``table.attrs`` with those `given`, which must not contradict it."""
    settings = dict(getattr(table, "attrs", {}).get("hdep") or {})
    for name, value in given.items():
        if name not in Settings.__annotations__:
            raise TypeError(
                f"Unknown option {name!r}. The settings for the caption are "
                f"{', '.join(Settings.__annotations__)}."
            )
        if name in ("confidence", "alpha") and not (
            isinstance(value, Real) and 0 < float(value) < 1
        ):
            raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}.")
        if name != "alpha" and str(settings.get(name, value)) != str(value):
            raise ValueError(
                f"The table was computed with {name}={settings[name]!r}, not {value!r}, and "
                f"here {name} only describes it. Compute it again with {name}={value!r}, or, "
                "if you changed its numbers yourself, update table.attrs['hdep']."
            )
        settings[name] = value
    if "alpha" in settings and not _explains_marks(settings["alpha"], results):
        if "alpha" in given:
            raise ValueError(
                f"alpha={given['alpha']!r} does not agree with the table's 'reject' column, and "
                "here alpha only describes it. Compute the table again with that alpha, or set "
                "table['reject'] = table['pvalue_adj'] <= alpha."
            )
        # The user has redefined `reject`, so we no longer know what a mark means.
        del settings["alpha"]
        settings.pop("correction", None)
    return settings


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
    name = f"{MEASURE} of {subject}" if subject else MEASURE
    return f"{name} ({', '.join(details)})" if details else name


def significant(settings: Mapping[str, Any]) -> str:
    """What `reject` means, as in "significant at 0.05 after Holm correction"."""
    text = "significant"
    if "alpha" in settings:
        text += f" at {settings['alpha']:g}"
    if correction := settings.get("correction"):
        text += f" after {_CORRECTIONS.get(correction, correction)} correction"
    elif "correction" in settings:
        text += " without correction for multiple tests"
    return text
