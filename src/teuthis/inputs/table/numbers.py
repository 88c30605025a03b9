"""Numbers and years as people write them: 1,5 or 1.5; 2021/22, 2022a or 2022 (prelim.)."""

import re
from collections.abc import Iterable

from teuthis.inputs.table.sheet import SUPERSCRIPTS, NumericCell

FOOTNOTE_MARKS = "*†‡§^#" + "".join(SUPERSCRIPTS.values())
_EACH_MARK = tuple(FOOTNOTE_MARKS)
_POWER_OF_TEN = re.compile(r"(?<![\d.,])10⁻?[⁰¹²³⁴-⁹]+$")
_BLANKS = {"", "na", "n/a", "n.a.", "<na>", "nan", "null", ".", "-", "--", "\u2013", "\u2014"}
_TO_ASCII = {
    # The minus sign, the curly apostrophe, the spaces that do not break, and invisible marks.
    **str.maketrans("\u2212\u2019\u00a0\u2009\u202f", "-'   ", "\u200b\u200e\u200f\ufeff"),
    # Full-width digits and signs. Unicode's own folding would also turn 96² into 962.
    **{code + 0xFEE0: code for code in range(ord("!"), ord("~"))},
}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    return re.compile(
        rf"""(?P<sign>[-+]?) (?=[{decimal}]?\d)
        (?P<whole> \d* | [1-9]\d{{0,2}} (?P<gap>[{thousands}\ ']) \d{{3}} (?:(?P=gap)\d{{3}})* )
        (?:[{decimal}](?P<fraction>\d*))? (?:[eE](?P<exponent>[-+]?\d{{1,4}}))?
        \ ?(?P<percent>%)?""",
        re.VERBOSE | re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_SIMPLE_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)
_YEAR = re.compile(
    r"""(?:FY\ ?|[XY\[])? (?P<first>[12]\d{3}) (?:\ ?[-/_.\u2013\u2014]\ ?(?P<next>\d{4}|\d\d?))?
    (?P<mark> \ ?[a-z] | \ ?[(\[][^\d()]*[)\]] | \ (?:prelim|provis|est)[a-z]*\.? | \]
    | \ ?(?:年度?|年漁期|년도?) (?:\ ?\([^\d()]*\))? )?""",
    re.VERBOSE | re.IGNORECASE,
)


def cleaned(cell: str) -> str:
    """The cell without padding, typographic signs or a footnote's mark."""
    text = (cell if cell.isascii() else cell.translate(_TO_ASCII)).strip()
    if not text.endswith(_EACH_MARK) or _POWER_OF_TEN.search(text):
        return text
    return text.rstrip(f"{FOOTNOTE_MARKS}, ") or text


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that its value is missing."""
    return cleaned(cell).lower() in _BLANKS


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is the decimal mark, or None if it has none. 17% is 0.17."""
    if decimal == "." and _SIMPLE_NUMBER.fullmatch(cell):
        return float(cell)
    text = cleaned(cell)
    found = _GRAMMARS["." if isinstance(cell, NumericCell) else decimal].fullmatch(text)
    if not found:
        return float(text) if _INFINITY.fullmatch(text) else None
    sign, whole, gap, fraction, exponent, percent = found.groups("")
    power = int(exponent or 0) - (2 if percent else 0)
    return float(f"{sign}{whole.replace(gap, '')}.{fraction}e{power}")


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def has_number(row: Iterable[str]) -> bool:
    return any(map(is_number, row))


def to_year(cell: str) -> int | None:
    """The year in a cell, or None. A season such as 2021/22 is 2021, and a longer span is None."""
    found = _YEAR.fullmatch(cleaned(cell))
    if not found:
        return None
    first = int(found["first"])
    return first if str(first + 1).endswith(found["next"] or "") else None
