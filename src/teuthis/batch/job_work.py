"""What the cube and the counting method have in common, as kinds of Work."""

from collections.abc import Mapping
from typing import Any, Self

from teuthis.batch.work import Work
from teuthis.escapement.percentiles import percentiles_of
from teuthis.inputs.escapement.job import Job

# The job keys that decide the grid. Any other may change without a new folder.
_GRID_KEYS = (
    *("season_weeks", "catchability", "availability", "natural_mortality", "survey_error"),
    *("rank_correlation", "spacing", "method", "survey_timing"),
)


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
        return self.job.settings.model_dump(include=set(_GRID_KEYS), exclude_none=True) | {
            "data": self.job.rows,
            "years": self.grid.years.tolist(),
            "quotas": self.grid.quotas.tolist(),
            "quotas.basis": self.grid.basis,
        }
