"""From the arrays of `Results` to the tidy table."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ..engine.outcome import Results
from ..options import Options
from .correction import check_correction, correct

Fields = dict[str, np.ndarray]

COLUMNS = (
    "categorical",
    "continuous",
    "estimate",
    "ci_low",
    "ci_high",
    "pvalue",
    "pvalue_adj",
    "reject",
    "n",
    "n_levels",
    "note",
)
_TEXT = pd.Series([""]).dtype  # object before pandas 3


@dataclass(frozen=True)
class Settings:
    """The options of one call, with those for the correction."""

    options: Options
    correction: str | None
    alpha: float

    @classmethod
    def checked(
        cls, correction: str | None = "fdr_bh", alpha: float = 0.05, **options: Any
    ) -> Self:
        """Check what the user passed."""
        check_correction(correction, alpha)
        return cls(Options.checked(**options), correction, float(alpha))

    @property
    def attrs(self) -> dict[str, Any]:
        """What a caption needs, as plain values."""
        return {
            "method": self.options.method_name,
            "test": self.options.test,
            "confidence": self.options.confidence,
            "correction": self.correction,
            "alpha": self.alpha,
        }


def result_fields(results: Results, notes: np.ndarray, confidence: float) -> Fields:
    """The result columns that do not depend on the family, in the shape of `results`."""
    low, high = results.confidence_interval(confidence)
    return {
        "estimate": results.estimate,
        "ci_low": low,
        "ci_high": high,
        "pvalue": results.pvalue,
        "n": results.n,
        "n_levels": results.n_levels,
        "note": notes,
    }


def add_notes(notes: np.ndarray, extra: Any) -> np.ndarray:
    """Append the notes in `extra`, which is broadcast against `notes`."""
    extra = np.asarray(extra, dtype=object)
    if not any(extra.flat):
        return notes
    separator = np.where((notes != "") & (extra != ""), "; ", "").astype(object)
    return notes + separator + extra


def name_column(names: Sequence[Hashable], positions: np.ndarray) -> Any:
    """The names at `positions`, each with the type it had."""
    array = np.fromiter(names, dtype=object, count=len(names))
    if set(map(type, names)) <= {str}:
        return _text(array[positions]) if len(positions) < 100 else _text(array)[positions]
    return pd.Index(array, tupleize_cols=False).infer_objects().array[positions]


def tidy(keys: Mapping[Hashable, Any], fields: Fields, settings: Settings) -> pd.DataFrame:
    """One table, corrected as one family: the `keys` in front, then the flattened `fields`."""
    data: dict[Hashable, Any] = {name: values.ravel() for name, values in fields.items()}
    data["pvalue_adj"], data["reject"] = correct(
        data["pvalue"], settings.correction, settings.alpha
    )
    data["note"] = _text(data["note"])
    table = pd.DataFrame(dict(keys) | {name: data[name] for name in COLUMNS[2:]}, copy=False)
    table.attrs["hdep"] = settings.attrs
    return table


def _text(strings: np.ndarray) -> Any:
    return strings if isinstance(_TEXT, np.dtype) else pd.array(strings, dtype=_TEXT)
