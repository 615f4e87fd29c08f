"""The ``.hdep`` methods that show the levels in their own units."""

from .steps import Steps, Table


class Overviews(Steps[Table]):
    """The views for people, and the figures behind them."""
