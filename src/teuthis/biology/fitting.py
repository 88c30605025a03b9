"""Minimising an objective within bounds, and profile intervals about its minimum."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize

from teuthis.arrays import Floats

# Parameter values by name. An objective is given columns of shape (n, 1), and returns n results.
Values = Mapping[str, Any]

_DIFFERENCE_STEP = 1e-6
_MAX_RESTARTS = 8
_FIRST_PROFILE_STEP = 0.1
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Parameter:
    """A parameter's name, the bounds of its search, and the scale on which it is searched.

    The scale is log(x); or, with a `unit`, arcsinh(x / unit), which is linear near 0. On a log
    scale, a search that nears 0 finds no gradient to bring it back.
    """

    name: str
    low: float
    high: float
    unit: float | None = None

    def scaled(self, value: Any) -> Any:
        inside = np.clip(value, self.low, self.high)
        return np.log(inside) if self.unit is None else np.arcsinh(inside / self.unit)

    def natural(self, scaled: Any) -> Any:
        return np.exp(scaled) if self.unit is None else np.sinh(scaled) * self.unit

    def is_at_bound(self, value: float) -> bool:
        """Whether `value` lies on an artificial bound. A lower bound near 0 is a natural one."""
        ends = [self.high, self.low] if self.low < 0 else [self.high]
        return bool(np.isclose(value, ends, rtol=1e-3, atol=0).any())

    def widened(self) -> "Parameter":
        """The same parameter, with its artificial bounds three times as far from 0."""
        return replace(self, low=min(self.low, 3 * self.low), high=max(self.high, 3 * self.high))


@dataclass(frozen=True)
class Minimum:
    """Where a search of `problem` ended. It has `converged` if a restart gained nothing."""

    problem: "Problem"
    parameters: dict[str, float]
    objective: float
    converged: bool

    def interval(self, parameter: Parameter, critical_value: float) -> "Estimate":
        """A profile interval: where the objective has risen by `critical_value` on each side."""
        lower = self._limit(parameter, critical_value, parameter.low)
        upper = self._limit(parameter, critical_value, parameter.high)
        return Estimate(parameter.name, self.parameters[parameter.name], lower, upper)

    def _limit(self, parameter: Parameter, critical_value: float, edge: float) -> float:
        name, nearest = parameter.name, self.parameters

        def excess(scaled: float) -> float:
            nonlocal nearest
            found = self.problem.fixing(name, parameter.natural(scaled)).local_minimum(nearest)
            if found.objective - self.objective < critical_value:
                nearest = found.parameters
            # The square root of a profile is nearly linear, which makes it quick to solve.
            return np.sqrt(max(found.objective - self.objective, 0) / critical_value) - 1

        start = parameter.scaled(self.parameters[name])
        crossing = first_crossing(excess, start, parameter.scaled(edge), _FIRST_PROFILE_STEP, 1e-5)
        limit = float(parameter.natural(crossing))
        if np.isnan(limit) or self._is_false_limit(name, limit, nearest, critical_value):
            return np.nan
        return limit

    def _is_false_limit(self, name: str, limit: float, near: Values, critical_value: float) -> bool:
        """Whether the profile rose only because another parameter had reached its bound."""
        there = self.problem.fixing(name, limit).local_minimum(near)
        if not there.at_bounds():
            return False
        wider = replace(self.problem, free=[each.widened() for each in self.problem.free])
        at_limit = wider.fixing(name, limit).local_minimum(there.parameters)
        at_best = wider.fixing(name, self.parameters[name]).local_minimum(self.parameters)
        return at_limit.objective - at_best.objective < critical_value / 2

    def at_bounds(self) -> list[str]:
        """The free parameters that lie on an artificial bound of the search."""
        values = self.parameters
        return [each.name for each in self.problem.free if each.is_at_bound(values[each.name])]


class Estimate(NamedTuple):
    """A parameter's estimate and limits. A limit is NaN if it lies beyond the search's bounds."""

    parameter: str
    estimate: float
    lower: float
    upper: float

    @property
    def status(self) -> str:
        if np.isnan(self.lower):
            return "not identified" if np.isnan(self.upper) else "no lower limit"
        return "no upper limit" if np.isnan(self.upper) else "estimated"


@dataclass(frozen=True)
class Problem:
    """A minimisation problem: an objective, its free parameters, and the values of the others."""

    objective: Callable[[Values], Floats]
    free: Sequence[Parameter]
    fixed: Mapping[str, float]

    def fixing(self, name: str, value: float) -> "Problem":
        """The same problem with one more parameter fixed."""
        others = [parameter for parameter in self.free if parameter.name != name]
        return replace(self, free=others, fixed={**self.fixed, name: value})

    def minimise(self, starts: Iterable[Values]) -> Minimum:
        """The lowest minimum from several starts, restarted until it stops falling."""
        best = min((self.local_minimum(start) for start in starts), key=lambda end: end.objective)
        for _ in range(_MAX_RESTARTS):
            previous, best = best, self.local_minimum(best.parameters)
            if previous.objective - best.objective < _TOLERANCE:
                return replace(best, converged=True)
        return best

    def local_minimum(self, start: Values) -> Minimum:
        """The minimum that one run of L-BFGS-B reaches from `start`."""
        point = np.array([each.scaled(start[each.name]) for each in self.free])
        if self.free:
            point = self._search(point)
        found = dict(self.fixed)
        found |= {each.name: float(each.natural(point[i])) for i, each in enumerate(self.free)}
        return Minimum(self, found, float(self._evaluate(point[None])[0]), converged=False)

    def _search(self, start: Floats) -> Floats:
        # L-BFGS-B's first step is as long as the gradient. In these units it is no longer than 1.
        unit = 1 / np.sqrt(1 + np.linalg.norm(self._with_gradient(start)[1]))

        def objective(point: Floats) -> tuple[float, Floats]:
            value, gradient = self._with_gradient(point * unit)
            return value, gradient * unit

        options = {"ftol": 1e-12, "gtol": 1e-6 * unit, "maxiter": 300}
        bounds = self._bounds / unit
        end = minimize(objective, start / unit, jac=True, bounds=bounds, options=options)
        return np.clip(end.x * unit, *self._bounds.T)

    @cached_property
    def _bounds(self) -> Floats:
        return np.array([each.scaled([each.low, each.high]) for each in self.free])

    def _evaluate(self, points: Floats) -> Floats:
        free = {each.name: each.natural(points[:, [i]]) for i, each in enumerate(self.free)}
        return np.atleast_1d(self.objective({**self.fixed, **free}))

    def _with_gradient(self, point: Floats) -> tuple[float, Floats]:
        """The objective, and its gradient by central differences (one-sided at a bound)."""
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        points = np.clip(np.vstack([point, point + steps, point - steps]), *self._bounds.T)
        results = self._evaluate(points)
        above, below = results[1:].reshape(2, -1)
        highs, lows = points[1:].reshape(2, len(point), -1)
        return results[0], (above - below) / np.diagonal(highs - lows)


def first_crossing(
    excess: Callable[[float], float], start: float, end: float, step: float, tolerance: float
) -> float:
    """Where `excess`, which is -1 at `start`, reaches 0 on the way to `end`; NaN if it never does.

    Doubling steps bracket the root, so that each fit along a profile starts near its answer.
    Brent's method then finds it.
    """

    # Cached, since fitting again from another start could change the sign.
    @cache
    def remembered(place: float) -> float:
        return -1.0 if place == start else excess(place)

    inner = start
    while inner != end:
        outer = end if abs(end - inner) <= step else inner + np.copysign(step, end - inner)
        if remembered(outer) >= 0:
            return brentq(remembered, inner, outer, xtol=tolerance)
        inner, step = outer, 2 * step
    return np.nan


def estimates_table(free: Iterable[Estimate], fixed: Mapping[str, float]) -> pd.DataFrame:
    """A row for each parameter, with a `status` that says which of its limits were found."""
    rows = [(*each, each.status) for each in free]
    rows += [(name, value, np.nan, np.nan, "fixed") for name, value in fixed.items()]
    return pd.DataFrame(rows, columns=[*Estimate._fields, "status"])
