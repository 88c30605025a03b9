"""A season followed cohort by cohort, with the slopes of everything in its parameters.

A cohort is the squid of one age as the season opens, or the recruits of one step. For fleet k:

    N(t+1) = N(t) exp(-Z)        Z = M(age) + sum of F(k)
    C(k)   = N F(k) h(Z)         F(k) = f(k, t) selected(k, age)

The parameters run: log F_TOT, the errors in log effort, the log of each size times F_TOT, and the
fishery's `unknowns`. Times F_TOT, a size stays put along the ridge on which only the product is
known. Slopes are in closed form for all but the unknowns.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.biology.decay import log_mean_survival_slope, mean_survival
from teuthis.biology.fitting import Parameter
from teuthis.biology.inseason.fishery import Aged, Fishery, Rates

F_TOT = Parameter("F_TOT", 1e-3, 40)


@dataclass(frozen=True)
class Cohorts:
    """The step at which each enters, and its age then, counted from the first of `ages`."""

    entry: NDArray[np.intp]
    first_age: NDArray[np.intp]
    ages: int = 1
    plus_group: bool = True

    def at(self, steps: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """By step (rows) and cohort: its age, and whether it is of the stock."""
        elapsed = steps[:, None] - self.entry
        age = self.first_age + elapsed
        return age.clip(0, self.ages - 1), (elapsed >= 0) & (self.plus_group | (age < self.ages))


class Layout:
    """A fishery's cohorts, and the place of each parameter in a point.

    Errors in effort are among them where samples can show them, or if `with_errors`.
    """

    def __init__(self, fishery: Fishery, with_errors: bool = False) -> None:
        self.fishery, self.unknowns, steps = fishery, fishery.unknowns(), fishery.steps
        self.fished = fishery.effort > 0
        if isinstance(fishery.stock, Aged):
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
        self.errors = slice(1, 1 + with_errors * int(self.fished.sum()))
        self.sizes = slice(self.errors.stop, self.errors.stop + self.size_of.shape[1])
        self.others = slice(self.sizes.stop, self.sizes.stop + len(self.unknowns))
        self.age, self.present = self.cohorts.at(np.arange(steps + 1))
        self.effort_shares = fishery.effort / fishery.effort.sum(axis=1, keepdims=True)
        self._last_rates: tuple[dict[str, float], Rates] | None = None

    @cached_property
    def box(self) -> Floats:
        """The least and the most of each parameter."""
        box = np.tile([[-100.0], [100.0]], self.others.stop)
        box[:, 0] = np.log([F_TOT.low, F_TOT.high])
        for place, (each, *_) in enumerate(self.unknowns, self.others.start):
            box[:, place] = each.scaled([each.low, each.high])
        return box

    def rates(self, values: dict[str, float]) -> Rates:
        if self._last_rates is None or self._last_rates[0] != values:
            self._last_rates = values, self.fishery.rates(values)
        return self._last_rates[1]


class Run:
    """The season at one point. Arrays run by fleet, step and cohort, as far as they have each.

    `numbers` has one step more, for the stock after the last.
    """

    def __init__(self, layout: Layout, point: Floats) -> None:
        self.layout, self.point, fishery = layout, point, layout.fishery
        self.values = {
            each.parameter.name: float(each.parameter.natural(scaled))
            for each, scaled in zip(layout.unknowns, point[layout.others], strict=True)
        }
        self.rates = layout.rates(self.values)
        self.sizes = np.exp(layout.size_of @ point[layout.sizes] - point[0])
        for cohort, pulse in enumerate(fishery.pulses, 1):
            self.sizes[cohort] *= self.values[pulse]

        shares = [[self.values.get(fleet.named("share"), 1.0)] for fleet in fishery.fleets]
        effort = layout.effort_shares * shares
        if (errors := point[layout.errors]).size:
            effort[layout.fished] *= np.exp(errors)
        self.fully_selected = np.exp(point[0]) * effort / effort.sum()

        age, present = layout.age[:-1], layout.present[:-1]
        self.fishing = self.fully_selected[..., None] * self.rates.selected[:, age] * present
        self.natural = self.rates.mortality[age] * present
        self.total = self.fishing.sum(axis=0) + self.natural
        self.numbers = self.sizes * np.exp(-sum_before(self.total)) * layout.present
        self.caught = self.fishing * (self.numbers[:-1] * mean_survival(self.total))

    @cached_property
    def size_slopes(self) -> Floats:
        """Of each cohort's log size, in the parameters before the unknowns."""
        slopes = np.zeros((len(self.sizes), self.layout.sizes.stop))
        slopes[:, 0], slopes[:, self.layout.sizes] = -1, self.layout.size_of
        return slopes

    def number_slopes(self, step: int) -> Floats:
        """The same for its log numbers as `step` opens."""
        slopes = self.size_slopes.copy()
        slopes[:, : self.layout.errors.stop] -= self._deaths_slopes[step]
        return slopes

    def catch_slopes(self, fleets: NDArray[np.intp], steps: NDArray[np.intp], by: Floats) -> Floats:
        """The slopes of sums of log catch over cohorts, weighted `by` (row, sum, cohort)."""
        rates = by @ self._caught_slopes[fleets, steps]
        return np.concatenate([rates, by @ self.layout.size_of], axis=-1)

    @cached_property
    def fishing_slopes(self) -> Floats:
        """Of F on all fleets, by step and cohort, in log F_TOT and the errors."""
        return self.fishing.transpose(1, 2, 0) @ self._effort_slopes.transpose(1, 0, 2)

    @cached_property
    def _effort_slopes(self) -> Floats:
        layout = self.layout
        slopes = np.ones((*layout.fished.shape, layout.errors.stop))
        if layout.errors.stop > 1:
            shares = self.fully_selected[layout.fished] / self.fully_selected.sum()
            slopes[layout.fished, 1:] = np.eye(len(shares)) - shares
        return slopes

    @cached_property
    def _deaths_slopes(self) -> Floats:
        return sum_before(self.fishing_slopes)

    @cached_property
    def _caught_slopes(self) -> Floats:
        within = log_mean_survival_slope(self.total)[..., None] * self.fishing_slopes
        slopes = within - self._deaths_slopes[:-1] + self._effort_slopes[:, :, None]
        slopes[..., 0] -= 1
        return slopes


def sum_before(by_step: Floats) -> Floats:
    """The sum over earlier steps, for each step and for one more."""
    sums = np.zeros((len(by_step) + 1, *by_step.shape[1:]))
    np.cumsum(by_step, axis=0, out=sums[1:])
    return sums
