"""A study's [design]: a table whose rows are scenarios, and whose headers are job keys."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from teuthis.errors import InputError, blaming
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.overrides import ALL_POINTS
from teuthis.inputs.escapement.prior_schema import TableFile
from teuthis.inputs.labels import as_shown
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column
from teuthis.inputs.table.hints import ValueListHints
from teuthis.text import quoted

# The store holds the rows, and every task carries them.
MOST_ROWS = 200_000
_NAME = "name"
_TOP_KEYS = (*Settings.model_fields, ALL_POINTS)
# The last parts of the keys whose values are text, even if they look like numbers.
_TEXT_KEYS = (_NAME, "title", "file", "sheet", "column")


@dataclass(frozen=True)
class DesignTable:
    """The scenarios of a design. A line of `text` is one, as JSON: its name, then its values.

    One text is far quicker to store, send and digest than a list of lists. `path` and `rows` give
    each scenario's place in the file, and are not stored.
    """

    keys: list[str]
    text: str
    path: str = ""
    rows: Sequence[int] = field(default_factory=list)

    @classmethod
    def read(cls, design: TableFile, inputs: Inputs) -> Self:
        source, hints = design.source({}, None), ValueListHints("design", str(design.file))
        headers = InputTable(inputs, source, hints).headers(_is_a_key)
        only_chosen_by = {each for each in design.where or {} if not _is_a_key(each)} - {_NAME}
        headers = [each for each in headers if each not in only_chosen_by]
        with blaming(inputs.folder / source.file):
            _check_headers(headers)
        table = InputTable(inputs, design.source({each: each for each in headers}, None), hints)
        frame = table.read([Column(each, _kind(each), allow_blank=True) for each in headers])
        keys = [each for each in headers if each != _NAME]
        if len(frame) > MOST_ROWS:
            raise InputError(
                f"{table.path}: {len(frame):,} rows is past the limit of {MOST_ROWS:,}. "
                "Split the design, or draw a [sample]."
            )
        for key in (key for key in keys if frame[key].isna().all()):
            table.note(f"the column {quoted(key)} is blank, so it changes nothing.")
        cells = frame.reindex(columns=[_NAME, *keys]).astype(object)
        cells = cells.where(cells.notna(), None)
        names = [name or f"design {at}" for at, name in enumerate(cells[_NAME], start=1)]
        shown = cells[_NAME].where(cells[_NAME].notna(), names).map(as_shown)
        table.refuse(shown.duplicated(), shown, "an earlier row is named '{}' too. Change one.")
        columns = [cells[key] if _kind(key) == "text" else map(_value, cells[key]) for key in keys]
        lines = (
            json.dumps(row, separators=(",", ":")) for row in zip(names, *columns, strict=True)
        )
        return cls(keys, "\n".join(lines), str(table.path), frame.index.tolist())

    def to_json(self) -> dict[str, Any]:
        return {"keys": self.keys, "text": self.text}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "lines"}

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def scenarios(self, inside: range) -> list[list[Any]]:
        """The name and the values of each scenario at `inside`. None is a blank cell."""
        return json.loads(f"[{','.join(self.lines[inside.start : inside.stop])}]")


def _check_headers(headers: Sequence[str]) -> None:
    cure = "Head each column with a job key, written with dots, such as catchability.max"
    if not headers:
        raise InputError(f"there are no headers. {cure}.")
    for header in headers:
        if header != _NAME and not _is_a_key(header):
            raise InputError(f"the column {quoted(header)} is no job key. {cure}, or remove it.")
        if headers.count(header) > 1:
            raise InputError(f"several columns are headed {quoted(header)}. Remove all but one.")


def _is_a_key(header: str) -> bool:
    return header.partition(".")[0] in _TOP_KEYS


def _kind(header: str) -> Any:
    return "text" if header.rpartition(".")[2] in _TEXT_KEYS else "any"


def _value(cell: float | str | None) -> Any:
    """A cell as a job file would give it. Text may spell true, false, a list or a table."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if cell and (cell.lower() in ("true", "false")):
        return cell.lower() == "true"
    if cell and cell[0] in "[{":
        try:
            return json.loads(json.dumps(tomllib.loads(f"value = {cell}")["value"]))
        except (tomllib.TOMLDecodeError, TypeError):
            return cell  # The check of its scenario refuses it, and names its place.
    return cell
