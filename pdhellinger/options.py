"""The options that mean the same everywhere, checked once before any work."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from .engine.outcome import checked_confidence
from .engine.workers import cores
from .stats.paper.settings import KFoldKDE, SplitKDE

TESTS = ("smooth", "normal", "permutation")


@dataclass(frozen=True)
class Options:
    """Valid options. Build them with `Options.checked`."""

    method: str | SplitKDE | KFoldKDE
    test: str
    n_resamples: int
    confidence: float
    min_group_size: int
    seed: int
    n_jobs: int | None
    progress: bool | None

    @classmethod
    def checked(
        cls,
        method: Any = "loo",
        test: Any = "smooth",
        n_resamples: Any = 9999,
        confidence: Any = 0.95,
        min_group_size: Any = 5,
        rng: Any = None,
        n_jobs: Any = None,
        progress: Any = None,
    ) -> Self:
        """Check what the user passed, and fix the seed that every pair starts from."""
        method = _checked_method(method)
        if not (isinstance(test, str) and test in TESTS):
            raise ValueError(f"Unknown test {test!r}. Choose 'smooth', 'normal' or 'permutation'.")
        if not (progress is None or isinstance(progress, bool | np.bool_)):
            raise TypeError(f"progress must be True, False or None (automatic), not {progress!r}.")
        return cls(
            method=method,
            test=test,
            n_resamples=_whole_number("n_resamples", n_resamples, least=1),
            confidence=checked_confidence(confidence),
            min_group_size=_whole_number("min_group_size", min_group_size, least=2),
            seed=_seed(rng, needed=method != "loo" or test != "smooth"),
            n_jobs=_checked_jobs(n_jobs),
            progress=None if progress is None else bool(progress),
        )

    @property
    def method_name(self) -> str:
        """The method as the user would type it."""
        names = {"loo": "loo", SplitKDE(): "split", KFoldKDE(): "kfold"}
        return names.get(self.method, repr(self.method))

    @property
    def needs_rows(self) -> bool:
        """Whether a table of counts is too little: the paper's methods work on the rows."""
        return self.method != "loo" or self.test == "normal"

    def generator(self) -> np.random.Generator:
        """A new stream, the same for every pair, so that no pair depends on the others."""
        return np.random.default_rng(self.seed)


def _checked_method(method: Any) -> str | SplitKDE | KFoldKDE:
    if isinstance(method, SplitKDE | KFoldKDE):
        return method
    named: dict[str, str | SplitKDE | KFoldKDE]
    named = {"loo": "loo", "split": SplitKDE(), "kfold": KFoldKDE()}
    if isinstance(method, str) and method in named:
        return named[method]
    error = ValueError if isinstance(method, str) else TypeError
    raise error(
        f"Unknown method {method!r}. Choose 'loo', 'split' or 'kfold', or pass settings such as "
        "pdhellinger.SplitKDE() or pdhellinger.KFoldKDE(folds=5)."
    )


def _whole_number(name: str, value: Any, least: int) -> int:
    message = f"{name} must be a whole number of at least {least}, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return int(value)


def _checked_jobs(n_jobs: Any) -> int | None:
    if n_jobs is None:
        return None
    message = (
        f"n_jobs must be a number of threads, -1 (one a core) or None (automatic), not {n_jobs!r}."
    )
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
        raise TypeError(message)
    if int(n_jobs) < 1 and n_jobs != -1:
        raise ValueError(message)
    return cores() if n_jobs == -1 else int(n_jobs)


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
