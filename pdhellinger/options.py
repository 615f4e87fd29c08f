"""The options that mean the same everywhere, checked once before any work."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, Self, TypedDict, get_args

import numpy as np

from . import checks
from .cores import cores
from .docstrings import Documented, documented
from .stats import methods
from .stats.paper.settings import KFoldKDE, SplitKDE

DESIGN = ("weights", "freq_weights", "cluster", "serial", "adjust")

Names = Sequence[str]
MethodName = Literal["loo", "split", "kfold"]
TestName = Literal["smooth", "normal", "permutation"]
Ties = Literal["auto", "exact"]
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
    serial: Any
    adjust: Any
    ties: Ties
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


@dataclass
class Options:
    """The options of one call. A field here is an argument of every entry point."""

    method: Any = "loo"
    test: TestName = "smooth"
    n_resamples: int = 9999
    confidence: float = 0.95
    correction: Correction | None = "fdr_bh"
    alpha: float = 0.05
    min_group_size: int = 5
    ties: Ties = "auto"
    # Those of `DESIGN` name columns, which the selector finds. Here they become True or False.
    weights: Any = None
    freq_weights: Any = None
    cluster: Any = None
    serial: Any = None
    adjust: Any = None
    joint: Any = False  # once checked, True, False, or a tuple that holds the classifier
    bins: int | None = None
    explain: bool = False
    nominal: bool = False
    rng: Any = None  # once checked, the seed that every pair starts from
    n_jobs: int | None = None
    progress: bool | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Check the options among a call's `arguments`, which are its ``locals()``."""
        self = cls(**{name: arguments[name] for name in OPTIONS if name in arguments})
        check_correction(self.correction, self.alpha)
        self.alpha = float(self.alpha)
        self.method = methods.checked_method(self.method)
        checks.choice("test", self.test, get_args(TestName))
        if not isinstance(self.progress, bool | np.bool_ | None):
            raise TypeError(
                f"progress must be True, False or None (automatic), not {self.progress!r}."
            )
        self.n_resamples = checks.whole_number("n_resamples", self.n_resamples, least=1)
        self.confidence = checks.fraction("confidence", self.confidence, 0.95)
        self.min_group_size = checks.whole_number("min_group_size", self.min_group_size, least=2)
        checks.choice("ties", self.ties, get_args(Ties))
        for name in ("explain", "nominal"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise TypeError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        self.joint = _checked_joint(self.joint)
        self.bins = None if self.bins is None else checks.whole_number("bins", self.bins, least=2)
        given = design_keys(arguments)
        for name in DESIGN:
            setattr(self, name, name in given)
        self._check_design(list(given))
        self.rng = _seed(self.rng, needed=self.method != "loo" or self.test != "smooth")
        if self.n_jobs is not None:
            wanted = "a number of threads, -1 (one a core) or None (automatic)"
            checks.number("n_jobs", self.n_jobs, Integral, lambda k: k >= 1 or k == -1, wanted)
            self.n_jobs = cores() if self.n_jobs == -1 else int(self.n_jobs)
        return self

    def _check_design(self, given: list[str]) -> None:
        if self.joint and (self.adjust or self.method != "loo" or self.test != "smooth"):
            raise ValueError(
                "joint does not combine with adjust. Name the covariates as within=, with bins= "
                "for numbers, or measure the columns one at a time."
                if self.adjust
                else "joint has its own estimator and test. Leave out method and test, or measure "
                "the columns one at a time."
            )
        if self.classifier is not None and self.weights:
            from sklearn.utils.validation import has_fit_parameter

            if not has_fit_parameter(self.classifier, "sample_weight"):
                raise ValueError(
                    "With weights, the classifier's fit must take sample_weight. Choose one that "
                    "does, or pass joint=True."
                )
        given += ["nominal"] * bool(self.nominal)
        if given and (self.method != "loo" or self.test == "normal"):
            raise ValueError(
                f"The paper's methods are for independent, equally likely numbers, and so refuse "
                f"{given[0]}. Use method='loo', with test='smooth' or 'permutation'."
            )
        if self.serial and self.cluster:
            raise ValueError(
                "serial and cluster do not combine. For many series, use cluster alone: it allows "
                "for any dependence within each. For a result per series, use serial and within."
            )
        if self.serial and self.freq_weights:
            raise ValueError(
                "serial and freq_weights do not combine, since the rows that a count stands for "
                "would share a time. Pass the counts as weights= instead."
            )

    @property
    def classifier(self) -> Any:
        """The user's own model for `joint`, or None."""
        return self.joint[0] if isinstance(self.joint, tuple) else None

    @property
    def by_units(self) -> bool:
        """Whether the errors are read from units, and not from independent, equal rows."""
        return self.weights or self.cluster or self.serial or self.adjust

    @cached_property
    def procedure(self) -> methods.Method:
        """The estimator and the test."""
        kernels, flips = None if self.method == "loo" else self.method, (self.n_resamples, self.rng)
        return methods.Method(kernels, self.test, methods.Flips(*flips), self.by_units)

    @property
    def attrs(self) -> dict[str, Any]:
        """What a caption needs, as plain values."""
        used = {
            "ties": self.ties == "exact" and self.ties,
            "nominal": bool(self.nominal),
            "joint": bool(self.joint),
            "bins": self.bins,
        }
        plain = {k: getattr(self, k) for k in ("test", "confidence", "correction", "alpha")}
        return {"method": self.procedure.name} | plain | {k: v for k, v in used.items() if v}


OPTIONS = tuple(field.name for field in fields(Options))
FRAME_OPTIONS = ("within", *OPTIONS)


def takes_options(taken: Names = OPTIONS) -> Callable[[Documented], Documented]:
    """Show these options in place of a function's ``**options``, in its signature and docstring."""

    def complete(function: Documented) -> Documented:
        signature, types = inspect.signature(function), FrameOptions.__annotations__
        *own, last = signature.parameters.values()
        for name in taken:
            shown = {"default": getattr(Options, name, None), "annotation": types[name]}
            own.append(inspect.Parameter(name, last.KEYWORD_ONLY, **shown))
        function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
        return documented()(function)

    return complete


def spread(
    function: str, given: Mapping[str, Any], taken: Names = OPTIONS, advice: str = ""
) -> dict[str, Any]:
    """A call's ``locals()``, with its ``**options`` among them. Raises for one it does not take."""
    if unknown := [name for name in given["options"] if name not in taken]:
        raise TypeError(
            f"{function} has no option {unknown[0]!r}. It takes {', '.join(taken)}.{advice}"
        )
    return {**given, **given["options"]}


def design_keys(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that a call gives for each option of `DESIGN` that it uses."""
    keys = {name: arguments.get(name) for name in DESIGN}
    if isinstance(keys["serial"], bool | np.bool_):
        keys["serial"] = bool(keys["serial"]) or None
    for name, key in keys.items():
        if name != "serial" and isinstance(key, bool | np.bool_):
            raise TypeError(
                f"{name} takes a column, not {key}. Pass its name or its values, as in "
                f"{name}='w', or leave the option out."
            )
    return {k: key for k, key in keys.items() if not isinstance(key, list | None) or key}


def check_correction(correction: str | None, alpha: float) -> None:
    """Raise unless `correction` is None or a method of statsmodels, and 0 < `alpha` < 1."""
    checks.fraction("alpha", alpha, 0.05)
    if correction is None or (isinstance(correction, str) and correction == "fdr_bh"):
        return
    from statsmodels.stats.multitest import multitest_alias

    if not isinstance(correction, str) or correction.lower() not in multitest_alias:
        choices = ", ".join(map(repr, sorted(get_args(Correction))))
        error = ValueError if isinstance(correction, str) else TypeError
        raise error(f"Unknown correction {correction!r}. Choose None or one of {choices}.")


def _checked_joint(joint: Any) -> bool | tuple[Any]:
    """A classifier is wrapped, since some have a length and so are neither true nor false."""
    if isinstance(joint, bool | np.bool_):
        return bool(joint)
    scores = hasattr(joint, "predict_proba") or hasattr(joint, "decision_function")
    if isinstance(joint, type) or not (scores and hasattr(joint, "get_params")):
        raise TypeError(
            "joint must be True, False or a scikit-learn classifier with predict_proba or "
            f"decision_function, such as RandomForestClassifier(), not {joint!r}."
        )
    return (joint,)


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
