"""Settings for the kernel density estimators of Yang & Jones."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ...docstrings import documented

KERNELS = ("epanechnikov", "gaussian")
BANDWIDTH_RULES = ("silverman", "scott", "cv")
TRANSFORMS = (None, "rank")
INTERVALS = ("transform", "delta")


@documented()
@dataclass(frozen=True)
class SplitKDE:
    """The paper's half-split estimator; ``method="split"`` is short for ``SplitKDE()``.

    One random half of each level gives the kernel densities, and the other half averages the
    square roots of their ratios.

    See Also
    --------
    KFoldKDE : Uses every row for both jobs, which halves the variance.

    Examples
    --------
    >>> SplitKDE(kernel="gaussian", bandwidth=0.5)
    SplitKDE(kernel='gaussian', bandwidth=0.5, transform=None, interval='transform')
    """

    kernel: str = "epanechnikov"
    bandwidth: str | float = "silverman"
    transform: str | None = None
    interval: str = "transform"

    def __post_init__(self) -> None:
        _check_shared(self)


@documented()
@dataclass(frozen=True)
class KFoldKDE:
    """The paper's M-fold estimator; ``method="kfold"`` is short for ``KFoldKDE()``.

    Each fold in turn averages the square roots of density ratios, with the kernel densities
    taken from the other folds.

    Parameters
    ----------
    folds : int, default 10
        At least 2. Each level is spread evenly over the folds. Time grows with their number.

    See Also
    --------
    SplitKDE : One half split.

    Examples
    --------
    >>> KFoldKDE(folds=5, transform="rank").folds
    5
    >>> KFoldKDE(kernel="box")
    Traceback (most recent call last):
    ValueError: kernel must be 'epanechnikov' or 'gaussian', not 'box'
    """

    folds: int = 10
    kernel: str = "epanechnikov"
    bandwidth: str | float = "silverman"
    transform: str | None = None
    interval: str = "transform"

    def __post_init__(self) -> None:
        message = f"folds must be a whole number of at least 2, not {self.folds!r}"
        if isinstance(self.folds, bool) or not isinstance(self.folds, Integral):
            raise TypeError(message)
        if self.folds < 2:
            raise ValueError(message)
        object.__setattr__(self, "folds", int(self.folds))
        _check_shared(self)


def _check_shared(settings: SplitKDE | KFoldKDE) -> None:
    _check_choice("kernel", settings.kernel, KERNELS)
    _check_choice("transform", settings.transform, TRANSFORMS)
    _check_choice("interval", settings.interval, INTERVALS)

    bandwidth: object = settings.bandwidth
    rules = ", ".join(map(repr, BANDWIDTH_RULES))
    message = f"bandwidth must be {rules} or a positive, finite number, not {bandwidth!r}"
    if isinstance(bandwidth, str):
        if bandwidth not in BANDWIDTH_RULES:
            raise ValueError(message)
    elif isinstance(bandwidth, bool) or not isinstance(bandwidth, Real):
        raise TypeError(message)
    elif not 0 < float(bandwidth) < math.inf:
        raise ValueError(message)
    else:
        object.__setattr__(settings, "bandwidth", float(bandwidth))


def _check_choice(name: str, value: object, choices: tuple[str | None, ...]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
