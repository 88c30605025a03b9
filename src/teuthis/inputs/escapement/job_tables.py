"""The tables that a job names, each read once however many scenarios use it."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.catch_table import QUOTA, read_catch_table
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.prior_schema import ListFile
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.table.hints import EntryKeys, Keys, ListKeys, TopKeys

# A year of the catch table, with None for a blank.
Row = dict[str, Any]


class Read(NamedTuple):
    """A table's rows, the guesses made in reading it, and the doubts about it."""

    rows: list[Row]
    notes: list[str]
    warnings: Sequence[str] = ()
    is_survey_unnamed: bool = False


@dataclass
class JobTables:
    """`read` is plain JSON, and in a study's store it stands in for the files."""

    inputs: Inputs
    read: dict[str, Any] = field(default_factory=dict)

    def catch_rows(self, settings: Settings) -> Read:
        sources, data = settings.catch_sources(), settings.data
        hints = TopKeys if isinstance(data, str) else EntryKeys if isinstance(data, list) else Keys
        name = [
            part
            for source in sources
            for part in _name(
                source, {key: each.model_dump() for key, each in source.columns.items()}
            )
        ]
        return self._once(
            name,
            lambda inputs: read_catch_table(
                *(InputTable(inputs, source, hints("data", source.file)) for source in sources)
            ),
        )

    def lists(self, settings: Settings) -> Iterator[tuple[str, dict[str, Any], Read]]:
        """Each section that names a file: its key, and its keys with `values` for the file's."""
        for key in (*PRIOR_KEYS, "quotas"):
            section = getattr(settings, key)
            if isinstance(section, ListFile) and section.file is not None:
                read = self._column(section, key, settings)
                kept = section.model_dump(exclude=set(ListFile.model_fields), exclude_none=True)
                values = [value for row in read.rows for value in row.values()]
                notes = [f"{key}: {len(values):,} values from {section.file}.", *read.notes]
                yield key, kept | {"values": values}, read._replace(notes=notes)

    def _column(self, section: ListFile, key: str, settings: Settings) -> Read:
        column = QUOTA if key == "quotas" else Column(key, minimum=0, may_stand_alone=True)
        source = section.source(column.name, settings.table_format)
        return self._once(
            _name(source, section.column, key),
            lambda inputs: InputTable(inputs, source, ListKeys(key, source.file)).read([column]),
        )

    def _once(self, request: list[Any], read: Callable[[Inputs], pd.DataFrame]) -> Read:
        name = json.dumps(request)
        if name not in self.read:
            inputs = replace(self.inputs, notes=[], warnings=[])
            frame = read(inputs)
            rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
            doubts = {"warnings": inputs.warnings} if inputs.warnings else {}
            self.read[name] = {"rows": rows, "notes": inputs.notes, **doubts, **frame.attrs}
        return Read(**self.read[name])


def _name(source: TableSource, *more: Any) -> list[Any]:
    """Stored studies hold their tables under these names, so the form is part of the format."""
    text_format = source.table_format and source.table_format.model_dump()
    return [
        source.file,
        source.sheet,
        *more,
        text_format,
        *filter(None, (source.where, source.text)),
    ]
