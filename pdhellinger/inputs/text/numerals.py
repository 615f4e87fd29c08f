"""Numbers that were left as text."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...messages.wording import show, show_some
from ..floats import exact_floats
from .reading import Reading

_CURRENCY = (
    r"(?:[A-Z]{1,2}\$|[$£¥€₹₩₽₺₪₫฿₦₱₴]"
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|MXN|SEK|NOK|DKK|PLN|ZAR)"
)
_PARTS = re.compile(
    rf"""(?P<before>[-+(\s]*) (?P<currency>{_CURRENCY})? (?P<between>[-+(\s]*)
    (?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?) (?P<exponent>[eE][-+]?[0-9]{{1,4}})?
    (?P<after>[-)\s]*?) (?P<unit>[^-+()\s\d.,:/][^-+()\s\d]{{0,11}})? (?P<end>[-)\s]*)""",
    re.VERBOSE,
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)
_ZERO_PADDED = re.compile(r"0[0-9]+")
_SYMBOL = re.compile(rf"{_CURRENCY}|[%‰]")
_TYPESET = str.maketrans(
    "−–’\xa0\u202f\u2009０１２３４５６７８９．，－＋％￥", "--'   0123456789.,-+%¥"
)
_LONGEST = 100  # characters; beyond them, matching could take long and it is prose anyway
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{thousands} '])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if thousands == "," else ""
    return re.compile(rf"(?:[0-9]*|{grouped}{indian})(?:[{decimal}][0-9]*)?")


# For each decimal mark: the digits that it allows, and how to make them a Python literal.
_CONVENTIONS = {
    ".": (_digits_pattern(".", ","), str.maketrans("", "", ", '")),
    ",": (_digits_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def read_numbers(cells: Sequence[Any]) -> Reading:
    """Read stripped text under both decimal marks. Cells that are numbers already stay so."""
    cells = [c if not isinstance(c, str) or c.isascii() else c.translate(_TYPESET) for c in cells]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if _only_plain(texts):
        padded = all(map(str.isdigit, texts)) and any(map(_ZERO_PADDED.fullmatch, texts))
        everything = np.ones(len(cells), bool)
        return Reading("numbers", everything, exact_floats(cells), weak=padded, numbers=cells)

    parts = [_split(cell) for cell in cells]
    point, comma = ([_literal(part, mark) for part in parts] for mark in ".,")
    readable = np.array([a is not None or b is not None for a, b in zip(point, comma, strict=True)])
    units = {_unit(part): cell for part, cell in zip(parts, cells, strict=True)}
    units.pop(None, None)
    words = [unit for unit in units if unit and not _SYMBOL.fullmatch(unit)]
    if words and (len(units) > 1 or not readable.all()):
        readable &= [not (isinstance(part, tuple) and part[3] in words) for part in parts]
    if not readable.all():
        return Reading("numbers", readable)

    symbols = {unit for unit in units if unit}
    if len(symbols) > 1 or (len(units) > 1 and symbols & {"%", "‰"}):
        problem = (
            f"holds numbers in different units ({show_some(units.values())}). Bring them to one "
            "unit, and convert them with pd.to_numeric"
        )
        return Reading("numbers", readable, problem=problem)
    literals, problem = _choose(cells, point, comma, symbols)
    if problem:
        return Reading("numbers", readable, problem=problem, weak=bool(words))
    detail = " with a decimal comma" if literals is comma else ""
    if literals is point and point != comma and None not in comma:
        detail = " with a decimal point"
    detail += f" in {show(words[0])}" if words else ""
    floats = exact_floats(literals)
    return Reading("numbers", readable, floats, detail, weak=bool(words), numbers=literals)


def _only_plain(texts: list[str]) -> bool:
    """Whether Python reads all the text as it stands, and no "." could separate thousands."""
    if not all(map(_PLAIN.fullmatch, texts)):
        return False
    dotted = [text for text in texts if "." in text]
    return not dotted or any(_literal(_split(text), ",") is None for text in dotted)


def _split(cell: Any) -> Any:
    """Text as (sign, digits, exponent, unit), or None if it is no number. Numbers pass through."""
    if not isinstance(cell, str):
        return cell
    match = _PARTS.fullmatch(cell) if len(cell) <= _LONGEST else None
    if match is None:
        infinite = _INFINITY.fullmatch(cell)
        return float(infinite[1] + "inf") if infinite else None
    before, currency, between, digits, exponent, after, unit, end = match.groups("")
    sign = _SIGNS.get("".join((before + between + after + end).split()))
    if sign is None or (currency and unit):
        return None
    return sign, digits, exponent, currency or unit


def _unit(part: Any) -> str | None:
    """A number's unit, or "" if it is bare. None for zero and infinity, which fit any unit."""
    if isinstance(part, tuple):
        return part[3] if part[3] or part[1].strip("0.,") else None
    return None if part is None or part == 0 or abs(part) == np.inf else ""


def _literal(part: Any, decimal_mark: str) -> Any:
    if not isinstance(part, tuple):
        return part
    sign, digits, exponent, _ = part
    pattern, cleaner = _CONVENTIONS[decimal_mark]
    match = pattern.fullmatch(digits)
    if match is None or (exponent and match[1]):
        return None
    return sign + digits.translate(cleaner) + exponent


def _choose(
    cells: Sequence[Any], point: list[Any], comma: list[Any], symbols: set[str]
) -> tuple[list[Any], str]:
    """The literals under the only decimal mark that fits, or the reason why there is none."""
    if None in point and None in comma:
        return [], (
            f"mixes decimal points ({show(cells[comma.index(None)])}) with decimal commas "
            f"({show(cells[point.index(None)])}). Make them alike with .str.replace, and convert "
            "them with pd.to_numeric"
        )
    if None in point or None in comma or point == comma:
        return (comma if None in point else point), ""
    doubtful = [cell for cell, a, b in zip(cells, point, comma, strict=True) if a != b]
    money = any(re.fullmatch(_CURRENCY, symbol) for symbol in symbols)
    marks = ["," if "," in cell else "." for cell in doubtful]
    if "." not in marks and money:  # prices do not have three decimals
        return point, ""
    if "," not in marks and (symbols & {"$", "£"} or len(doubtful) == len(cells)):
        return point, ""  # if all are doubtful, they have the same order in both readings
    mark = marks[0]
    return [], (
        f"is ambiguous: in {show_some(doubtful)} the {mark!r} could be a decimal mark or separate "
        f"thousands. Read the file with decimal={mark!r} or thousands={mark!r}, or convert the "
        "column with .str.replace and pd.to_numeric"
    )
