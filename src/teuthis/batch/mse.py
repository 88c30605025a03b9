"""A closed-loop test's store. A block is a batch of replicates under one operating model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from teuthis.batch.work import (
    ArraySpec,
    Coordinate,
    FileKey,
    Work,
    are_alike,
    by_name,
    fingerprinted_job,
)
from teuthis.errors import InputError
from teuthis.inputs.mse.evaluation import Evaluation, NamedRule
from teuthis.inputs.mse.functions import RuleCode
from teuthis.mse.definitions import INDICATORS, MEASURES, PARAMETERS

DEPLETED, FUTURES, PASTS = "replicates_depleted", "future", "past"

_FEWEST_BATCHES, _LEAST_BATCH = 64, 500
_MOST_VALUES_A_FILE = 1 << 20
# Replicates are run this many at a time, or fewer if their years or listed quotas are many.
# It is no power of two, at which the rows of an array would compete for places in the cache.
_AT_ONCE, _VALUES_AT_ONCE, _QUOTAS_AT_ONCE = 3280, 1 << 17, 1 << 22


class MseWork(Work):
    kind, command, store_name, stage = "mse", "mse", "mse.zarr", "Simulating"
    main_table = "performance"

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.job, self.source = evaluation, evaluation.base, evaluation.source
        settings, kept = evaluation.settings, evaluation.trajectories
        models, rules, size = len(evaluation.models), len(evaluation.rules), settings.replicates
        periods, years = len(settings.spans()), settings.years
        batch = max(math.ceil(size / _FEWEST_BATCHES), _LEAST_BATCH)
        self.batch = batch = min(batch, _MOST_VALUES_A_FILE // (rules * periods), size)
        self.batches = math.ceil(size / batch)
        self.blocks = models * self.batches
        self.past_years = np.unique(np.concatenate([m.model.past_years for m in evaluation.models]))

        def spec(
            last: str, whole: int, step: int, dtype: str = "float64", **sizes: int
        ) -> ArraySpec:
            # A file has a chunk for each rule, so that a reduction reads one rule alone.
            file = (1, *sizes.values(), step)
            chunk = (1, 1, *file[2:]) if "period" in sizes else file
            dims, shape = ("operating_model", *sizes, last), (models, *sizes.values(), whole)
            return ArraySpec(dims, shape, file, chunk, dtype)

        self.arrays = {name: spec("replicate", size, batch) for name in PARAMETERS}
        for name in MEASURES:
            dtype = "float32" if name.startswith("years_") else "float64"
            self.arrays[name] = spec("replicate", size, batch, dtype, rule=rules, period=periods)
        self.arrays[DEPLETED] = spec("batch", self.batches, 1, rule=rules, year=years)
        if kept:
            whole, count = ("trajectory", kept, min(batch, kept), "float64"), len(INDICATORS)
            self.arrays[FUTURES] = spec(*whole, rule=rules, indicator=count, year=years)
            self.arrays[PASTS] = spec(*whole, indicator=count, past_year=self.past_years.size)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> Self:
        return cls(Evaluation.from_json(stored, source))

    def to_json(self) -> dict[str, Any]:
        return self.evaluation.to_json()

    def identity(self) -> dict[str, Any]:
        own = self._outline()
        named: dict[str, Any] = {
            table: by_name(own[table]) for table in ("operating_model", "rule")
        }
        functions = {f"'{name}'": each for name, each in self.evaluation.functions.items()}
        named |= {"the function": functions} if functions else {}
        return own | named | self.evaluation.template.identity()

    def fingerprinted(self) -> dict[str, Any]:
        functions = {"functions": own} if (own := self.evaluation.functions) else {}
        return self._outline() | fingerprinted_job(self.evaluation.template) | functions

    @property
    def code(self) -> RuleCode | None:
        return self.evaluation.code

    def with_code(self, code: RuleCode | None) -> Self:
        if not code:
            return self
        if code.file and any(own != code.sha256 for own in self.evaluation.functions.values()):
            raise InputError(f"{code.file} was edited after this test was stored. Submit it again.")
        return type(self)(replace(self.evaluation, code=code))

    @property
    def unverifiable(self) -> str:
        if self.code or not self.evaluation.functions:
            return ""
        return "the results of rules that are functions were checked for damage, but not run again."

    def _outline(self) -> dict[str, Any]:
        return self.evaluation.settings.model_dump(exclude={"title", "job"}, exclude_none=True)

    def coordinates(self) -> dict[str, Coordinate]:
        first, last = np.array(self.evaluation.settings.spans()).T
        return {
            "first_year": (("period",), first),
            "last_year": (("period",), last),
            "year": (("year",), 1 + np.arange(self.evaluation.settings.years)),
            "past_year": (("past_year",), self.past_years),
        }

    def numbers(self, batch: int) -> range:
        """The replicates of a batch, counted from 0."""
        return range(self.evaluation.settings.replicates)[batch * self.batch :][: self.batch]

    def file_key(self, name: str, model: int, batch: int) -> FileKey:
        return name, (model, *[0] * (len(self.arrays[name].dims) - 2), batch)

    def file_keys(self, block: int) -> list[FileKey]:
        model, batch = divmod(block, self.batches)
        is_kept = self.numbers(batch).start < self.evaluation.trajectories
        names = [name for name in self.arrays if is_kept or name not in (FUTURES, PASTS)]
        return [self.file_key(name, model, batch) for name in names]

    def compute(self, block: int) -> dict[str, np.ndarray]:
        model, batch = divmod(block, self.batches)
        return self.simulate(model, self.numbers(batch), self.evaluation.rules)

    def agrees(self, block: int, stored: Mapping[str, np.ndarray]) -> bool:
        # Without their code, the rules that are functions cannot be run again.
        (model, batch), rules = divmod(block, self.batches), self.evaluation.rules
        tried = [at for at, each in enumerate(rules) if self.code or each.rule.kind != "function"]
        again = self.simulate(model, self.numbers(batch), [rules[at] for at in tried])
        return all(
            are_alike(stored[name][0, tried if "rule" in self.arrays[name].dims else ...], values)
            for name, values in again.items()
        )

    def describe(self, block: int) -> str:
        model, batch = divmod(block, self.batches)
        numbers, name = self.numbers(batch), self.evaluation.models[model].name
        return f"replicates {numbers.start + 1:,} to {numbers.stop:,} of '{name}'"

    def simulate(
        self, number: int, replicates: range, rules: Sequence[NamedRule]
    ) -> dict[str, np.ndarray]:
        """The stored arrays' values for some rules and replicates of one operating model."""
        from teuthis.mse.loop import ClosedLoop
        from teuthis.mse.past import PastSampler

        evaluation, settings = self.evaluation, self.evaluation.settings
        model, functions = evaluation.models[number].model, [*map(evaluation.own_rule, rules)]
        criterion, periods = evaluation.promise.criterion, settings.spans()
        quotas = max(each.job.grid.quotas.size for each in evaluation.rules)
        step = min(_AT_ONCE, _VALUES_AT_ONCE // settings.years, _QUOTAS_AT_ONCE // quotas)
        size, sampler = len(replicates), PastSampler(model, settings.seed)
        kept = len(range(replicates.start, min(replicates.stop, evaluation.trajectories)))

        parameters = np.empty((len(PARAMETERS), size))
        measures = np.empty((len(MEASURES), len(rules), len(periods), size))
        depleted = np.zeros((len(rules), settings.years))
        futures = np.empty((len(rules), len(INDICATORS), settings.years, kept))
        pasts = np.full((len(INDICATORS), self.past_years.size, kept), np.nan)
        own_years = np.isin(self.past_years, model.past_years)
        for first in range(0, size, step):
            part = slice(first, first + step)
            numbers, whole = (
                replicates.start + np.arange(first, min(first + step, size)),
                len(range(kept)[part]),
            )
            past = sampler.draw(numbers)
            loop = ClosedLoop(model, past, settings.seed, numbers, settings.years)
            limits = loop.limits(criterion, settings.depletion_limit)
            parameters[:, part] = loop.parameters()
            if whole:
                pasts[:, own_years, part] = loop.past_indicators(whole)
            for at, rule in enumerate(rules):
                outcome = loop.run(rule.rule, limits, periods, whole, functions[at])
                measures[:, at, :, part] = outcome.measures
                futures[at, :, :, part] = outcome.indicators
                depleted[at] += outcome.depleted
        values = dict(zip((*PARAMETERS, *MEASURES), (*parameters, *measures), strict=True))
        return values | {DEPLETED: depleted} | ({FUTURES: futures, PASTS: pasts} if kept else {})
