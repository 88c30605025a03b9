"""The parts of a study other than its scenarios: Sobol indices, tipping points and bounds.

The mathematics is imported where it is used, so that a plan does not wait for Numba.
"""

from abc import ABC, abstractmethod
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from teuthis.batch.work import ArraySpec, Coordinate
from teuthis.escapement import policy
from teuthis.escapement.axes import AXES
from teuthis.escapement.grid import Grid
from teuthis.escapement.tipping import PASSES, tipping_point
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.study import TIPPING_POINTS, Study


class FocusAdvice(NamedTuple):
    """The largest listed quota (t) that meets P*, and the break-even quota (t). Each may be NaN."""

    max_quota: float
    break_even: float


def break_even_in_focus(study: Study, job: Job, grid: Grid | None = None) -> float:
    """A job's break-even quota (t) for the study's focus, on its own grid or on another.

    It is NaN if the job's evidence keeps nothing, or if the job lacks that B/Bmsy.
    """
    from teuthis.escapement.counting.risk import break_even
    from teuthis.escapement.weights import keeps_anything

    (criterion, status), statuses, grid = study.focus, job.settings.statuses(), grid or job.grid
    if status not in statuses or not keeps_anything(grid):
        return np.nan
    return break_even(grid, [criterion], job.settings.p_star()[[statuses.index(status)]]).item()


@lru_cache(maxsize=1)
def job_advice(study: Study) -> FocusAdvice:
    """The unchanged job's advice for the study's focus."""
    exact = break_even_in_focus(study, study.base)
    return FocusAdvice(float(policy.largest_listed(study.base.grid.quotas, np.array(exact))), exact)


class Analysis(ABC):
    """An analysis in a study, as `size` blocks: one for each place on its arrays' first `dim`."""

    dim: str
    size: int
    # By array: the sizes of its other dimensions, by name.
    shapes: dict[str, dict[str, int]]
    # About how many scenarios a block costs as much as.
    cost: int

    @property
    def arrays(self) -> dict[str, ArraySpec]:
        def spec(sizes: dict[str, int]) -> ArraySpec:
            file = (1, *sizes.values())
            return ArraySpec((self.dim, *sizes), (self.size, *file[1:]), file, file)

        return {name: spec(sizes) for name, sizes in self.shapes.items()}

    def coordinates(self) -> dict[str, Coordinate]:
        return {}

    @abstractmethod
    def compute(self, at: int) -> list[np.ndarray]:
        """One block of each array."""

    @abstractmethod
    def describe(self, at: int) -> str: ...


class SobolIndices(Analysis):
    """The share of variance that each uncertain input explains. A block is a year."""

    dim, cost = "year", 10

    def __init__(self, study: Study, quotas: list[float]) -> None:
        self._study, self.size = study, study.base.grid.years.size
        # None is the observed catch.
        self.quotas: list[float | None] = [None, *quotas]
        sizes = {"sobol_catch": len(self.quotas), "output": 3, "input": len(AXES), "index": 2}
        self.shapes = {"sobol": sizes}

    def coordinates(self) -> dict[str, Coordinate]:
        return {
            "year": (("year",), self._study.base.grid.years),
            "sobol_quota": (("sobol_catch",), np.array(self.quotas, float)),
        }

    def compute(self, at: int) -> list[np.ndarray]:
        from teuthis.escapement.sobol import year_indices

        grid, criterion = self._study.base.grid, self._study.focus[0]
        return [np.array([year_indices(grid, at, quota, criterion) for quota in self.quotas])]

    def describe(self, at: int) -> str:
        return f"Sobol indices of {self._study.base.grid.years[at]}"


class TippingPoints(Analysis):
    """The values of job keys at which a quota stops meeting P*. A block is a key.

    It holds the tipping point for each quota, and the break-even quotas on the way.
    `tipping_passes` is a position in PASSES. `tipping_curve` is padded with NaN.
    """

    dim = "tipping_key"

    def __init__(self, study: Study, keys: list[str], quotas: list[float]) -> None:
        self._study, self.keys, self._quotas, self.size = study, keys, quotas, len(keys)
        by_quota = {"tipping_quota": len(quotas) or 1}
        self.shapes = dict.fromkeys(("tipping_value", "tipping_passes"), by_quota)
        self.shapes["tipping_curve"] = {"tipping_point": TIPPING_POINTS + 1}
        self.cost = TIPPING_POINTS * (1 + by_quota["tipping_quota"])

    @property
    def quotas(self) -> list[float]:
        return self._quotas or [job_advice(self._study).max_quota]

    def compute(self, at: int) -> list[np.ndarray]:
        study, key = self._study, self.keys[at]
        values, own = study.tipping_values(key), study.own_value(key)

        @cache
        def break_even_at(value: float) -> float:
            return break_even_in_focus(study, study.job_of(study.tipping_scenario(key, value)))

        near = float(values.mean()) if own is None else own
        search = partial(tipping_point, break_even_at, values, near=near)
        points, sides = zip(*map(search, self.quotas), strict=True)
        curve = np.full(TIPPING_POINTS + 1, np.nan)
        curve[: values.size] = [*map(break_even_at, values.tolist())]
        codes = [np.nan if side is None else PASSES.index(side) for side in sides]
        return [np.array(points, float), np.array(codes, float), curve]

    def describe(self, at: int) -> str:
        return f"the tipping points of {self.keys[at]}"


class QuotaBounds(Analysis):
    """The range of the break-even quota (t) over priors within a factor. A block is a factor.

    Each block also holds the largest factor that the job's advice survives, which costs little.
    """

    dim, cost = "factor", 50

    def __init__(self, study: Study, factors: list[float]) -> None:
        self._study, self.factors, self.size = study, factors, len(factors)
        self.shapes = {"lowest": {}, "highest": {}, "largest_factor": {}}

    def coordinates(self) -> dict[str, Coordinate]:
        return {"factor": (("factor",), np.array(self.factors))}

    def compute(self, at: int) -> list[np.ndarray]:
        from teuthis.escapement.bounds import PriorBounds

        study, advice = self._study, job_advice(self._study)
        lowest = highest = largest_factor = np.nan
        if not np.isnan(advice.break_even):
            bounds = PriorBounds(study.base.grid, study.focus[0], study.p_star)
            lowest, highest = bounds.quotas(self.factors[at])
            if not np.isnan(advice.max_quota):
                largest_factor = max(bounds.largest_factor(advice.max_quota), 1)
        return [np.array([each], float) for each in (lowest, highest, largest_factor)]

    def describe(self, at: int) -> str:
        return f"the bounds for a factor of {self.factors[at]:g}"


def analyses_of(study: Study) -> list[Analysis]:
    """The analyses that a study asks for, in the order of their blocks."""
    settings, found = study.settings, list[Analysis]()
    if settings.sobol:
        found.append(SobolIndices(study, settings.sobol.quotas))
    if settings.tipping:
        found.append(TippingPoints(study, [*settings.tipping.vary], settings.tipping.quotas))
    if settings.bounds:
        found.append(QuotaBounds(study, settings.bounds.factors))
    return found
