"""Draw a study's factors, each among the values that those before it allow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .studies_factors import CLUSTERS, SERIES, Study


class _Chooser:
    """The factors chosen so far."""

    def __init__(self, rng: np.random.Generator, fixed: Mapping[str, Any]) -> None:
        self._rng = rng
        self._fixed = fixed
        self.chosen: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self.chosen[name]

    def pick(self, name: str, choices: Mapping[Any, float] | Sequence[Any]) -> Any:
        """One of equally likely values, or of values with their odds, unless it is fixed."""
        odds = choices if isinstance(choices, Mapping) else dict.fromkeys(choices, 1)
        total = np.cumsum(list(odds.values()))
        value = list(odds)[total.searchsorted(self._rng.random() * total[-1], "right")]
        self.chosen[name] = self._fixed.get(name, value)
        return self.chosen[name]

    def pick_if(self, applies: bool, name: str, choices: Any, otherwise: Any) -> Any:
        """The same for a factor that only some studies have. Fixing it leaves the others alone."""
        self.pick(name, choices)
        if not applies:
            self.chosen[name] = otherwise
        return self.chosen[name]


def draw_study(seed: int, number: int, fixed: Mapping[str, Any] | None = None) -> Study:
    """The study of this number. The factors that are `fixed` are not left to chance."""
    fixed = fixed or {}
    factors = _Chooser(np.random.default_rng([seed, number, 0]), fixed)
    if factors.pick("trial", {"none": 84, "patients": 10, "clusters": 6}) == "none":
        _levels(factors)
        _dependence(factors)
        _covariates(factors)
    else:
        _trial(factors)
    factors.pick_if(factors["cluster_size"] > 0, "unevenness", {0.5: 3, 1.5: 1}, 0)
    if factors["dependence"] == "matched sets":
        factors.chosen["unevenness"] = 0
    _recording(factors)
    _effect(factors)
    _option(factors)
    untied = factors["recording"] == "continuous" and factors["effect"] != "none"
    factors.pick_if(untied, "point_mass", {0: 6, 0.1: 1, 0.4: 1}, 0)
    sampled = factors["dependence"] in ("between clusters", "inside clusters")
    surveyed = sampled and factors["trial"] == "none"
    surveyed = surveyed and factors["rows"] >= 30 * factors["cluster_size"]
    factors.pick_if(surveyed, "strata", {"none": 2, "pairs": 1, "ten": 1}, "none")
    unknown = set(fixed) - set(factors.chosen)
    if unknown:
        names = ", ".join(factors.chosen)
        raise ValueError(f"Unknown factor {unknown.pop()!r}. Choose from {names}.")
    return Study((seed, number), **factors.chosen)


def _trial(factors: _Chooser) -> None:
    """Equal arms of a few patients or clusters, with covariates that predict only the outcome."""
    levels = factors.pick("levels", {"two even": 4, "three": 1})
    factors.pick("n_levels", [3 if levels == "three" else 2])
    factors.pick("comparison", ["measure"])
    factors.pick("tilt", [0])
    if factors["trial"] == "patients":
        factors.pick("dependence", ["none"])
        factors.pick("correlation", [0])
        factors.pick("cluster_size", [0])
        factors.pick("rows", [40, 50, 100, 200])
        kinds = {"none": 1, "one": 1, "linear": 5, "curved": 1}
        counts = [3, 5, 8]
    else:
        factors.pick("dependence", ["between clusters"])
        factors.pick("correlation", [0.02, 0.1, 0.3])
        size = factors.pick("cluster_size", [15, 50])
        factors.pick("rows", [size * clusters for clusters in (18, 24, 36, 60)])
        kinds = {"none": 2, "one": 1, "linear": 2}
        counts = [2, 3]
    covariates = factors.pick("covariates", kinds)
    adjusted = covariates != "none"
    factors.pick_if(adjusted, "n_covariates", [1] if covariates == "one" else counts, 0)
    factors.pick_if(adjusted, "link", ["randomised"], "none")
    factors.pick_if(adjusted, "confounding", [0.5, 0.7, 0.9], 0)


def _levels(factors: _Chooser) -> None:
    rows = factors.pick("rows", {100: 15, 300: 30, 1000: 32, 3000: 15, 10_000: 6, 50_000: 2})
    kinds = {"two even": 3, "two uneven": 2, "five": 3.0}
    if rows >= 300:
        kinds["long tail"] = 1.5
    if 1000 <= rows <= 3000:
        kinds["many small"] = 2
    levels = factors.pick("levels", kinds)
    counts = {"three": [3], "five": [5], "long tail": [8, 15]}
    counts["many small"] = [rows // 20, rows // 10]
    comparisons = {"measure": 4.0}
    if 2 < factors.pick("n_levels", counts.get(levels, [2])) <= 15:
        comparisons |= {"pairwise": 1, "one_vs_rest": 1.5}
    factors.pick("comparison", comparisons)


def _rarest(factors: _Chooser) -> float:
    """About the number of rows in the smallest level."""
    parts = {"two uneven": 10, "long tail": 5 * factors["n_levels"]}
    return factors["rows"] / parts.get(factors["levels"], factors["n_levels"])


def _even(factors: _Chooser) -> bool:
    return factors["levels"] in ("two even", "three", "five")


def _dependence(factors: _Chooser) -> None:
    """Each level needs some independent units, and the options allow 200 levels."""
    rarest = _rarest(factors)
    allowed = factors["n_levels"] <= 200
    kinds = {"none": 7.0}
    if allowed:
        kinds["inside clusters"] = 1.5
        if rarest >= 20:
            kinds["between clusters"] = 2.5
        if _even(factors):
            kinds["matched sets"] = 2
        if factors["n_levels"] <= 5 and rarest >= 50:
            kinds |= dict.fromkeys(SERIES, 0.8)
    dependence = factors.pick("dependence", kinds)

    correlations = [0.1, 0.5, 0.9]
    if dependence in SERIES:
        correlations = [0.3, 0.6, 0.9] if rarest >= 200 else [0.3, 0.6]
    factors.pick_if(dependence != "none", "correlation", correlations, 0)

    most = rarest / 8 if dependence == "between clusters" else factors["rows"] / 20
    sizes = [size for size in (2, 5, 20, 100) if size <= max(most, 2)]
    if dependence == "matched sets":
        sizes = [factors["n_levels"]]
    factors.pick_if(dependence in CLUSTERS, "cluster_size", sizes, 0)
    factors.pick_if(allowed, "tilt", {0: 7, 0.5: 2, 1.0: 1}, 0)


def _covariates(factors: _Chooser) -> None:
    rarest = _rarest(factors)
    kinds = {"none": 22, "one": 2, "linear": 3}
    kinds |= dict.fromkeys(["curved", "product", "either of two", "slope by sex"], 1)
    if rarest >= 300:
        kinds |= {"site labels": 1, "site codes": 1}
    if factors["dependence"] == "matched sets":
        kinds = {"none": 1, "patient": 1} if factors["n_levels"] == 2 else {"none": 1}
    possible = factors["n_levels"] <= 5 and rarest >= 30
    covariates = factors.pick_if(possible, "covariates", kinds, "none")

    adjusted = covariates != "none"
    counts = {"one": [1], "patient": [1], "slope by sex": [2]}
    several = [2, 3, 6, 10] if rarest >= 200 else [2, 3]
    factors.pick_if(adjusted, "n_covariates", counts.get(covariates, several), 0)
    factors.pick_if(adjusted and covariates != "patient", "link", ["logit", "bounded"], "none")
    factors.pick_if(adjusted, "confounding", [0.5, 0.7, 0.9], 0)


def _recording(factors: _Chooser) -> None:
    kinds = {"continuous": 2, "rounded": 2, "jumping": 1}
    kinds |= dict.fromkeys(["counts", "rating", "yes/no", "zero-inflated", "capped", "labels"], 1)
    recording = factors.pick("recording", kinds)

    storage = {"none": 6, "float32": 1, "arithmetic": 0.5}
    if factors["rows"] <= 1000:
        storage["text"] = 0.3
    if recording in ("counts", "yes/no", "zero-inflated"):
        storage["SAS zeros"] = 1
    if recording == "rounded":
        storage["another lattice"] = 2.5
    factors.pick_if(recording not in ("labels", "jumping"), "storage", storage, "none")

    # Values that are missing by level nearly always get a warning, and so test little.
    odds = {"none": 6, "values": 1.5, "values by level": 0.3, "labels and design": 1}
    missing = factors.pick("missing", odds)
    factors.pick_if(missing.startswith("values"), "missing_as", {"omit": 2, "value": 1}, "omit")


def _effect(factors: _Chooser) -> None:
    some = factors.pick("effect", {"none": 4, "shift": 3, "spread": 1.5, "both": 1.5}) != "none"
    factors.pick_if(some and factors["n_levels"] > 2, "pattern", ["graded", "two kinds"], "none")
    strengths = dict.fromkeys([0.05, 0.1, 0.2, 0.35, 0.5, 0.8], 2) | {0.95: 1, 0.99: 1}
    strength = factors.pick_if(some, "strength", strengths, 0)
    factors.pick_if(strength >= 0.5, "strays", {0: 2, 0.001: 1, 0.01: 1}, 0)
    factors.pick_if(some and factors["recording"] == "jumping", "jumps", [0.3, 0.8], 0)


def _option(factors: _Chooser) -> None:
    options = {"none": 20.0}
    plain = factors["covariates"] == "none" and factors["missing"] in ("none", "values")
    if plain and factors["trial"] == "none":
        if factors["rows"] <= 3000 and factors["missing_as"] == "omit":
            options["joint"] = {2: 1.5, 5: 0.3}.get(factors["n_levels"], 0)
        matched = factors["dependence"] == "matched sets"
        if _even(factors) and not matched and factors["comparison"] == "measure":
            options["bins"] = 3
    factors.pick("option", options)
