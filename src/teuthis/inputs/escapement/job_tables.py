"""The tables that a job names, each read once however many scenarios use it."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.catch_table import QUOTA, read_catch_table
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.joint_schema import JointSample
from teuthis.inputs.escapement.prior_schema import ListFile
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.table.hints import KeyHints, ListEntryHints, TopLevelHints, ValueListHints
from teuthis.text import quoted

# One year of the catch table, by column, with None for a blank.
Row = dict[str, Any]
# Every job key that `catch_key` reads. With one missing, a scenario would get another's table.
_OF_CATCH_TABLE = [
    *(key for key in Settings.model_fields if Settings.role(key).chooses_data and key != "years"),
    "relative_index",
]
_HINTS_FOR_DATA: dict[type, type[KeyHints]] = {str: TopLevelHints, list: ListEntryHints}


class TableContent(NamedTuple):
    """A table's rows, with the notes and warnings from reading it."""

    rows: list[Row]
    notes: list[str]
    warnings: Sequence[str] = ()
    is_survey_unnamed: bool = False


@dataclass
class JobTables:
    """Reads tables through `cache`: plain JSON, which a stored study holds in place of files."""

    inputs: Inputs
    cache: dict[str, Any] = field(default_factory=dict)
    # By cache key, the SHA-256 of each file that was read for it.
    digests: dict[str, dict[Path, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Fixed now, since the working folder may change before a copy reads another table.
        self._job_file = self.inputs.job and self.inputs.job.absolute()
        self._job_digests = dict(self.inputs.digests)
        # A study needs `catch_key` for every scenario, and making it takes longer than finding it.
        self._catch_keys: dict[str, str] = {}

    def copy(self) -> "JobTables":
        """The same cache for another job, which will list only the files that it uses."""
        inputs = Inputs(self._job_file, dict(self._job_digests))
        return JobTables(inputs, dict(self.cache), dict(self.digests))

    def add(self, other: "JobTables") -> None:
        """Take in the tables that a copy of this cache has read."""
        for key in (key for key in other.cache if key not in self.cache):
            self.cache[key], self.digests[key] = other.cache[key], other.digests[key]
            self.inputs.digests |= other.digests[key]

    def rows_by_file(self) -> dict[str, list[list[Row]]]:
        """The rows of every table that was read, under the name of its first file."""
        found: dict[str, list[list[Row]]] = {}
        # A cache key depends on the order of a job's lines, which a table's identity must not.
        by_key = {json.dumps(json.loads(k), sort_keys=True): v for k, v in self.cache.items()}
        for key in sorted(by_key):
            found.setdefault(quoted(json.loads(key)[0]), []).append(by_key[key]["rows"])
        return found

    @staticmethod
    def catch_key(settings: Settings) -> str:
        """The cache key of a job's catch table."""
        parts = []
        for source in settings.catch_sources():
            columns = {name: column.model_dump() for name, column in source.columns.items()}
            parts += _key_parts(source, columns)
        return json.dumps([*parts, "relative_index"] if settings.relative_index else parts)

    def catch_table(self, settings: Settings) -> TableContent:
        hints = _HINTS_FOR_DATA.get(type(settings.data), KeyHints)

        def read(inputs: Inputs) -> pd.DataFrame:
            sources = settings.catch_sources()
            tables = [InputTable(inputs, own, hints("data", own.file)) for own in sources]
            return read_catch_table(
                *tables,
                relative_index=settings.relative_index,
                needs_catch=settings.calendar().is_fished_before_survey,
            )

        asked = repr([getattr(settings, key) for key in _OF_CATCH_TABLE])
        if asked not in self._catch_keys:
            self._catch_keys[asked] = self.catch_key(settings)
        return self._cached(self._catch_keys[asked], read)

    def lists(self, settings: Settings) -> Iterator[tuple[str, dict[str, Any], TableContent]]:
        """Read each joint sample, prior or list of quotas that names a file.

        Yields the section's name, its keys with the values in place of the file, and the table.
        """
        if (joint := settings.joint) and joint.file is not None:
            content = self._joint(joint, settings)
            columns = {key: [row[key] for row in content.rows] for key in joint.columns}
            notes = [f"joint: {len(content.rows):,} draws from {joint.file}.", *content.notes]
            yield "joint", columns, content._replace(notes=notes)
        priors_of: dict[tuple[Any, ...], list[str]] = {}
        for key in (*PRIOR_KEYS, "quotas"):
            section = getattr(settings, key)
            if isinstance(section, ListFile) and section.file is not None:
                content = self._column(section, key, settings)
                kept = section.model_dump(exclude=set(ListFile.model_fields), exclude_none=True)
                values = [value for row in content.rows for value in row.values()]
                notes = [f"{key}: {len(values):,} values from {section.file}.", *content.notes]
                sharing = priors_of.setdefault((Path(section.file), section.sheet), [])
                sharing += [key] * (key in PRIOR_KEYS)
                warnings = [*content.warnings, *_crossed(sharing, key, section.file)]
                yield key, kept | {"values": values}, TableContent(content.rows, notes, warnings)

    def _joint(self, joint: JointSample, settings: Settings) -> TableContent:
        source = joint.source(joint.columns, settings.table_format)
        columns = [Column(key, minimum=0) for key in joint.columns]

        def read(inputs: Inputs) -> pd.DataFrame:
            table = InputTable(inputs, source, JointHints("joint", source.file))
            frame = table.read(columns)
            for key, values in frame.items():
                table.refuse(values == 0, values, f"{key} cannot be 0. Remove that draw.")
            return frame

        return self._cached(json.dumps(_key_parts(source, joint.columns, "joint")), read)

    def _column(self, section: ListFile, key: str, settings: Settings) -> TableContent:
        column = QUOTA if key == "quotas" else Column(key, minimum=0, may_stand_alone=True)
        source = section.source({column.name: section.column}, settings.table_format)
        hints = ValueListHints(key, source.file)
        cache_key = json.dumps(_key_parts(source, section.column, key))
        return self._cached(cache_key, lambda own: InputTable(own, source, hints).read([column]))

    def _cached(self, key: str, read: Callable[[Inputs], pd.DataFrame]) -> TableContent:
        if key not in self.cache:
            inputs = replace(self.inputs, digests={}, notes=[], warnings=[])
            frame = read(inputs)
            rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
            warnings = {"warnings": inputs.warnings} if inputs.warnings else {}
            self.digests[key] = inputs.digests
            self.cache[key] = {"rows": rows, "notes": inputs.notes, **warnings, **frame.attrs}
        self.inputs.digests |= self.digests.get(key, {})
        return TableContent(**self.cache[key])


class JointHints(ValueListHints):
    """Hints for [joint], where each input names its own column."""

    def header(self, column: str, header: str = "HEADER") -> str:
        return f"{column} = {json.dumps(header, ensure_ascii=False)} in [joint]"


def _crossed(sharing: list[str], key: str, file: str) -> Iterator[str]:
    """A warning, once, where priors read one table and so lose the pairing of its rows."""
    if sharing[1:] == [key]:
        yield (
            f"{sharing[0]} and {key} both come from {file}, but are taken as independent: every "
            "value of one is crossed with every value of the other. If a row is one draw, as in a "
            "posterior, name the columns under [joint] to keep its values together."
        )


def _key_parts(source: TableSource, *more: Any) -> list[Any]:
    """The parts of a table's cache key. Stored studies hold these keys: never change their form."""
    text_format = source.table_format and source.table_format.model_dump()
    optional = filter(None, (source.where, source.text, source.sum_over))
    return [source.file, source.sheet, *more, text_format, *optional]
