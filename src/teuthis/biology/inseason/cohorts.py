"""The likelihood's population model, cohort by cohort, with its derivatives.

A cohort is the squid of one age as the season opens, or the recruits of one step. This is Baranov's
catch equation, for fleet k, where h is `mean_survival`:

    N(t+1) = N(t) exp(-Z)        Z = M(age) + emigration + sum of F(k)
    C(k)   = N F(k) h(Z)         F(k) = f(k, t) selected(k, age)

f(k, t) is in proportion to effort times V(k, t)^(hyperstability - 1), where V is the stock that the
fleet selects as the step opens, and sums to F_TOT. In a stock of biomass, Z is less by growth.

A point is a vector of parameters: log F_TOT, the errors in log effort, log(size * F_TOT) for each
cohort, and then the fishery's auxiliary parameters. Sizes are multiplied by F_TOT because the data
often determine only that product. Jacobians are in closed form, and omit the auxiliary parameters.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.biology.decay import log_mean_survival_derivative, mean_survival
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Rates

LOG_F_TOT = 0  # Its position in a point.
_F_TOT_BOUNDS = (1e-3, 40)
# The tolerance on log catchability is far below the step of the likelihood's finite differences.
_MAX_NEWTON_STEPS, _NEWTON_TOLERANCE = 100, 1e-11


@dataclass(frozen=True)
class Cohorts:
    """The step at which each cohort enters the stock, and the index of its age at entry."""

    entry: NDArray[np.intp]
    first_age: NDArray[np.intp]
    ages: int = 1
    plus_group: bool = True

    def at(self, steps: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """By step (rows) and cohort: the index of its age, and whether it is in the stock."""
        elapsed = steps[:, None] - self.entry
        age = self.first_age + elapsed
        return age.clip(0, self.ages - 1), (elapsed >= 0) & (self.plus_group | (age < self.ages))


class ParameterLayout:
    """A fishery's cohorts, and which slice of a point holds each kind of parameter.

    Errors in effort are parameters if the stock is age-structured, or if `with_errors`.
    """

    def __init__(self, fishery: Fishery, with_errors: bool = False) -> None:
        self.fishery, self.auxiliaries, steps = fishery, fishery.auxiliaries(), fishery.steps
        self.fished = fishery.effort > 0
        if isinstance(fishery.stock, AgeStructured):
            life = fishery.stock.life
            ages = len(life.ages)
            entry = np.append(np.zeros(ages, dtype=int), np.arange(1, steps))
            first_age = np.append(np.arange(ages), np.zeros(steps - 1, dtype=int))
            self.cohorts = Cohorts(entry, first_age, ages, life.plus_group)
            with_errors, self.size_of = True, np.eye(len(entry))
        else:
            entry = np.array([0, *fishery.pulses.values()])
            self.cohorts = Cohorts(entry, np.zeros_like(entry))
            self.size_of = np.ones((len(entry), 1))
        self.errors = slice(1, 1 + (int(self.fished.sum()) if with_errors else 0))
        self.sizes = slice(self.errors.stop, self.errors.stop + self.size_of.shape[1])
        self.auxiliary = slice(self.sizes.stop, self.sizes.stop + len(self.auxiliaries))
        self.age, self.present = self.cohorts.at(np.arange(steps + 1))
        self.effort_shares = fishery.effort / fishery.effort.sum(axis=1, keepdims=True)
        self._last_rates: tuple[dict[str, float], Rates] | None = None
        # The last solution under hyperstability, from which the next search starts.
        self.log_catchability = np.zeros(self.fished.shape)

    @cached_property
    def bounds(self) -> Floats:
        """The lower (first row) and upper bound of each parameter, on its search scale."""
        bounds = np.tile([[-100.0], [100.0]], self.auxiliary.stop)
        bounds[:, LOG_F_TOT] = np.log(_F_TOT_BOUNDS)
        for index, each in enumerate(self.auxiliaries, self.auxiliary.start):
            bounds[:, index] = each.scaled([each.low, each.high])
        return bounds

    def rates(self, values: dict[str, float]) -> Rates:
        if self._last_rates is None or self._last_rates[0] != values:
            self._last_rates = values, self.fishery.rates(values)
        return self._last_rates[1]


class SeasonState:
    """The stock and catch that one point implies.

    Arrays are indexed by fleet, step and cohort, in that order, omitting any axis that does not
    apply. `numbers` has one extra step, for the stock after the last.
    """

    def __init__(self, layout: ParameterLayout, point: Floats) -> None:
        self.layout, self.point, fishery = layout, point, layout.fishery
        self.values = {
            each.name: float(each.natural(scaled))
            for each, scaled in zip(layout.auxiliaries, point[layout.auxiliary], strict=True)
        }
        self.rates = layout.rates(self.values)
        self.sizes = np.exp(layout.size_of @ point[layout.sizes] - point[LOG_F_TOT])
        for cohort, pulse in enumerate(fishery.pulses, 1):
            self.sizes[cohort] *= self.values[pulse]

        shares = [[self.values.get(fleet.named("share"), 1.0)] for fleet in fishery.fleets]
        effort = layout.effort_shares * shares
        if (errors := point[layout.errors]).size:
            effort[layout.fished] *= np.exp(errors)

        rates, age, present = self.rates, layout.age[:-1], layout.present[:-1]
        self._selected = rates.selected[:, age] * present
        leaving = rates.emigration * fishery.emigrating(np.arange(fishery.steps))
        # The net rate of loss to all causes but fishing.
        self.natural = (
            rates.mortality[age] + leaving - rates.growth * fishery.in_biomass
        ) * present
        if rates.hyperstability == 1:
            self._deplete(effort)
        else:
            self._deplete_with_hyperstability(effort)
        self.caught = self.fishing * (self.numbers[:-1] * mean_survival(self.total))

    def _deplete(self, effort: Floats) -> None:
        """Share F_TOT among the fleets and steps in proportion to `effort`."""
        self.fully_selected = np.exp(self.point[LOG_F_TOT]) * effort / effort.sum()
        self.fishing = self.fully_selected[..., None] * self._selected
        self.total = self.fishing.sum(axis=0) + self.natural
        self.numbers = self.sizes * np.exp(-sum_before(self.total)) * self.layout.present

    def _deplete_with_hyperstability(self, effort: Floats) -> None:
        """Find the catchabilities that agree with the stock that they leave, by Newton's method."""
        log_q = self.layout.log_catchability
        for _ in range(_MAX_NEWTON_STEPS):
            self._deplete(effort * np.exp(log_q))
            log_stock = np.log((self._selected * self.numbers[:-1]).sum(axis=-1) + 1e-300)
            excess = log_q - (self.rates.hyperstability - 1) * (log_stock - log_stock[0, 0])
            if np.abs(excess).max() < _NEWTON_TOLERANCE:
                self.layout.log_catchability = log_q
                return
            step = np.linalg.solve(self._feedback()[0], excess.ravel())
            log_q = log_q - step.reshape(log_q.shape) / max(np.abs(step).max(), 1)

    def _feedback(self) -> tuple[Floats, Floats, Floats]:
        """Three Jacobians under hyperstability, with a row for each fleet and step.

        They are that of the equations for log catchability in itself; and those of the log
        catchability that the stock implies, in each fleet and step's log F and in log cohort sizes.
        """
        selected = (self._selected * self.numbers[:-1]).reshape(-1, len(self.sizes))
        by_size = (self.rates.hyperstability - 1) * selected / (selected.sum(1)[:, None] + 1e-300)
        step = np.arange(len(selected)) % len(self.total)
        by_f = -(by_size @ self.fishing.reshape(selected.shape).T) * (step[:, None] > step)
        shares = self.fully_selected.ravel() / self.fully_selected.sum()
        return np.eye(len(step)) - by_f + np.outer(by_f.sum(axis=1), shares), by_f, by_size

    @cached_property
    def size_jacobian(self) -> Floats:
        """The Jacobian of each cohort's log size."""
        jacobian = np.zeros((len(self.sizes), self.layout.sizes.stop))
        jacobian[:, LOG_F_TOT], jacobian[:, self.layout.sizes] = -1, self.layout.size_of
        return jacobian

    def number_jacobian(self, step: int) -> Floats:
        """The Jacobian of each cohort's log numbers as `step` opens."""
        jacobian = self.size_jacobian.copy()
        jacobian[:, : self._columns] -= self._cumulative_f_jacobian[step]
        return jacobian

    def catch_jacobian(
        self, fleets: NDArray[np.intp], steps: NDArray[np.intp], weights: Floats
    ) -> Floats:
        """The Jacobian of weighted sums over cohorts of log catch, in the given fleets and steps.

        `weights` is indexed by fleet-and-step pair, sum and cohort.
        """
        jacobian = np.zeros((*weights.shape[:-1], self.layout.sizes.stop))
        jacobian[..., self.layout.sizes] = weights @ self.layout.size_of
        jacobian[..., : self._columns] += weights @ self._cohort_catch_jacobian[fleets, steps]
        return jacobian

    def through_shares(self, by_log_share: Floats) -> Floats:
        """A function's gradient, given that in the log of each fleet and step's share of F_TOT."""
        gradient, jacobian = np.zeros(self.layout.sizes.stop), self._effort_jacobian.copy()
        jacobian[..., LOG_F_TOT] -= 1
        gradient[: self._columns] = np.tensordot(by_log_share, jacobian, 2)
        return gradient

    @property
    def _columns(self) -> int:
        """How many of the parameters move F. Cohort sizes do so only under hyperstability."""
        return self._effort_jacobian.shape[-1]

    @cached_property
    def fishing_jacobian(self) -> Floats:
        """The Jacobian of all fleets' F, by step and cohort."""
        return self.fishing.transpose(1, 2, 0) @ self._effort_jacobian.transpose(1, 0, 2)

    @cached_property
    def _effort_jacobian(self) -> Floats:
        """The Jacobian of log fully selected F, by fleet and step."""
        layout, shares = self.layout, self.fully_selected / self.fully_selected.sum()
        jacobian = np.ones((*layout.fished.shape, layout.errors.stop))
        if layout.errors.stop > 1:
            jacobian[layout.fished, 1:] = np.eye(layout.errors.stop - 1) - shares[layout.fished]
        if self.rates.hyperstability == 1:
            return jacobian
        # By the implicit function theorem.
        direct = np.zeros((shares.size, layout.sizes.stop))
        direct[:, : layout.errors.stop] = jacobian.reshape(shares.size, -1)
        equations, by_f, by_size = self._feedback()
        log_q = np.linalg.solve(equations, by_f @ direct + by_size @ self.size_jacobian)
        return (direct + log_q - shares.ravel() @ log_q).reshape(*shares.shape, -1)

    @cached_property
    def _cumulative_f_jacobian(self) -> Floats:
        return sum_before(self.fishing_jacobian)

    @cached_property
    def _cohort_catch_jacobian(self) -> Floats:
        """The Jacobian of each cohort's log catch, in the parameters that move F."""
        within = log_mean_survival_derivative(self.total)[..., None] * self.fishing_jacobian
        jacobian = within - self._cumulative_f_jacobian[:-1] + self._effort_jacobian[:, :, None]
        jacobian[..., LOG_F_TOT] -= 1  # Sizes are divided by F_TOT.
        return jacobian


def sum_before(by_step: Floats) -> Floats:
    """For each step, and for one past the last, the sum over all earlier steps."""
    sums = np.zeros((len(by_step) + 1, *by_step.shape[1:]))
    np.cumsum(by_step, axis=0, out=sums[1:])
    return sums
