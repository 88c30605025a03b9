"""A job: its settings and its data, checked together."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.evidence import EvidenceItem
from teuthis.escapement.grid import Grid
from teuthis.files import user_path
from teuthis.inputs.escapement.evidence_schema import Evidence, conflict_problem
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables, Row
from teuthis.inputs.escapement.plausibility import doubts
from teuthis.inputs.escapement.prior_schema import ListFile
from teuthis.inputs.plausible_range import ignored
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import read_job, validate
from teuthis.text import counted, listed, plain, quoted

MOST_YEARS = 1000
# Tables of two axes are held whole, so this bounds the memory that no block size does.
MOST_PAIRS = 1 << 22
SMALLEST_POINT = 1e-9
MOST_WEIGHTS = 1 << 26


@dataclass(frozen=True, eq=False, repr=False)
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
    # For `changed_job`, and not stored: the tables that were read, and each section that named a
    # file, as it was before the file's values replaced the name.
    tables: JobTables | None = None
    list_files: dict[str, ListFile] = field(default_factory=dict)

    def __repr__(self) -> str:
        grid, title = self.grid, self.settings.title
        years = f"{grid.years.size} ({_extent(grid.years, str)})"
        lines = [f"Job: {title} ({self.source})" if title else f"Job: {self.source}"]
        lines.append(f"years: {years}, leaving out {listed(self.left_out) or 'none'}")
        for key in PRIOR_KEYS:
            points, prior = grid.points(key), getattr(self.settings, key)
            extent = _extent(points, "{:.4g}".format)
            lines.append(f"{key}: {prior.distribution}, {counted(points.size, 'point')} ({extent})")
        if error := self.settings.survey_error:
            lines.append(f"survey_error: {error.distribution}, {counted(error.points, 'point')}")
        quotas = f"{grid.quotas.size:,} ({_extent(grid.quotas, plain)} t)"
        lines.append(f'quotas: {quotas}, basis "{grid.basis}"')
        if grid.evidence:
            lines.append(f"evidence: {listed(quoted(item.name) for item in grid.evidence)}")
        return "\n  ".join(lines)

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


def _extent(values: np.ndarray, in_words: Callable[[float], str]) -> str:
    """The least and the greatest value, as in "1 to 5"; or the one value."""
    return " to ".join(map(in_words, sorted({values.min(), values.max()})))


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read and check a job file, and the tables that it names.

    Parameters
    ----------
    path : str or path-like
        A TOML job file, as docs/job.md describes. Paths inside it are relative to its folder.

    Returns
    -------
    Job
        The settings and the data, with catches and biomasses in tonnes. Running it reads no file
        again. Its `warnings` list the inputs that are implausible.

    Raises
    ------
    InputError
        If a file cannot be read, a key or a cell is bad, or no point of the grid meets the
        evidence. The message names the file and the place, and says what to change.
    """
    path = user_path(path)
    inputs = Inputs(path)
    job = build_job(read_job(path, Settings, inputs.digests), JobTables(inputs), str(path))
    refuse_conflicting_evidence(job)
    return job


def refuse_conflicting_evidence(job: Job) -> None:
    """Fail if no grid point meets the evidence. A study skips this, and reports the scenario."""
    if problem := conflict_problem(job.grid):
        raise InputError(f"{job.source}: {problem}")


def build_job(keys: Mapping[str, Any], tables: JobTables, source: str) -> Job:
    """Check a job's keys, read its tables, and check the two against each other."""
    settings = validate(keys, Settings, source)
    catches = tables.catch_table(settings)
    notes, warnings, lists = [*catches.notes], [*catches.warnings], {}
    for key, section, content in tables.lists(settings):
        lists[key] = section
        notes += content.notes
        warnings += content.warnings
    job = Job(
        validate({**keys, **lists}, Settings, source) if lists else settings,
        catches.rows,
        notes,
        source,
        warnings,
        tables.inputs.digests,
        catches.is_survey_unnamed,
        tables,
        list_files={key: getattr(settings, key) for key in lists},
    )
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
