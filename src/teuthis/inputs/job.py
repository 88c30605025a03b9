"""A job: its settings and its data, checked together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.job_schema import Settings
from teuthis.inputs.job_tables import JobTables, Row
from teuthis.inputs.plausibility import doubts
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import read_job, validate
from teuthis.inputs.usual import ignored
from teuthis.model.grid import Grid

MOST_YEARS = 1000
# Tables of two axes are held whole, so this bounds the memory that no block size does.
MOST_PAIRS = 1 << 22
SMALLEST_POINT = 1e-9


@dataclass(frozen=True, eq=False)
class Job:
    """All that a run needs; no file is read after loading. `source` names it in messages."""

    settings: Settings
    rows: list[Row]
    notes: list[str]
    source: str
    table_warnings: Sequence[str] = ()
    # Of the files that it was loaded from; a stored job has none.
    digests: dict[Path, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        settings = self.settings.model_dump(exclude_none=True)
        doubts = {"warnings": self.table_warnings} if self.table_warnings else {}
        return {"job": settings, "rows": self.rows, "notes": self.notes, **doubts}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Job":
        settings = validate(stored["job"], Settings, source)
        return cls(settings, stored["rows"], stored["notes"], source, stored.get("warnings", ()))

    def with_method(self, method: str) -> "Job":
        return replace(self, settings=self.settings.model_copy(update={"method": method}))

    @cached_property
    def warnings(self) -> list[str]:
        """The reasons to doubt the job's inputs."""
        return [*self.table_warnings, *doubts(self.settings, self.grid)]

    @property
    def remarks(self) -> list[str]:
        """What was assumed in reading the job, and what has no effect."""
        idle = [year for year in self.settings.years.weights if int(year) in self.left_out]
        weights = (f"years.weights has no effect on {year}, which is left out." for year in idle)
        return [*self.notes, *ignored(self.settings), *weights]

    @cached_property
    def left_out(self) -> dict[int, str]:
        """The years of the table that are not used, each with the reason."""
        reasons = {row["year"]: self._why_left_out(row) for row in self.rows}
        return {year: reason for year, reason in reasons.items() if reason}

    @cached_property
    def grid(self) -> Grid:
        settings, error = self.settings, self.settings.survey_error
        rows = [row for row in self.rows if row["year"] not in self.left_out]

        def column(name: str) -> Floats:
            return np.array([row[name] for row in rows], float)

        return Grid(
            years=np.array([row["year"] for row in rows], np.int64),
            weights=np.array([settings.years.weights.get(str(row["year"]), 1.0) for row in rows]),
            catch=column("catch"),
            fall_biomass=column("fall_biomass"),
            fall_cv=column("fall_cv") if error else np.zeros(len(rows)),
            spring_biomass=column("spring_biomass"),
            weekly_mortality=settings.natural_mortality.axis(settings.spacing),
            catchability=settings.catchability.axis(settings.spacing),
            availability=settings.availability.axis(settings.spacing),
            error_scores=error.scores(settings.spacing) if error else np.zeros(1),
            lognormal_error=error is not None and error.distribution == "lognormal",
            rank_correlation=settings.rank_correlation,
            season_weeks=settings.season_weeks,
            quotas=settings.quotas.axis(),
            basis=settings.quotas.basis,
        )

    def _why_left_out(self, row: Row) -> str:
        if not self.settings.years.admit(row["year"]):
            return "excluded by the job"
        if row["catch"] is None:
            return "no catch and no fall survey" if row["fall_biomass"] is None else "no catch"
        return "no fall survey" if row["fall_biomass"] is None else ""


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read a job file and the tables it names. Bad input raises an InputError."""
    path = user_path(path)
    inputs = Inputs(path)
    return build_job(read_job(path, Settings, inputs.digests), JobTables(inputs), str(path))


def build_job(keys: Mapping[str, Any], tables: JobTables, source: str) -> Job:
    settings = validate(keys, Settings, source)
    reads, lists = [tables.catch_rows(settings)], {}
    for key, section, read in tables.lists(settings):
        lists[key] = section
        reads.append(read)
    if lists:
        settings = validate({**keys, **lists}, Settings, source)
    notes = [note for read in reads for note in read.notes]
    warnings = [warning for read in reads for warning in read.warnings]
    job = Job(settings, reads[0].rows, notes, source, warnings, tables.inputs.digests)
    for find_problem in (_year_problem, _axis_problem, _survey_problem):
        if problem := find_problem(job):
            raise InputError(f"{source}: {problem}")
    return job


def _year_problem(job: Job) -> str | None:
    grid, settings, data = job.grid, job.settings, job.settings.data_name
    known = {row["year"] for row in job.rows}
    for key, named in (("exclude", settings.years.exclude), ("weights", settings.years.weights)):
        if unknown := [year for year in named if int(year) not in known]:
            return f"years.{key} names {unknown[0]}, which is not in {data}. Remove it."
    if not grid.years.size:
        return (
            f"no year of {data} is left with both a catch and a fall biomass. "
            "Check the table, and any [years] keys."
        )
    if grid.years.size > MOST_YEARS:
        return f"{data} is past the limit of {MOST_YEARS:,} years. Narrow it with [years]."
    if not grid.weights.any():
        return "years.weights leaves every year with no weight. Give one a positive weight."
    if settings.report.year is not None and settings.report.year not in grid.years:
        return f"report.year = {settings.report.year} is not among the years used. Choose another."
    return None


def _axis_problem(job: Job) -> str | None:
    grid = job.grid
    axes = {
        "catchability": grid.catchability,
        "availability": grid.availability,
        "natural_mortality": grid.weekly_mortality,
    }
    for key, points in axes.items():
        if not points.min() >= SMALLEST_POINT:
            return f"{key} has a grid point of {points.min():g}. Raise its min above 0."
    mortalities, catchabilities, availabilities, errors = grid.shape
    pairs = {
        "catchability.points times availability.points": catchabilities * availabilities,
        "natural_mortality.points times survey_error.points": mortalities * errors,
        "the years times the points of natural_mortality or survey_error": grid.years.size
        * max(mortalities, errors),
    }
    for what, count in pairs.items():
        if count > MOST_PAIRS:
            return f"{what} is {count:,}, past the limit of {MOST_PAIRS:,}. Use fewer points."
    if grid.rank_correlation and min(catchabilities, availabilities) < 2:
        return "rank_correlation needs several points of both catchability and availability."
    return None


def _survey_problem(job: Job) -> str | None:
    grid, data = job.grid, job.settings.data_name

    def years_where(faulty: np.ndarray) -> str:
        return ", ".join(map(str, grid.years[faulty]))

    if years := years_where(grid.fall_biomass == 0):
        return (
            f"{data} has a fall_biomass of 0 in {years}, which no F can explain. "
            "Leave the cell blank, or list the year in years.exclude."
        )
    if years := years_where(np.isnan(grid.fall_cv)):
        return (
            f"[survey_error] needs a fall_cv, and {data} has none for {years}. "
            "Add it, or remove [survey_error]."
        )
    if years := years_where(grid.survey_multiplier().min(axis=1) <= 0):
        return (
            f"the fall_cv of {years} in {data} takes a normal survey error to zero biomass. "
            'Set survey_error.distribution = "lognormal", or narrow survey_error.interval.'
        )
    return None
