"""A job: its settings and its data, checked together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.escapement.evidence import EvidenceItem
from teuthis.escapement.grid import Grid
from teuthis.files import user_path
from teuthis.inputs.escapement.evidence_schema import Evidence, conflict_problem
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables, Row
from teuthis.inputs.escapement.plausibility import doubts
from teuthis.inputs.plausible_range import ignored
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import read_job, validate

MOST_YEARS = 1000
# Tables of two axes are held whole, so this bounds the memory that no block size does.
MOST_PAIRS = 1 << 22
SMALLEST_POINT = 1e-9
MOST_WEIGHTS = 1 << 26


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
    # Whether the catch table's header gave the survey no season.
    is_survey_unnamed: bool = False

    def to_json(self) -> dict[str, Any]:
        settings = self.settings.model_dump(exclude_none=True)
        doubts = {"warnings": self.table_warnings} if self.table_warnings else {}
        unnamed = {"is_survey_unnamed": True} if self.is_survey_unnamed else {}
        return {"job": settings, "rows": self.rows, "notes": self.notes, **doubts, **unnamed}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Job":
        settings = validate(stored["job"], Settings, source)
        warnings, unnamed = stored.get("warnings", ()), stored.get("is_survey_unnamed", False)
        return cls(settings, stored["rows"], stored["notes"], source, warnings, {}, unnamed)

    def with_method(self, method: str) -> "Job":
        return replace(self, settings=self.settings.model_copy(update={"method": method}))

    @property
    def survey(self) -> str:
        """The survey, as the user calls it."""
        return "survey" if self.is_survey_unnamed else "fall survey"

    def header(self, column: str) -> str:
        return column.removeprefix("fall_") if self.is_survey_unnamed else column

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
        column = partial(_column, rows)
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
            survey_basis="start" if settings.survey_timing == "before" else "end",
            evidence=tuple(self._item(given) for given in settings.evidence),
        )

    def evidence_rows(self, given: Evidence) -> list[Row]:
        """Those that have the quantity. A year that is named counts, even if it is left out."""
        needs_catch = self.settings.survey_timing == "after" or given.quantity != "initial_biomass"
        return [
            row
            for row in self.rows
            if (row["year"] in given.years if given.years else row["year"] not in self.left_out)
            if row["fall_biomass"] is not None and not (needs_catch and row["catch"] is None)
        ]

    def _item(self, given: Evidence) -> EvidenceItem:
        rows = self.evidence_rows(given)
        years = np.array([row["year"] for row in rows], np.int64)
        catch, biomass, cv = (_column(rows, name) for name in ("catch", "fall_biomass", "fall_cv"))
        cv = cv if self.settings.survey_error else np.zeros(len(rows))
        return EvidenceItem(given.name, given.quantity, *given.bounds, years, catch, biomass, cv)

    def _why_left_out(self, row: Row) -> str:
        if not self.settings.years.admit(row["year"]):
            return "excluded by the job"
        if row["fall_biomass"] is None:
            return f"no catch and no {self.survey}" if row["catch"] is None else f"no {self.survey}"
        # After a survey that comes before the season, the catch may be still to come.
        return "no catch" if row["catch"] is None and self.settings.survey_timing == "after" else ""


def _column(rows: list[Row], name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read a job file and the tables it names. Bad input raises an InputError."""
    path = user_path(path)
    inputs = Inputs(path)
    job = build_job(read_job(path, Settings, inputs.digests), JobTables(inputs), str(path))
    # Here, since a study goes on past a scenario whose evidence keeps nothing.
    if problem := conflict_problem(job.grid):
        raise InputError(f"{job.source}: {problem}")
    return job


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
    rows, is_survey_unnamed = reads[0].rows, reads[0].is_survey_unnamed
    job = Job(settings, rows, notes, source, warnings, tables.inputs.digests, is_survey_unnamed)
    for find_problem in (_year_problem, _axis_problem, _evidence_problem, _survey_problem):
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
        needed = "both a catch and a fall biomass" if grid.survey_basis == "end" else "a survey"
        return f"no year of {data} is left with {needed}. Check the table, and any [years] keys."
    if grid.years.size > MOST_YEARS:
        return f"{data} is past the limit of {MOST_YEARS:,} years. Narrow it with [years]."
    if not grid.weights.any():
        return "years.weights leaves every year with no weight. Give one a positive weight."
    if settings.report.year is not None and settings.report.year not in grid.years:
        return f"report.year = {settings.report.year} is not among the years used. Choose another."
    dated = settings.report.weekly_f_year
    if dated is not None and dated not in grid.years[~np.isnan(grid.catch)]:
        return (
            f"report.weekly_f_range.year = {dated} is not among the years used that have a catch. "
            "Choose another, or remove the range."
        )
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


def _evidence_problem(job: Job) -> str | None:
    for given, item in zip(job.settings.evidence, job.grid.evidence, strict=True):
        what = f"evidence '{given.name}'"
        if lacking := [year for year in given.years or () if year not in item.years]:
            return (
                f"{what} names {lacking[0]}, for which {job.settings.data_name} lacks the "
                f"{job.survey} or the catch that its {given.quantity} needs. Name another year."
            )
        if not item.years.size:
            return f"{what} is of {given.quantity}, which no year used has yet. Name its years."
    if job.grid.evidence and job.grid.weights_held > MOST_WEIGHTS:
        return (
            f"[[evidence]] needs {job.grid.weights_held:,} weights (its years times the sets of "
            f"q, v and M), past the limit of {MOST_WEIGHTS:,}. Use fewer points."
        )
    return None


def _survey_problem(job: Job) -> str | None:
    # Evidence may speak of years that the job leaves out.
    of_evidence = (
        replace(job.grid, years=item.years, fall_biomass=item.fall_biomass, fall_cv=item.fall_cv)
        for item in job.grid.evidence
    )
    problems = (_problem_in_surveys(job, grid) for grid in (job.grid, *of_evidence))
    return next(filter(None, problems), None)


def _problem_in_surveys(job: Job, grid: Grid) -> str | None:
    data, biomass, cv = job.settings.data_name, job.header("fall_biomass"), job.header("fall_cv")

    def years_where(faulty: np.ndarray) -> str:
        return ", ".join(map(str, grid.years[faulty]))

    if years := years_where(grid.fall_biomass == 0):
        return (
            f"{data} has a {biomass} of 0 in {years}, which no F can explain. "
            "Leave the cell blank, or list the year in years.exclude."
        )
    if years := years_where(np.isnan(grid.fall_cv)):
        return (
            f"[survey_error] needs a {cv}, and {data} has none for {years}. "
            "Add it, or remove [survey_error]."
        )
    if years := years_where(grid.survey_multiplier().min(axis=1) <= 0):
        return (
            f"the {cv} of {years} in {data} takes a normal survey error to zero biomass. "
            'Set survey_error.distribution = "lognormal", or narrow survey_error.interval.'
        )
    return None
