"""The options that mean the same everywhere, checked once before any work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any, Literal, Self, TypedDict, get_args

import numpy as np

from .stats import methods
from .stats.joint import classifiers
from .stats.paper.settings import KFoldKDE, SplitKDE
from .support import checks
from .support.cores import cores

DESIGN = ("weights", "freq_weights", "cluster", "strata", "serial", "adjust")
#: Those of them that take several columns, and those whose columns are read as labels.
SEVERAL_COLUMNS = ("cluster", "strata", "adjust")
READ_AS_LABELS = ("cluster", "strata")

Names = Sequence[str]
MethodName = Literal["loo", "split", "kfold"]
TestName = Literal["smooth", "normal", "permutation"]
Ties = Literal["auto", "exact"]
Missing = Literal["omit", "value"]
Correction = Literal[
    "bonferroni", "sidak", "holm-sidak", "holm", "simes-hochberg", "hommel",
    "fdr_bh", "fdr_by", "fdr_gbs", "fdr_tsbh", "fdr_tsbky",
]  # fmt: skip


class _Shared(TypedDict, total=False):
    """The options as a type checker sees them. Their defaults are in `Options`."""

    method: MethodName | SplitKDE | KFoldKDE
    test: TestName
    confidence: float
    weights: Any
    freq_weights: Any
    cluster: Any
    strata: Any
    serial: Any
    adjust: Any
    ties: Ties
    missing: Missing
    nominal: bool
    joint: Any
    bins: int | None


class Settings(_Shared, total=False):
    """The options that a table was computed with, for its caption. An absent one is unknown."""

    correction: Correction | None
    alpha: float


class ArrayOptions(_Shared, total=False):
    """The options of a single test."""

    n_resamples: int
    min_group_size: int
    explain: bool
    rng: Any
    n_jobs: int | None
    progress: bool | None


class TableOptions(ArrayOptions, Settings, total=False):
    """Those of a family of tests."""


class FrameOptions(TableOptions, total=False):
    within: Any


@dataclass(frozen=True)
class Options:
    """The checked options of one call. `_CHECKS` has the rule for each that is a plain value."""

    method: Literal["loo"] | SplitKDE | KFoldKDE = "loo"
    test: TestName = "smooth"
    n_resamples: int = 9999
    confidence: float = 0.95
    correction: Correction | None = "fdr_bh"
    alpha: float = 0.05
    min_group_size: int = 5
    ties: Ties = "auto"
    missing: Missing = "omit"
    joint: bool = False
    bins: int | None = None
    explain: bool = False
    nominal: bool = False
    n_jobs: int | None = None
    progress: bool | None = None

    design: frozenset[str] = frozenset()  # the options of `DESIGN` that are given
    classifier: Any = None  # the user's own model for `joint`
    seed: int = 0  # drawn from `rng`; every pair starts from it

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check the options as the user wrote them. The selector finds the design's columns."""
        plain = {name: check(name, given[name]) for name, check in _CHECKS.items() if name in given}
        joint = given.get("joint", False)
        classifier = None if isinstance(joint, bool | np.bool_) else _classifier(joint)
        options = cls(
            **plain,
            joint=classifier is not None or bool(joint),
            classifier=classifier,
            design=frozenset(design_keys(given)),
        )
        options._check_joint()
        options._check_design()
        random = options.method != "loo" or options.test != "smooth"
        return replace(options, seed=_seed(given.get("rng"), needed=random))

    def uses(self, *names: str) -> bool:
        """Whether any of these options of `DESIGN` is given."""
        return not self.design.isdisjoint(names)

    @property
    def by_units(self) -> bool:
        """Whether the errors are read from units, and not from independent, equal rows."""
        return self.uses("weights", "cluster", "strata", "serial", "adjust")

    @cached_property
    def procedure(self) -> methods.Method:
        """The estimator and the test."""
        kernels = None if isinstance(self.method, str) else self.method
        flips = methods.Flips(self.n_resamples, self.seed)
        return methods.Method(kernels, self.test, flips, self.by_units)

    @property
    def attrs(self) -> dict[str, Any]:
        """What a caption needs, as plain values. Some are absent at their default."""
        attrs: dict[str, Any] = {"method": self.procedure.name}
        for name in ("test", "confidence", "correction", "alpha"):
            attrs[name] = getattr(self, name)
        for name in ("ties", "missing", "nominal", "joint", "bins"):
            if getattr(self, name) != DEFAULTS[name]:
                attrs[name] = getattr(self, name)
        return attrs

    def _check_joint(self) -> None:
        if self.joint and self.uses("adjust"):
            raise ValueError(
                "joint does not combine with adjust. Measure the columns one at a time with "
                "adjust. If the covariates are all categories, you can name them as within= "
                "instead. Do not cut a numeric covariate into bins for that, since it still "
                "confounds inside each bin."
            )
        if self.joint and (self.method != "loo" or self.test != "smooth"):
            raise ValueError(
                "joint has its own estimator and test. Leave out method and test, or measure "
                "the columns one at a time."
            )
        weighted = self.classifier is not None and self.uses("weights")
        if weighted and classifiers.weight_keyword(self.classifier) is None:
            raise ValueError(
                "With weights, the classifier's fit must take sample_weight. Choose one that "
                "does, or pass joint=True."
            )

    def _check_design(self) -> None:
        beyond_paper = [name for name in DESIGN if self.uses(name)]
        if self.nominal:
            beyond_paper.append("nominal")
        if self.missing == "value":
            beyond_paper.append("missing='value'")
        if beyond_paper and (self.method != "loo" or self.test == "normal"):
            raise ValueError(
                "The paper's methods are for independent, equally likely numbers, and so refuse "
                f"{beyond_paper[0]}. Use method='loo', with test='smooth' or 'permutation'."
            )
        if self.uses("serial") and self.uses("cluster"):
            raise ValueError(
                "serial and cluster do not combine. For many unrelated series, use cluster alone. "
                "If they share shocks, average them by time and use serial. For a result for each "
                "series, use serial and within."
            )
        if self.uses("strata"):
            self._check_strata()
        if self.uses("serial") and self.uses("freq_weights"):
            raise ValueError(
                "serial and freq_weights do not combine, since the rows that a count stands for "
                "would share a time. Pass the counts as weights= instead."
            )

    def _check_strata(self) -> None:
        if self.uses("serial"):
            raise ValueError(
                "strata are those of a survey, and do not combine with serial. For a result for "
                "each series, use within."
            )
        if self.test == "permutation":
            raise ValueError(
                "The permutation test takes no account of strata. Use test='smooth', or leave "
                "strata out."
            )
        if self.uses("freq_weights") and not self.uses("cluster"):
            raise ValueError(
                "With strata, freq_weights need cluster too. Repeat each row as often as it "
                "counts, as in df.loc[df.index.repeat(counts)]."
            )


