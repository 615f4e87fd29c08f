"""What the report of a `balance` table has of its own."""

from collections.abc import Hashable, Mapping
from typing import Any

from ..results import Results
from ..text import Rounded, is_missing
from .sentences import about

HEADINGS: dict[Hashable, str] = {
    "continuous": "Covariate",
    "sample": "Sample",
    "smd": "SMD",
    "variance_ratio": "Var. ratio",
}
# Balance is a matter of size and not of significance, and the remarks give each level's rows.
FOLDED = ("pvalue", "pvalue_adj", "n", "n_eff", "n_levels")

_FIGURES: tuple[Hashable, ...] = ("smd", "variance_ratio")
_SMD = (
    "SMD: standardised mean difference, on the scale of the unweighted sample. For labels it is "
    "that of the label that differs most."
)
_RATIO = "Var. ratio: the ratio of two levels' variances."


def is_balance(results: Results) -> bool:
    """Whether these results came from `balance`."""
    return "sample" in results.subgroups and "smd" in results.others


def arranged(columns: dict[Hashable, list[Any]]) -> dict[Hashable, list[Any]]:
    """A report's columns, with the sample after the covariate and the figures before V."""
    moved: dict[Hashable, list[Any]] = {"sample": columns["sample"]}
    for name in filter(columns.__contains__, _FIGURES):
        moved[name] = [_rounded(value) for value in columns[name]]
    result: dict[Hashable, list[Any]] = {}
    for name, cells in columns.items():
        if name == "estimate":
            result |= moved
        if name not in moved:
            result[name] = cells
    return result


def _rounded(value: Any) -> Any:
    return None if is_missing(value) else Rounded(value).having(spec="z.2f")


def remarks(known: Mapping[str, Any]) -> list[str]:
    """The sentences below the table."""
    lines: list[str] = [about(_SMD, "smd"), about(_RATIO, "variance_ratio")]
    sizes = known.get("level_sizes", ())
    if len(sizes) == 2:
        lines.append(f"Both set level {sizes[1]['level']} against level {sizes[0]['level']}.")
    if sizes and known.get("weights"):
        parts = [f"{s['n_eff']:,.0f} of {s['n']:,} rows in level {s['level']}" for s in sizes]
        lines.append(f"Effective sample size after weighting: {', '.join(parts)}.")
    elif sizes:
        parts = [f"{s['n']:,} in level {s['level']}" for s in sizes]
        lines.append(f"Rows: {', '.join(parts)}.")
    return lines
