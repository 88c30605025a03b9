"""The remaining catch: that which would leave a fitted stock exactly at a threshold.

The stock is projected to the season's end by Baranov's catch equation, at one steady F and with the
fleets' selectivity so far.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq

from teuthis.arrays import Floats
from teuthis.biology.decay import log_mean_survival_derivative, mean_survival
from teuthis.biology.inseason.cohorts import SeasonState, sum_before
from teuthis.biology.inseason.quantities import Quantity

GRAMS_A_TONNE = 1e6
# The search bounds of F summed over the rest of the season. It is negative past the threshold.
_MAX_F, _MIN_F = 60.0, -30.0


class Threshold(NamedTuple):
    """The biomass that must be left: as a share of the unfished ("escapement"), or in tonnes."""

    quantity: Literal["escapement", "biomass"]
    value: float


@dataclass(frozen=True)
class SeasonOutlook:
    """What is assumed about the rest of a season.

    `steps` is the whole season's length, and `weight` is grams at age, before any further growth.
    Catch is counted in tonnes if `in_tonnes`, and otherwise in squid. Each future week's recruits
    are `recruitment` times the geometric mean of the recruits so far.
    """

    steps: int
    weight: Floats
    in_tonnes: bool = True
    recruitment: float = 0.0

    @property
    def catch_per_squid(self) -> Floats:
        """What one squid of each age adds to the catch: its tonnes, or 1."""
        return self.weight / GRAMS_A_TONNE if self.in_tonnes else np.ones_like(self.weight)


def remaining_catch(outlook: SeasonOutlook, threshold: Threshold, unit: float) -> Quantity:
    """The remaining catch as arcsinh(catch / unit). It has no logarithm, as it may be negative."""

    def value(state: SeasonState) -> float:
        return np.arcsinh(_Projection(state, outlook, threshold).catch / unit)

    def gradient(state: SeasonState) -> Floats:
        projection = _Projection(state, outlook, threshold)
        return projection.gradient() / np.hypot(unit, projection.catch)

    return Quantity(value, gradient)


class _Projection:
    """The stock projected to the season's end: the cohorts so far, then the future recruits."""

    def __init__(self, state: SeasonState, outlook: SeasonOutlook, threshold: Threshold) -> None:
        self.state, self.threshold = state, threshold
        past, now = state.layout.cohorts, state.layout.fishery.steps
        entries = np.arange(now, outlook.steps if outlook.recruitment else now)
        entry, first_age = np.append(past.entry, entries), np.append(past.first_age, 0 * entries)
        cohorts = replace(past, entry=entry, first_age=first_age)
        # Each future cohort's log size is the mean log size of the recruits so far.
        recruited = past.first_age == 0
        self.averaging = np.tile(recruited / recruited.sum(), (len(entries), 1))
        future_recruits = outlook.recruitment * np.exp(self.averaging @ np.log(state.sizes))
        self.numbers = np.append(state.numbers[-1], future_recruits)
        unfished = np.append(state.sizes * np.exp(-state.natural.sum(axis=0)), future_recruits)

        age, present = cohorts.at(np.arange(now, outlook.steps + 1))
        self.fleet_shares = state.fully_selected.sum(axis=1) / state.fully_selected.sum()
        self.by_fleet = state.rates.selected[:, age[:-1]] * present[:-1] / (outlook.steps - now)
        self.selected = np.tensordot(self.fleet_shares, self.by_fleet, 1)
        rates, emigrating = state.rates, state.layout.fishery.emigrating
        # Growth offsets deaths, so that `numbers` stay in squid of today's weight.
        losses = rates.emigration * emigrating(np.arange(now, outlook.steps)) - rates.growth
        natural = (rates.mortality[age[:-1]] + losses) * present[:-1]
        tonnes = outlook.weight[age[-1]] * present[-1] / GRAMS_A_TONNE
        final_tonnes = tonnes * np.exp(-natural.sum(axis=0))
        self.without_more_fishing = self.numbers * final_tonnes
        self.unfished = unfished * final_tonnes

        self.f = self._f_at_threshold()
        self.total = self.f * self.selected + natural
        # By step and cohort, in the unit of catch: the opening stock, and its catch per unit of F.
        opening = outlook.catch_per_squid[age[:-1]] * self.numbers
        opening = opening * np.exp(-sum_before(self.total)[:-1])
        self.catch_per_f = opening * mean_survival(self.total)
        self.catch = self.f * float(np.vdot(self.selected, self.catch_per_f))

    def final_biomass(self, f: float) -> Floats:
        """Each cohort's tonnes at the season's end, after a further summed F of `f`."""
        return self.without_more_fishing * np.exp(-f * self.selected.sum(axis=0))

    def _f_at_threshold(self) -> float:
        """The further summed F that leaves the stock at the threshold, by Brent's method."""
        quantity, value = self.threshold
        target = value * self.unfished.sum() if quantity == "escapement" else value

        def excess(f: float) -> float:
            return np.log((self.final_biomass(f).sum() + 1e-200) / (target + 1e-200))

        if excess(_MAX_F) >= 0:
            return _MAX_F
        if excess(_MIN_F) <= 0:
            return _MIN_F
        return brentq(excess, _MIN_F, _MAX_F, xtol=1e-14, rtol=1e-14)

    def gradient(self) -> Floats:
        """The gradient of the remaining catch with respect to the parameters.

        It includes the implicit change in F that keeps the stock at the threshold.
        """
        state, f = self.state, self.f
        future_recruits = self.averaging @ state.size_jacobian
        numbers = np.vstack([state.number_jacobian(-1), future_recruits])
        taken = f * self.selected * self.catch_per_f
        # What one more unit of F on a cohort in a step adds to the catch of all steps.
        later = taken.sum(axis=0) - np.cumsum(taken, axis=0)
        within = log_mean_survival_derivative(self.total)
        marginal = self.catch_per_f + taken * within - later
        gradient = taken.sum(axis=0) @ numbers
        by_fleet = f * np.tensordot(self.by_fleet, marginal, 2)

        if _MIN_F < f < _MAX_F:
            biomass_shares = self.final_biomass(f) / self.final_biomass(f).sum()
            depletion_per_f = biomass_shares @ self.selected.sum(axis=0)
            shadow_price = np.vdot(self.selected, marginal) / depletion_per_f
            gradient += shadow_price * biomass_shares @ numbers
            by_fleet -= shadow_price * f * self.by_fleet.sum(axis=1) @ biomass_shares
            if self.threshold.quantity == "escapement":
                sizes = np.vstack([state.size_jacobian, future_recruits])
                gradient -= shadow_price * self.unfished @ sizes / self.unfished.sum()
        # The past F moves the fleets' shares, and so their joint selectivity.
        shares = state.fully_selected / state.fully_selected.sum()
        by_log_share = shares * (by_fleet - self.fleet_shares @ by_fleet)[:, None]
        return gradient + state.through_shares(by_log_share)
