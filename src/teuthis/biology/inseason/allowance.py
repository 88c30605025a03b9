"""The further catch that would leave a fitted stock exactly at a threshold as the season ends.

It is taken at one steady F over the steps that remain, with the fleets' selectivity so far.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from teuthis.arrays import Floats
from teuthis.biology.decay import log_mean_survival_slope, mean_survival
from teuthis.biology.inseason.cohorts import Cohorts, Run, sum_before
from teuthis.biology.inseason.quantities import Quantity

GRAMS_A_TONNE = 1e6
# The most and least summed F that are tried on the rest of the season.
_HEAVIEST, _LIGHTEST = 60.0, -30.0


class Threshold(NamedTuple):
    """What must be left: a share of the biomass that no fishing would leave, or tonnes."""

    quantity: Literal["escapement", "biomass"]
    value: float


@dataclass(frozen=True)
class Outlook:
    """A season's whole length in `steps`, and the grams of a squid by age in what remains of it.

    Catch is counted in tonnes if `in_tonnes`, or else in squid. Each week to come brings
    `recruitment` times the geometric mean of the recruits so far.
    """

    steps: int
    weight: Floats
    in_tonnes: bool = True
    recruitment: float = 0.0

    @property
    def worth(self) -> Floats:
        """What a squid of each age adds to the catch."""
        return self.weight / GRAMS_A_TONNE if self.in_tonnes else np.ones_like(self.weight)


def allowance(outlook: Outlook, threshold: Threshold, unit: float) -> Quantity:
    """As arcsinh(catch / unit), since it is below 0 once the threshold is passed."""

    def slopes(run: Run) -> Floats:
        rest = _Rest(run, outlook, threshold)
        return rest.slopes() / np.hypot(unit, rest.catch)

    return Quantity(lambda run: np.arcsinh(_Rest(run, outlook, threshold).catch / unit), slopes)


class _Rest:
    """The rest of the season, for the cohorts so far and then for those to come."""

    def __init__(self, run: Run, outlook: Outlook, threshold: Threshold) -> None:
        self.run, self.threshold = run, threshold
        past, now = run.layout.cohorts, run.layout.fishery.steps
        entries = np.arange(now, outlook.steps if outlook.recruitment else now)
        cohorts = Cohorts(
            np.append(past.entry, entries),
            np.append(past.first_age, 0 * entries),
            past.ages,
            past.plus_group,
        )
        # The log size of each cohort to come is this mean of the log sizes so far.
        recruited = past.first_age == 0
        self.averaged = np.tile(recruited / recruited.sum(), (len(entries), 1))
        coming = outlook.recruitment * np.exp(self.averaged @ np.log(run.sizes))
        self.numbers = np.append(run.numbers[-1], coming)
        unfished = np.append(run.sizes * np.exp(-run.natural.sum(axis=0)), coming)

        age, present = cohorts.at(np.arange(now, outlook.steps + 1))
        self.fleets = run.fully_selected.sum(axis=1) / run.fully_selected.sum()
        self.by_fleet = run.rates.selected[:, age[:-1]] * present[:-1] / (outlook.steps - now)
        self.selected = np.tensordot(self.fleets, self.by_fleet, 1)
        self.natural = run.rates.mortality[age[:-1]] * present[:-1]
        self.worth = outlook.worth[age[:-1]]
        tonnes = outlook.weight[age[-1]] * present[-1] / GRAMS_A_TONNE
        lasting = tonnes * np.exp(-self.natural.sum(axis=0))
        self.at_rest, self.unfished = self.numbers * lasting, unfished * lasting

    def left(self, f: float) -> Floats:
        """Each cohort's tonnes at the end, after a further summed F of `f`."""
        return self.at_rest * np.exp(-f * self.selected.sum(axis=0))

    @cached_property
    def f(self) -> float:
        quantity, value = self.threshold
        target = value * self.unfished.sum() if quantity == "escapement" else value

        def excess(f: float) -> float:
            return np.log((self.left(f).sum() + 1e-200) / (target + 1e-200))

        if excess(_HEAVIEST) >= 0:
            return _HEAVIEST
        if excess(_LIGHTEST) <= 0:
            return _LIGHTEST
        return brentq(excess, _LIGHTEST, _HEAVIEST, xtol=1e-14, rtol=1e-14)

    @cached_property
    def _exposed(self) -> Floats:
        """By step and cohort, the catch for each unit of F."""
        total = self.f * self.selected + self.natural
        return self.worth * self.numbers * np.exp(-sum_before(total)[:-1]) * mean_survival(total)

    @property
    def catch(self) -> float:
        return self.f * float(np.vdot(self.selected, self._exposed))

    def slopes(self) -> Floats:
        """Of the catch: through the numbers at this F, and through the F that they allow."""
        run, f, layout = self.run, self.f, self.run.layout
        coming = self.averaged @ run.size_slopes
        numbers = np.vstack([run.number_slopes(-1), coming])
        taken = f * self.selected * self._exposed
        # What one more unit of F on a cohort in a step adds to the catch of all steps.
        later = taken.sum(axis=0) - np.cumsum(taken, axis=0)
        within = log_mean_survival_slope(f * self.selected + self.natural)
        marginal = self._exposed + taken * within - later
        slopes = taken.sum(axis=0) @ numbers
        by_fleet = f * np.tensordot(self.by_fleet, marginal, 2)

        if _LIGHTEST < f < _HEAVIEST:
            left = self.left(f) / self.left(f).sum()
            worth_of_room = np.vdot(self.selected, marginal) / (left @ self.selected.sum(axis=0))
            slopes += worth_of_room * left @ numbers
            by_fleet -= worth_of_room * f * self.by_fleet.sum(axis=1) @ left
            if self.threshold.quantity == "escapement":
                sizes = np.vstack([run.size_slopes, coming])
                slopes -= worth_of_room * self.unfished @ sizes / self.unfished.sum()
        if slopes[layout.errors].size:
            # Errors in effort move the fleets' shares, and so their joint selectivity.
            shares = run.fully_selected / run.fully_selected.sum()
            slopes[layout.errors] += (shares * (by_fleet - self.fleets @ by_fleet)[:, None])[
                layout.fished
            ]
        return slopes
