"""Settings for the kernel density estimators of Yang & Jones."""

import math
from dataclasses import dataclass
from numbers import Real

from ...support import checks
from ...support.docstrings import documented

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
    ValueError: Unknown kernel 'box'. Choose 'epanechnikov' or 'gaussian'.
    """

    folds: int = 10
    kernel: str = "epanechnikov"
    bandwidth: str | float = "silverman"
    transform: str | None = None
    interval: str = "transform"

    def __post_init__(self) -> None:
        object.__setattr__(self, "folds", checks.whole_number("folds", self.folds, least=2))
        _check_shared(self)


Settings = SplitKDE | KFoldKDE


def _check_shared(settings: Settings) -> None:
    checks.choice("kernel", settings.kernel, KERNELS)
    checks.choice("transform", settings.transform, TRANSFORMS)
    checks.choice("interval", settings.interval, INTERVALS)
    rule = settings.bandwidth
    if not (isinstance(rule, str) and rule in BANDWIDTH_RULES):
        wanted = f"{', '.join(map(repr, BANDWIDTH_RULES))} or a positive, finite number"
        kind = str if isinstance(rule, str) else Real  # an unknown name is of the right type
        checks.number("bandwidth", rule, kind, lambda h: kind is Real and 0 < h < math.inf, wanted)
        object.__setattr__(settings, "bandwidth", float(rule))
