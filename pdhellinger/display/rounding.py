"""How many digits a number gets, and how it is rounded to them."""

SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def time_unit(seconds: float) -> str:
    """The unit of `SECONDS` in which to write durations of about this length."""
    return next((unit for unit, size in SECONDS.items() if seconds >= 3 * size), "seconds")


def percent(share: float) -> str:
    """A share to one decimal, or to as many as keep it from reading as none or as all."""
    nearest = min(share, 1 - share)
    return f"{share:.{max(decimals_for(10 * nearest * (nearest > 1e-12)) - 1, 1)}%}"


def decimals_for(limit: float) -> int:
    """Two decimals, or as many as keep a lower limit above 0 from being written as 0."""
    return next((d for d in range(2, 9) if not 0 < limit <= 0.5 * 10.0**-d), 9)
