"""What the cube and the counting method have in common, as kinds of Work."""

from collections.abc import Mapping
from typing import Any, Self

from teuthis.batch.work import Work
from teuthis.escapement.percentiles import percentiles_of
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings


class JobWork(Work):
    command = "run"

    def __init__(self, job: Job) -> None:
        self.job, self.grid, self.source = job, job.grid, job.source
        self.criteria = job.settings.thresholds.criteria()
        self.percentiles = percentiles_of(self.grid, job.settings.percentiles)
        self.ranks = self.percentiles.ranks

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> Self:
        return cls(Job.from_json(stored, source))

    def to_json(self) -> dict[str, Any]:
        return self.job.to_json()

    def identity(self) -> dict[str, Any]:
        # A key that changes F makes other work. Counting depends on more, and is then done again.
        keys = keys_stored_in("cube") & keys_stored_in(self.kind)
        return self.job.settings.model_dump(include=keys, exclude_none=True) | {
            "data": self.job.rows,
            "years": self.grid.years.tolist(),
            "quotas": self.grid.quotas.tolist(),
            "quotas.basis": self.grid.basis,
        }


def keys_stored_in(kind: str) -> set[str]:
    """The job keys whose values decide the numbers in a kind of store."""
    return {key for key in Settings.model_fields if kind in Settings.role(key).stores}
