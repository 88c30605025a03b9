"""The options `where` and `missing`: leaving out the rows and the cells that a user names."""

from collections.abc import Iterable, Sequence

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body
from teuthis.inputs.table.numbers import is_blank, to_number
from teuthis.inputs.table.sheet import Row
from teuthis.text import counted, listed, quoted


def keep_rows(body: Body, position: int, kept: Sequence[object], decimal: str | None) -> None:
    """Keep the rows that hold one of `kept` at `position`, and say how many those are."""
    cells, values = body.cells(position), [*map(str, kept)]
    cells.refuse_unreadable()
    keys = {text: _comparable(text, _marks(body, decimal)) for text in cells.distinct}
    wanted = {_comparable(value, ".,"): value for value in values}
    present = set(keys.values())
    missing = [quoted(value) for key, value in wanted.items() if key not in present]
    if len(missing) == len(wanted):
        raise cells.column_error(
            f"no row holds {' or '.join(missing)}. "
            f"Choose among {listed([*map(quoted, cells.distinct)])}."
        )
    names = [key for key in wanted if isinstance(key, str) and len(key) > 2]
    near_misses = [
        quoted(text)
        for text, key in keys.items()
        if isinstance(key, str) and key not in wanted and any(name in key for name in names)
    ]
    if near_misses:
        cells.sheet.notes.append(
            f"did not keep the rows where {cells.header} is {listed(near_misses)}."
        )
    body.keep([keys[text] in wanted for text in cells.texts])
    cells.sheet.notes.append(
        f"kept {len(body.rows):,} of {len(cells.rows):,} rows, where {cells.header} is "
        f"{listed(values)}.{f' No row holds {listed(missing)}.' if missing else ''}"
    )


def cannot_be_kept(row: Row, filters: Iterable[tuple[int, Sequence[object]]]) -> bool:
    """Whether a filter drops the row even if its cells have shifted: none has a value to keep."""
    cells = {_comparable(cell, marks) for cell in row for marks in (".,", ",.")}
    return any(cells.isdisjoint(_comparable(str(x), ".,") for x in kept) for _, kept in filters)


def blank_codes(body: Body, position: int, codes: Sequence[object], decimal: str | None) -> None:
    """Blank the cells at `position` that hold one of the `codes` for a missing value."""
    cells, keys = body.cells(position), {_comparable(str(code), ".,") for code in codes}
    if found := {
        text for text in cells.distinct if _comparable(text, _marks(body, decimal)) in keys
    }:
        count = counted(sum(text in found for text in cells.texts), "cell")
        cells.sheet.notes.append(f"took {count} under {quoted(cells.header)} as missing, as asked.")
        blanked = ["" if text in found else text for text in cells.texts]
        body.columns = {**body.columns, position: blanked}


def _marks(body: Body, decimal: str | None) -> str:
    # Semicolons go with decimal commas; elsewhere 1,000 is a thousand.
    return decimal or (",." if body.heading.sheet.delimiter == ";" else ".,")


def _comparable(text: str, marks: str) -> float | str:
    """A cell's number, by the first decimal mark that reads it; or else its normalised text."""
    for mark in marks:
        if (number := to_number(text, mark)) is not None:
            return number
    return "" if is_blank(text) else plain_label(text)
