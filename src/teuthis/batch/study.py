"""A study's store. A block is a batch of scenarios, or a part of one of the study's analyses."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np

from teuthis.arrays import Floats
from teuthis.batch.study_analyses import Analysis, analyses_of
from teuthis.batch.work import (
    ArraySpec,
    Coordinate,
    FileKey,
    InOrder,
    Work,
    by_name,
    criterion_coordinates,
    digest,
    fingerprinted_job,
)
from teuthis.escapement import policy
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.scenarios import Scenario, VariedGroup
from teuthis.inputs.escapement.study import Study

MEAN_RISK = "mean_risk"
# By [scenario, criterion, b_over_bmsy]; NaN where a scenario does not ask for that pair.
ADVICE = ("p_star", "max_quota", "break_even_quota")
# By scenario, if any has evidence. A scenario whose evidence no cell meets has no risk or advice.
SUPPORT = ("share_kept", "effective_sets")

_FEWEST_BLOCKS = 64
_MOST_VALUES_A_BLOCK = 200_000
_SCENARIOS_CHECKED = 16
# How many jobs are built at once: at most this many, and as many as fit in this much JSON.
_MOST_JOBS_HELD, _MOST_BYTES_HELD = 40, 10**6


class StudyWork(Work):
    kind, command, store_name, stage = "study", "study", "study.zarr", "Studying"

    def __init__(self, study: Study) -> None:
        self.study, self.job, self.source, union = study, study.base, study.source, study.union
        values = len(union.criteria) * max(len(union.quotas), len(union.b_over_bmsy))
        self._batch = max(1, min(study.size // _FEWEST_BLOCKS, _MOST_VALUES_A_BLOCK // values))
        self.blocks = self.batches = math.ceil(study.size / self._batch)

        def spec(dim: str, size: int) -> ArraySpec:
            file = (self._batch, len(union.criteria), size)
            return ArraySpec(("scenario", "criterion", dim), (study.size, *file[1:]), file, file)

        self.arrays = {MEAN_RISK: spec("quota", len(union.quotas))}
        self.arrays |= {name: spec("b_over_bmsy", len(union.b_over_bmsy)) for name in ADVICE}
        if union.has_evidence:
            by_scenario = ArraySpec(("scenario",), (study.size,), (self._batch,), (self._batch,))
            self.arrays |= dict.fromkeys(SUPPORT, by_scenario)
        self._by_scenario = list(self.arrays)
        self._quotas = np.array(union.quotas)
        self._criterion_rows = {criterion: row for row, criterion in enumerate(union.criteria)}
        # Their blocks follow those of the scenarios.
        self.analyses = analyses_of(study)
        self._parts = [(each, at) for each in self.analyses for at in range(each.size)]
        self.blocks += len(self._parts)
        for analysis in self.analyses:
            self.arrays |= analysis.arrays

    def blocks_of(self, analysis: Analysis) -> list[int]:
        return [self.batches + at for at, (own, _) in enumerate(self._parts) if own is analysis]

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> Self:
        return cls(Study.from_json(stored, source))

    def to_json(self) -> dict[str, Any]:
        return self.study.to_json()

    def identity(self) -> dict[str, Any]:
        own = self._outline()
        # The order of these tables' lines decides which scenario has which number.
        own |= {
            table: InOrder(own[table].items())
            for table in ("sweep", "cross", "tornado")
            if table in own
        }
        for table in filter(None, map(own.get, ("sample", "tipping"))):
            table["vary"] = InOrder(table["vary"].items())
        return own | {"scenario": by_name(own["scenario"]), **self.study.template.identity()}

    def contents(self) -> dict[str, Any]:
        return self.identity() | self._focus()

    def fingerprinted(self) -> dict[str, Any]:
        order = {"the order of keys": self.study.union.varied_keys}
        return self._outline() | order | fingerprinted_job(self.study.template) | self._focus()

    def _outline(self) -> dict[str, Any]:
        own = self.study.settings.model_dump(exclude={"title", "job", "focus"}, exclude_none=True)
        # A design is its rows, wherever they were read from.
        return own | ({"design": digest(table.to_json())} if (table := self.study.design) else {})

    def _focus(self) -> dict[str, Any]:
        (criterion, status), settings = self.study.focus, self.study.settings
        at_status = [status] if settings.tipping or settings.bounds else []
        return {"focus": [*criterion.stored, *at_status]} if self.analyses else {}

    def coordinates(self) -> dict[str, Coordinate]:
        union = self.study.union
        coordinates: dict[str, Coordinate] = {
            "quota": (("quota",), np.array(union.quotas)),
            "b_over_bmsy": (("b_over_bmsy",), np.array(union.b_over_bmsy, float)),
            **criterion_coordinates(union.criteria),
        }
        for analysis in self.analyses:
            coordinates |= analysis.coordinates()
        return coordinates

    def numbers(self, block: int) -> range:
        """The indices of the scenarios in a block."""
        return range(block * self._batch, min((block + 1) * self._batch, self.study.size))

    def block_of(self, scenario: int) -> int:
        return scenario // self._batch

    def file_keys(self, block: int) -> list[FileKey]:
        if block >= self.batches:
            analysis, at = self._parts[block - self.batches]
            return [(name, (at, *[0] * len(sizes))) for name, sizes in analysis.shapes.items()]
        return [(name, (block, 0, 0)[: len(self.arrays[name].dims)]) for name in self._by_scenario]

    def compute(self, block: int) -> dict[str, np.ndarray]:
        if block >= self.batches:
            analysis, at = self._parts[block - self.batches]
            return dict(zip(analysis.shapes, analysis.compute(at), strict=True))
        results = zip(*self._assess(self.numbers(block)), strict=True)
        return dict(zip(self._by_scenario, map(np.array, results), strict=True))

    def agrees(self, block: int, stored: Mapping[str, np.ndarray]) -> bool:
        """Whether a block's scenarios come back: some of a `VariedGroup`, and all others."""
        if block >= self.batches:
            return super().agrees(block, stored)
        numbers, rng = self.numbers(block), np.random.default_rng(block)
        groups = self.study.labels(numbers)[1]
        for group in dict.fromkeys(groups):
            most = _SCENARIOS_CHECKED if isinstance(self.study.groups[group], VariedGroup) else None
            for at in rng.permutation(np.flatnonzero(groups == group))[:most]:
                again = zip(self._by_scenario, *self._assess(numbers[at : at + 1]), strict=True)
                if not all(np.allclose(stored[name][at], x, 1e-9, 0, True) for name, x in again):
                    return False
        return True

    def describe(self, block: int) -> str:
        if block >= self.batches:
            analysis, at = self._parts[block - self.batches]
            return analysis.describe(at)
        numbers = self.numbers(block)
        return f"scenarios {numbers.start + 1:,} to {numbers.stop:,}"

    @cached_property
    def _jobs_held(self) -> int:
        size = len(json.dumps(self.study.template.to_json()))
        return max(1, min(_MOST_JOBS_HELD, _MOST_BYTES_HELD // size))

    def _assess(self, numbers: range) -> Iterator[tuple[np.ndarray, ...]]:
        """Each scenario's value for each stored array."""
        scenarios = self.study.scenarios(numbers)
        # Each step is done for several scenarios in turn, because counting pushes the code of the
        # other steps out of the processor's cache.
        while some := [*islice(scenarios, self._jobs_held)]:
            jobs = [*map(self.study.job_of, some)]
            p_stars = [job.settings.p_star() for job in jobs]
            counted = [*map(self._count, some, jobs, p_stars)]
            for job, p_star, found in zip(jobs, p_stars, counted, strict=True):
                risk, break_even, *support = found
                yield risk.T, *self._advice(job, p_star, risk, break_even), *support

    def _count(self, scenario: Scenario, job: Job, p_star: Floats) -> tuple[np.ndarray, ...]:
        """Mean risk by [quota, criterion], break-even quotas by [criterion, P*], and any SUPPORT.

        The quotas and the criteria are those of every scenario together.
        """
        from teuthis.escapement.counting.risk import assess
        from teuthis.escapement.weights import evidence_support

        grid = job.grid.knowing(*scenario.known) if scenario.known else job.grid
        grid, criteria = replace(grid, quotas=self._quotas), self.study.union.criteria
        if not self.study.union.has_evidence:
            return assess(grid, criteria, p_star)
        if (support := evidence_support(grid)).effective_sample_size:
            risk, break_even = assess(grid, criteria, p_star)
        else:
            risk = np.full((grid.quotas.size, len(criteria)), np.nan)
            break_even = np.full((len(criteria), p_star.size), np.nan)
        return risk, break_even, *np.array([support.share, support.effective_sample_size])

    def _advice(self, job: Job, p_star: Floats, risk: Floats, break_even: Floats) -> Floats:
        """The ADVICE for a job's own quotas, criteria and B/Bmsy, from the counts for all."""
        union = self.study.union
        own_risk = risk[np.searchsorted(self._quotas, job.grid.quotas)]
        largest = policy.max_quota(job.grid.quotas, own_risk, p_star)
        advice = np.full((len(ADVICE), len(union.criteria), len(union.b_over_bmsy)), np.nan)
        rows = [self._criterion_rows[criterion] for criterion in job.settings.thresholds.criteria()]
        columns = [union.b_over_bmsy.index(status) for status in job.settings.statuses()]
        asked = np.ix_(rows, columns)
        for table, values in zip(advice, (p_star, largest[rows], break_even[rows]), strict=True):
            table[asked] = values
        return advice
