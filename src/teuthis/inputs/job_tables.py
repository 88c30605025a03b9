"""The tables that a job names, each read once however many scenarios use it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from teuthis.inputs.catch_table import QUOTA, read_catch_table
from teuthis.inputs.job_schema import Settings
from teuthis.inputs.prior_schema import ListFile
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.table.cures import Cures, Keys, ListKeys, TopKeys

# A year of the catch table, with None for a blank.
Row = dict[str, Any]

PRIOR_KEYS = ("catchability", "availability", "natural_mortality")


@dataclass
class JobTables:
    """`read` is plain JSON, and in a study's store it stands in for the files."""

    inputs: Inputs
    read: dict[str, Any] = field(default_factory=dict)

    def catch_rows(self, settings: Settings) -> tuple[list[Row], list[str]]:
        """The catch table, and the guesses made in reading it."""
        source = settings.catch_source()
        cures = (TopKeys if isinstance(settings.data, str) else Keys)("data", source.file)
        columns = {name: column.model_dump() for name, column in source.columns.items()}
        return self._once(source, cures, [columns], read_catch_table)

    def lists(self, settings: Settings) -> tuple[dict[str, Any], list[str]]:
        """Each section that names a file, with `values` in the file's place, and the guesses."""
        sections, notes = {}, []
        for key in (*PRIOR_KEYS, "quotas"):
            section = getattr(settings, key)
            if isinstance(section, ListFile) and section.file is not None:
                rows, guesses = self._column(section, key, settings)
                kept = section.model_dump(exclude=set(ListFile.model_fields), exclude_none=True)
                sections[key] = kept | {"values": [value for row in rows for value in row.values()]}
                notes += [f"{key}: {len(rows):,} values from {section.file}.", *guesses]
        return sections, notes

    def _column(
        self, section: ListFile, key: str, settings: Settings
    ) -> tuple[list[Row], list[str]]:
        column = QUOTA if key == "quotas" else Column(key, minimum=0, may_stand_alone=True)
        source = section.source(column.name, settings.table_format)
        cures = ListKeys(key, source.file)
        return self._once(source, cures, [section.column, key], lambda table: table.read([column]))

    def _once(
        self,
        source: TableSource,
        cures: Cures,
        request: list[Any],
        read: Callable[[InputTable], pd.DataFrame],
    ) -> tuple[list[Row], list[str]]:
        # Stored studies hold their tables under these names, so the form is part of the format.
        text_format = source.table_format and source.table_format.model_dump()
        where = [source.where] if source.where else []
        name = json.dumps([source.file, source.sheet, *request, text_format, *where])
        if name not in self.read:
            inputs = replace(self.inputs, notes=[])
            frame = read(InputTable(inputs, source, cures))
            rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
            self.read[name] = {"rows": rows, "notes": inputs.notes}
        return self.read[name]["rows"], self.read[name]["notes"]
