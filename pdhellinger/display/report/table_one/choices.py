"""What the user chose for a Table 1, checked against its columns and its design."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, Self, get_args

from ....messages.wording import show, show_some
from ....options import Options
from ....support import checks
from ...text import as_text, check_count

Shown = Literal["overall", "difference", "smd", "estimate", "pvalue", "classic"]
Statistic = Literal["mean", "median", "range", "counts"]
Percent = Literal["column", "row"]

MOST_LEVELS = 6
_USUAL = ("difference", "estimate", "pvalue")
_MOST_DIGITS = 15


@dataclass(frozen=True)
class Choices:
    """The arguments of ``summary(by=)`` that choose what the table shows."""

    show: Sequence[str] = _USUAL
    show_given: bool = False
    for_numbers: Sequence[str] = ()  # the statistics of the numbers that have none of their own
    statistics: Mapping[Hashable, Sequence[str]] = field(default_factory=dict)
    names: Mapping[Hashable, str] = field(default_factory=dict)
    digits: Mapping[Hashable, int] = field(default_factory=dict)
    percent: str = "column"
    max_levels: int | None = MOST_LEVELS

    @classmethod
    def of(
        cls, given: Mapping[str, Any], columns: Sequence[Hashable], groupings: Sequence[Hashable]
    ) -> Self:
        """Check them. The `groupings` can be renamed, and the `columns` take any choice."""
        check_count("max_levels", given["max_levels"], optional=True)
        shown, statistics, digits = given["show"], given["statistics"], given["digits"]
        for_numbers: Sequence[str] = ()
        if statistics is not None and not isinstance(statistics, Mapping):
            for_numbers = _statistics(statistics)
            statistics = None
        if digits is not None and not isinstance(digits, Mapping):
            digits = dict.fromkeys(columns, _digits(digits))
        statistics = _by_column("statistics", statistics, columns)
        digits = _by_column("digits", digits, columns)
        names = _by_column("names", given["names"], [*columns, *groupings])
        return cls(
            show=_USUAL if shown is None else _listed("show", shown, get_args(Shown)),
            show_given=shown is not None,
            for_numbers=for_numbers,
            statistics={name: _statistics(own) for name, own in statistics.items()},
            names={name: _name(own) for name, own in names.items()},
            digits={name: _digits(own) for name, own in digits.items()},
            percent=checks.choice("percent", given["percent"], get_args(Percent)),
            max_levels=given["max_levels"],
        )

    @property
    def measures(self) -> bool:
        """Whether V or its p-value is shown."""
        return "estimate" in self.show or "pvalue" in self.show

    def name(self, column: Hashable) -> str:
        """What the table calls a column."""
        return self.names.get(column, as_text(column))

    def check_design(self, options: Options, n_levels: int) -> None:
        """Refuse a column of the table that would be wrong for these rows."""
        if "classic" in self.show and options.by_units:
            used = min(options.design - {"freq_weights"})
            raise ValueError(
                f"The classic tests are for independent, equal rows, and cannot allow for {used}. "
                "Show 'pvalue' instead, which does."
            )
        if not (self.show_given and "difference" in self.show):
            return
        if n_levels != 2:
            raise ValueError(
                f"A difference needs two levels, and there are {n_levels:,}. Show 'smd' or "
                "'estimate' instead, or keep the rows of two levels."
            )
        if lacking := beyond_difference(options):
            raise ValueError(
                f"The interval of a difference cannot allow for {lacking}. Show 'estimate' "
                "instead, which does."
            )


def beyond_difference(options: Options) -> str:
    """What the design has that the interval of a difference cannot allow for, if anything."""
    return "serial correlation" if options.uses("serial") else ""


def _listed(name: str, value: Any, choices: Sequence[str]) -> list[str]:
    """One choice or several, each once."""
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    values = value if several else [value]
    return list(dict.fromkeys(checks.choice(name, each, choices) for each in values))


def _statistics(value: Any) -> list[str]:
    chosen = _listed("statistics", value, get_args(Statistic))
    if not chosen:
        raise ValueError("The list of statistics is empty. Name one, such as 'median'.")
    return chosen


def _digits(value: Any) -> int:
    wanted = f"a whole number from 0 to {_MOST_DIGITS}, or a dict of them by column"
    return int(checks.number("digits", value, Integral, lambda k: 0 <= k <= _MOST_DIGITS, wanted))


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"names must give text for each column, not {value!r}.")
    return as_text(value)


def _by_column(option: str, value: Any, columns: Sequence[Hashable]) -> Mapping[Hashable, Any]:
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise TypeError(f"{option} must be a dict by column, not {type(value).__name__}.")
    for name in value:
        if name not in columns:
            raise KeyError(
                f"{option} names {show(name)}, which is no column of this table. Choose from "
                f"{show_some(dict.fromkeys(columns), 40)}."
            )
    return value
