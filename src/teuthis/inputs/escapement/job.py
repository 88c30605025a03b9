"""A job: its settings and its data, checked together."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import filterfalse
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.axes import AXES, PRIOR_KEYS
from teuthis.escapement.calendar import Calendar
from teuthis.escapement.evidence import EvidenceItem
from teuthis.escapement.grid import Grid
from teuthis.inputs.escapement.evidence_schema import Evidence
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables, Row
from teuthis.inputs.escapement.plausibility import plausibility_warnings
from teuthis.inputs.escapement.prior_schema import ShapedPrior, TableFile
from teuthis.inputs.plausible_range import unused_key_notes
from teuthis.inputs.toml_file import validate
from teuthis.text import counted, listed, plain, quoted, series

# A survey's column as the table reader names it, unless in a quoted header, a key or a file's name.
_SURVEY_COLUMN = re.compile(r"""(?<![\w'".])(fall|spring)_(biomass|cv)\b(?!['"]| ?=|\.\w)""")
# A note that a header was read as the column of the very same name.
_SAYS_NOTHING = re.compile(r": read (the )?'(\w+)'( after '[^']*')? as \2\.$")


@dataclass(frozen=True, eq=False, repr=False)
class Job:
    """The settings and data that a run needs. No file is read after loading.

    `rows` are the catch table's, `notes` say how the tables were read, and `source` names the job
    in messages.
    """

    settings: Settings
    rows: list[Row]
    notes: list[str]
    source: str
    table_warnings: Sequence[str] = ()
    # The SHA-256 of each file that the job was loaded from. A job from a store has none.
    digests: dict[Path, str] = field(default_factory=dict)
    # Whether the catch table's header gave the survey no season.
    is_survey_unnamed: bool = False
    # For `changed_job`, and not stored: the tables that were read, and each section that named a
    # file, as it was before the file's values replaced the name.
    tables: JobTables | None = None
    list_files: dict[str, TableFile] = field(default_factory=dict)
    # The job that `report.previous` names. It is stored too, so that a results folder stands alone.
    previous: "Job | None" = None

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
        """The job as a store holds it. Later keys are omitted when unset, as in older stores."""
        settings = self.settings.model_dump(exclude_none=True)
        warnings = {"warnings": self.table_warnings} if self.table_warnings else {}
        unnamed = {"is_survey_unnamed": True} if self.is_survey_unnamed else {}
        stored = {"job": settings, "rows": self.rows, "notes": self.notes, **warnings, **unnamed}
        if self.previous:
            stored["previous"] = self.previous.to_json() | {"source": self.previous.source}
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> "Job":
        settings = validate(stored["job"], Settings, source)
        warnings, unnamed = stored.get("warnings", ()), stored.get("is_survey_unnamed", False)
        job = cls(settings, stored["rows"], stored["notes"], source, warnings, {}, unnamed)
        if previous := stored.get("previous"):
            return replace(job, previous=cls.from_json(previous, previous["source"]))
        return job

    def with_method(self, method: str) -> "Job":
        return replace(self, settings=self.settings.model_copy(update={"method": method}))

    @property
    def name(self) -> str:
        return self.settings.title or self.source

    @property
    def rows_to_date(self) -> list[Row]:
        """The rows with any data, up to `years.last`: what was known when the advice was given."""
        last = self.settings.years.last or self.rows[-1]["year"]
        known = (row for row in self.rows if row["catch"] is not None or row["fall_biomass"])
        return [row for row in known if row["year"] <= last]

    @property
    def season(self) -> int | str:
        """The season advised for: one that has had only its survey, or else the next."""
        last = self.rows_to_date[-1]
        is_to_come = last["catch"] is None and not self.needs_catch
        return (
            self.settings.report.season
            or self.grid.coming_season
            or last["year"] + (not is_to_come)
        )

    @property
    def survey(self) -> str:
        """The survey, as the user calls it."""
        return "survey" if self.is_survey_unnamed else "fall survey"

    def header(self, column: str) -> str:
        """A column's name for messages, without "fall_" if the user's table named no season."""
        if self.settings.relative_index:
            column = column.replace("biomass", "index")
        return column.removeprefix("fall_") if self.is_survey_unnamed else column

    def _with_own_names(self, remarks: Sequence[str]) -> list[str]:
        """The table reader's notes or warnings, with each column called as `header` calls it."""
        return [_SURVEY_COLUMN.sub(lambda found: self.header(found[0]), each) for each in remarks]

    @property
    def data_warnings(self) -> list[str]:
        """The warnings about the tables."""
        return self._with_own_names(self.table_warnings)

    @cached_property
    def warnings(self) -> list[str]:
        """A warning for each implausible input, in the tables or in the settings."""
        return [*self.data_warnings, *plausibility_warnings(self.settings, self.grid)]

    @cached_property
    def all_notes(self) -> list[str]:
        """Notes on what was assumed in reading the tables, and on keys that have no effect."""
        unused = [year for year in self.settings.years.weights if int(year) in self.left_out]
        weights = (f"years.weights has no effect on {year}, which is left out." for year in unused)
        notes = filterfalse(_SAYS_NOTHING.search, self._with_own_names(self.notes))
        return [*notes, *unused_key_notes(self.settings), *weights, *self._prior_notes()]

    def _prior_notes(self) -> Iterator[str]:
        last = self.rows[-1]["year"]
        for key in PRIOR_KEYS:
            prior = getattr(self.settings, key)
            if isinstance(prior, ShapedPrior) and prior.percentiles:
                shape = series(f"{name} = {value:.5g}" for name, value in prior.shape.items())
                yield f"{key}: its percentiles give {shape}."
            for year in (year for year in prior.factor_from if int(year) > last):
                yield (
                    f"{key}.factor_from.{year} is after the last year of the data, so it affects "
                    "only the future of a closed-loop test."
                )

    @cached_property
    def calendar(self) -> Calendar:
        return self.settings.calendar()

    @property
    def needs_catch(self) -> bool:
        """Whether a year's survey gives its starting stock only together with its catch."""
        return self.calendar.is_fished_before_survey

    @property
    def why_catch_is_unused(self) -> str:
        """Why the size of past catches cannot move the advice; or nothing, if it can."""
        if self.grid.evidence or (self.needs_catch and self.grid.basis == "start"):
            return ""
        when = 'under the basis "end"' if self.needs_catch else "with a survey before the fishing"
        return f"{when}, and with no evidence, the catches do not enter the advice"

    @cached_property
    def left_out(self) -> dict[int, str]:
        """The years of the table that are not used, each with the reason."""
        reasons = {row["year"]: self._why_left_out(row) for row in self.rows}
        return {year: reason for year, reason in reasons.items() if reason}

    @cached_property
    def grid(self) -> Grid:
        """The arrays that the model needs: the data of the years used, and each axis's points."""
        settings, error = self.settings, self.settings.survey_error
        left_out, weights = self.left_out, settings.years.weights
        rows = [row for row in self.rows if row["year"] not in left_out]
        column = partial(_column, rows)
        return Grid(
            years=np.array([row["year"] for row in rows], np.int64),
            weights=np.array([weights.get(str(row["year"]), 1.0) for row in rows]),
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
            calendar=self.calendar,
            quotas=settings.quotas.axis(),
            basis=settings.quotas.basis,
            evidence=tuple(self._evidence_item(given) for given in settings.evidence),
            joined=tuple(
                axis for axis in AXES if settings.joint and axis in settings.joint.columns
            ),
            qv_changes=settings.qv_changes(),
        )

    def evidence_rows(self, given: Evidence) -> list[Row]:
        """The years that an item of evidence applies to, and that have the data it needs.

        A year that the item names counts even if the job leaves that year out.
        """
        needs_catch = self.needs_catch or given.quantity != "initial_biomass"
        return [
            row
            for row in self.rows
            if (row["year"] in given.years if given.years else row["year"] not in self.left_out)
            if row["fall_biomass"] is not None and not (needs_catch and row["catch"] is None)
        ]

    def _evidence_item(self, given: Evidence) -> EvidenceItem:
        rows = self.evidence_rows(given)
        years = np.array([row["year"] for row in rows], np.int64)
        catch, biomass, cv = (_column(rows, name) for name in ("catch", "fall_biomass", "fall_cv"))
        cv = cv if self.settings.survey_error else np.zeros(len(rows))
        return EvidenceItem(given.name, given.quantity, *given.bounds, years, catch, biomass, cv)

    def _why_left_out(self, row: Row) -> str:
        if not self.settings.years.includes(row["year"]):
            return "excluded by the job"
        if row["fall_biomass"] is None:
            return f"no catch and no {self.survey}" if row["catch"] is None else f"no {self.survey}"
        # With a survey before the fishing, the coming season can be assessed without a catch.
        return "no catch" if row["catch"] is None and self.needs_catch else ""


def _column(rows: list[Row], name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def _extent(values: np.ndarray, in_words: Callable[[float], str]) -> str:
    """The least and the greatest value, as in "1 to 5"; or the one value."""
    return " to ".join(map(in_words, sorted({values.min(), values.max()})))
