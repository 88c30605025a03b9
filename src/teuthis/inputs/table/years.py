"""Years as people write them: 2021, 2021/22, 2022a or 2022 (prelim.)."""

import re

from teuthis.inputs.table.numbers import cleaned

_YEAR = re.compile(
    r"""(?:FY\ ?|X)? (?P<first>[12]\d{3}) (?:\ ?[-/_.\u2013\u2014]\ ?(?P<next>\d{4}|\d\d?))?
    (?P<mark> \ ?[a-z] | \ ?[(\[][^\d()]*[)\]] | \ (?:prelim|provis|est)[a-z]*\.? )?""",
    re.VERBOSE | re.IGNORECASE,
)


def to_year(cell: str) -> int | None:
    """The year in a cell, or None. A season such as 2021/22 is 2021, and a longer span is None."""
    found = _YEAR.fullmatch(cleaned(cell))
    if not found:
        return None
    first = int(found["first"])
    return first if str(first + 1).endswith(found["next"] or "") else None
