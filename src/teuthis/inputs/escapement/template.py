"""The job that a study, a closed-loop test or `assess` changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from teuthis.errors import blaming
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_file import build_job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables
from teuthis.inputs.escapement.overrides import ChangedKeys, Changes, apply
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml


@dataclass(frozen=True, eq=False)
class JobTemplate:
    """A job's keys, with their defaults, and the tables that it and its changed jobs have read.

    `implied` is the job's `Settings.implied_keys`. It is None in work stored before version
    0.3, which so keeps the meaning that it was computed with.
    """

    keys: dict[str, Any]
    tables: JobTables
    implied: dict[str, str] | None

    @classmethod
    def load(cls, path: Path, digests: dict[Path, str]) -> Self:
        settings = load_toml(path, Settings, digests)
        # [report] is dropped because it names a year, which a change may leave out.
        keys = settings.model_dump(exclude_none=True, exclude={"report"})
        return cls(keys, JobTables(Inputs(path, digests)), settings.implied_keys())

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["job"], JobTables(Inputs(), stored["tables"]), stored.get("implied"))

    def to_json(self) -> dict[str, Any]:
        implied = {} if self.implied is None else {"implied": self.implied}
        return {"job": self.keys, "tables": self.tables.cache, **implied}

    def identity(self) -> dict[str, Any]:
        """The keys that can move the advice, and the rows read from each file."""
        keys = {key: value for key, value in self.keys.items() if Settings.role(key).moves_advice}
        return {"job": keys, "data": self.tables.rows_by_file()}

    def keys_with(self, changes: Changes) -> ChangedKeys:
        return apply(self.keys, changes, self.implied)

    def job_with(self, changes: Changes, source: str) -> Job:
        """The changed job, checked as a job file is. `source` names it in messages."""
        with blaming(source):
            keys = self.keys_with(changes).keys
        return build_job(keys, self.tables, source)
