"""The store of the counting method, which has no cube. A block is a year and a range of catches."""

import math
from typing import Any

import numpy as np

from teuthis.batch.job_work import JobWork, keys_stored_in
from teuthis.batch.work import ArraySpec, Coordinate, FileKey, criterion_coordinates
from teuthis.escapement.percentiles import QUANTITIES
from teuthis.inputs.escapement.job import Job

AT_RISK, ORDER_STATISTICS = "cells_at_risk", "order_statistics"

# Every block first builds an index of its year's biomasses, which smaller blocks would repeat.
_CATCHES_A_BLOCK = 64


class Counts(JobWork):
    kind, store_name, stage = "count", "counts.zarr", "Counting"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        years, catches = self.grid.years.size, 1 + self.grid.quotas.size
        self._runs = math.ceil(catches / _CATCHES_A_BLOCK)
        self.blocks = years * self._runs

        def spec(**sizes: int) -> ArraySpec:
            file = (1, min(catches, _CATCHES_A_BLOCK), *sizes.values())
            dims = ("year", "catch_limit", *sizes)
            return ArraySpec(dims, (years, catches, *sizes.values()), file, file)

        self.arrays = {
            AT_RISK: spec(criterion=len(self.criteria)),
            ORDER_STATISTICS: spec(quantity=len(QUANTITIES), rank=self.ranks.size),
        }

    def contents(self) -> dict[str, Any]:
        criteria = [criterion.stored for criterion in self.criteria]
        keys = keys_stored_in(self.kind) - keys_stored_in("cube")
        own = self.job.settings.model_dump(include=keys)
        return self.identity() | {"criteria": criteria, "ranks": self.ranks.tolist()} | own

    def coordinates(self) -> dict[str, Coordinate]:
        return {
            "year": (("year",), self.grid.years),
            "quota": (("catch_limit",), np.append(np.nan, self.grid.quotas)),
            **criterion_coordinates(self.criteria),
            "rank": (("rank",), self.ranks),
        }

    def file_keys(self, block: int) -> list[FileKey]:
        position = divmod(block, self._runs)
        return [(AT_RISK, (*position, 0)), (ORDER_STATISTICS, (*position, 0, 0))]

    def compute(self, block: int) -> dict[str, np.ndarray]:
        from teuthis.escapement.counting.year import count_year

        year, catches, _ = self.arrays[AT_RISK].region(self.file_keys(block)[0][1])
        run = range(catches.start, catches.stop)
        counted = count_year(self.grid, year.start, run, self.criteria, self.percentiles)
        return dict(zip((AT_RISK, ORDER_STATISTICS), counted, strict=True))

    def describe(self, block: int) -> str:
        year, run = divmod(block, self._runs)
        return f"year {self.grid.years[year]}, part {run + 1} of {self._runs}"
