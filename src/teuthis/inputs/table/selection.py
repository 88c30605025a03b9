"""The `where` option: keeping only the rows that a user asks for."""

from collections.abc import Sequence

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body
from teuthis.inputs.table.numbers import is_blank, to_number
from teuthis.text import listed, quoted


def keep_rows(body: Body, position: int, kept: Sequence[object], decimal: str | None) -> None:
    """Keep the rows that hold one of `kept` at `position`, and say how many those are."""
    cells, values = body.cells(position), [*map(str, kept)]
    cells.refuse_failed_formulas()
    # Semicolons go with decimal commas; elsewhere 1,000 is a thousand.
    marks = decimal or (",." if cells.sheet.delimiter == ";" else ".,")
    keys = {text: _comparable(text, marks) for text in cells.distinct}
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


def _comparable(text: str, marks: str) -> float | str:
    """A cell's number, by the first decimal mark that reads it; or else its normalised text."""
    for mark in marks:
        if (number := to_number(text, mark)) is not None:
            return number
    return "" if is_blank(text) else plain_label(text)
