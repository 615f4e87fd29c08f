"""The colours of CSS, for the formats that have none."""

import re

from pandas.io.formats.excel import CSSToExcelConverter


def hex_colour(css: str) -> str | None:
    """Six hexadecimal digits, or None for what is no plain colour."""
    css = str(css).strip()
    if named := CSSToExcelConverter.NAMED_COLORS.get(css.lower()):
        return named
    if channels := re.fullmatch(r"rgb\((\d+), *(\d+), *(\d+)\)", css):
        return bytes(min(int(each), 255) for each in channels.groups()).hex()
    if re.fullmatch(r"#[0-9a-fA-F]{3}", css):
        return "".join(2 * digit for digit in css[1:])
    return css[1:] if re.fullmatch(r"#[0-9a-fA-F]{6}", css) else None
