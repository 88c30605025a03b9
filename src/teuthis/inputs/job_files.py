"""The tables that a job names, each read once however many scenarios use it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from teuthis.inputs.catch_table import read_catch_table, read_quota_list
from teuthis.inputs.job_schema import Quotas, Settings
from teuthis.inputs.prior_schema import Samples
from teuthis.inputs.table import Column, ColumnSource, Table, read_table

# A year of the catch table, with None for a blank.
Row = dict[str, Any]

PRIOR_KEYS = ("catchability", "availability", "natural_mortality")
_FILE_KEYS = {"file", "column", "sheet"}


@dataclass
class JobFiles:
    """Paths are relative to `folder`. `read` is plain JSON, and stands in for the files."""

    folder: Path
    read: dict[str, Any] = field(default_factory=dict)

    def catch_rows(self, settings: Settings) -> tuple[list[Row], list[str]]:
        """The catch table, and the guesses made in reading it."""
        sources = {name: source.model_dump() for name, source in settings.columns.items()}
        return self._once(
            [settings.data, settings.sheet, sources],
            settings,
            lambda path: read_catch_table(
                path, settings.columns, sheet=settings.sheet, text_format=settings.table_format
            ),
        )

    def lists(self, settings: Settings) -> tuple[dict[str, Any], list[str]]:
        """Each section that names a file, with `values` in the file's place, and the guesses."""
        sections, notes = {}, []
        for key in (*PRIOR_KEYS, "quotas"):
            section = getattr(settings, key)
            if isinstance(section, Samples | Quotas) and section.file is not None:
                rows, guesses = self._column(section, key, settings)
                kept = section.model_dump(exclude=_FILE_KEYS, exclude_none=True)
                sections[key] = kept | {"values": [value for row in rows for value in row.values()]}
                notes += [f"{key}: {len(rows):,} values from {section.file}.", *guesses]
        return sections, notes

    def _column(
        self, section: Samples | Quotas, key: str, settings: Settings
    ) -> tuple[list[Row], list[str]]:
        def read(path: Path) -> Table:
            options: dict[str, Any] = {"sheet": section.sheet, "text_format": settings.table_format}
            if isinstance(section, Quotas):
                return read_quota_list(path, section.column, **options)
            sources = {key: ColumnSource(name=section.column)}
            return read_table(
                path, [Column(key, minimum=0, may_stand_alone=True)], sources=sources, **options
            )

        return self._once([section.file, section.sheet, section.column, key], settings, read)

    def _once(
        self, request: list[Any], settings: Settings, read: Callable[[Path], Table]
    ) -> tuple[list[Row], list[str]]:
        text_format = settings.table_format and settings.table_format.model_dump()
        name = json.dumps([*request, text_format])
        if name not in self.read:
            table = read(self.folder / request[0])
            frame = table.frame.astype(object).where(table.frame.notna(), None)
            self.read[name] = {"rows": frame.to_dict("records"), "notes": list(table.notes)}
        return self.read[name]["rows"], self.read[name]["notes"]