#: Every option that the entry points share, in the order of their signatures.
OPTIONS = (
    "method",
    "test",
    "n_resamples",
    "confidence",
    "correction",
    "alpha",
    "min_group_size",
    "ties",
    "missing",
    *DESIGN,
    "joint",
    "bins",
    "explain",
    "nominal",
    "rng",
    "n_jobs",
    "progress",
)
FRAME_OPTIONS = ("within", *OPTIONS)
DEFAULTS = {name: getattr(Options, name, None) for name in OPTIONS}


def design_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that a call gives for each option of `DESIGN` that it uses."""
    keys = {}
    for name in DESIGN:
        key = given.get(name)
        if isinstance(key, bool | np.bool_):
            if name != "serial":
                raise TypeError(
                    f"{name} takes a column, not {key}. Pass its name or its values, as in "
                    f"{name}='w', or leave the option out."
                )
            key = True if key else None
        empty = isinstance(key, list) and not key
        if key is not None and not empty:
            keys[name] = key
    return keys


def _correction(name: str, correction: Any) -> Any:
    """None, or a method of statsmodels. The default spares the call a slow import."""
    if correction is None or (isinstance(correction, str) and correction == "fdr_bh"):
        return correction
    from statsmodels.stats.multitest import multitest_alias

    if not isinstance(correction, str) or correction.lower() not in multitest_alias:
        choices = ", ".join(map(repr, sorted(get_args(Correction))))
        error = ValueError if isinstance(correction, str) else TypeError
        raise error(f"Unknown {name} {correction!r}. Choose None or one of {choices}.")
    return correction


def _threads(name: str, count: Any) -> int:
    wanted = "a number of threads, -1 (one a core) or None (automatic)"
    checks.number(name, count, Integral, lambda k: k >= 1 or k == -1, wanted)
    return cores() if count == -1 else int(count)


def _classifier(joint: Any) -> Any:
    classifiers.check(joint)
    return joint


def _seed(rng: Any, needed: bool) -> int:
    """Draw one seed from `rng`. A user's generator is advanced only if it will be used."""
    if rng is None and not needed:
        return 0
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a numpy.random.Generator, not {rng!r}."
        ) from None
    return int(generator.integers(2**63)) if needed else 0


#: Each takes an option's name and value, and returns the value in its own type or raises.
_CHECKS: dict[str, checks.Check] = {
    "alpha": partial(checks.fraction, example=0.05),
    "correction": _correction,
    "method": lambda _, method: methods.checked_method(method),
    "test": partial(checks.choice, choices=get_args(TestName)),
    "n_resamples": partial(checks.whole_number, least=1),
    "confidence": partial(checks.fraction, example=0.95),
    "min_group_size": partial(checks.whole_number, least=2),
    "ties": partial(checks.choice, choices=get_args(Ties)),
    "missing": partial(checks.choice, choices=get_args(Missing)),
    "bins": checks.optional(partial(checks.whole_number, least=2)),
    "explain": checks.truth,
    "nominal": checks.truth,
    "n_jobs": checks.optional(_threads),
    "progress": checks.optional(partial(checks.truth, wanted="True, False or None (automatic)")),
}
