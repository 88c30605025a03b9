"""How much more may be caught, at a stated risk of ending the season below a threshold.

A further catch is too much if it exceeds the true remaining catch (see `remaining_catch`). The
probability of that comes from the remaining catch's profile likelihood, so the most that may be
taken is its one-sided lower confidence limit at level P*.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from teuthis.arrays import Floats
from teuthis.biology.inseason.cohorts import SeasonState
from teuthis.biology.inseason.fishery import Fishery
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.biology.inseason.remaining_catch import SeasonOutlook, Threshold, remaining_catch
from teuthis.errors import InputError


class Advice(NamedTuple):
    """The advice for one threshold, with catches in the outlook's unit.

    `max_catch` is the most that may be taken: 0 to close, and NaN if the data cannot tell, for the
    given `reason`. `best_estimate` is the catch whose risk is 50%, and `risk_now` is the risk with
    no further catch.
    """

    status: Literal["open", "close", "cannot tell"]
    max_catch: float = np.nan
    best_estimate: float = np.nan
    risk_now: float = np.nan
    reason: str = ""


class ThresholdRisk:
    """The risk of ending the season below one threshold, as a function of further catch."""

    def __init__(self, fit: LikelihoodFit, outlook: SeasonOutlook, threshold: Threshold) -> None:
        self.fit = fit
        self._unit = fit.fishery.catch.sum() * outlook.catch_per_squid.mean()
        central = remaining_catch(outlook, threshold, self._unit)
        low = remaining_catch(_with_low_recruitment(outlook, fit.state), threshold, self._unit)
        recruitment_sd = abs(central.value(fit.state) - low.value(fit.state))
        self._profile = fit.profile_of(central, recruitment_sd)

    def at(self, catches: Iterable[float]) -> Floats:
        """The risk of each further catch."""
        return ndtr([self._profile.signed_root(np.arcsinh(each / self._unit)) for each in catches])

    @cached_property
    def now(self) -> float:
        """The risk with no further catch."""
        return float(self.at([0])[0])

    def advise(self, p_star: float) -> Advice:
        fit = self.fit
        if not fit.converged:
            return Advice("cannot tell", reason="The fit did not converge.")
        best = float(self._unit * np.sinh(max(self._profile.estimate, 0)))
        if not fit.has_size_estimate and best > 0:
            # Level catch rates may mean a huge stock, or only recruits that the model omits.
            reason = "Catch rates show no depletion, so they say nothing of the stock's size."
            return Advice("cannot tell", reason=reason)
        max_catch = self._unit * np.sinh(self._profile.limit(ndtri(p_star), 0))
        if max_catch > 0:
            return Advice("open", max_catch, best, self.now)
        if best > 0 and np.isnan(fit.f_tot.lower):
            reason = "The stock's size has no upper limit, but any further catch would exceed P*."
            return Advice("cannot tell", risk_now=self.now, reason=reason)
        return Advice("close", 0.0, best, self.now)

    def curve(self, advice: Advice, points: int = 41) -> pd.DataFrame:
        """The `risk` at each `further_catch`, from none to well past the best estimate."""
        largest = np.nanmax([2 * advice.best_estimate, self._unit / 2])
        if advice.max_catch > 0:
            largest = min(largest, 20 * max(advice.max_catch, self._unit))
        catches = np.linspace(0, largest, points)
        if advice.max_catch > 0:
            catches = np.union1d(catches, [advice.max_catch])
        # Outwards from the estimate, so that each fit starts near its answer.
        order = np.abs(np.arcsinh(catches / self._unit) - self._profile.estimate).argsort()
        table = pd.DataFrame({"further_catch": catches[order], "risk": self.at(catches[order])})
        return table.sort_values("further_catch", ignore_index=True)


def _with_low_recruitment(outlook: SeasonOutlook, state: SeasonState) -> SeasonOutlook:
    """The outlook with all future recruitment lower by one sd of the log recruitment so far."""
    if not outlook.recruitment:
        return outlook
    sd = np.log(state.sizes[state.layout.cohorts.first_age == 0]).std(ddof=1)
    return replace(outlook, recruitment=outlook.recruitment * np.exp(-sd))


def advise(
    fishery: Fishery, outlook: SeasonOutlook, thresholds: Sequence[Threshold], p_star: float
) -> list[tuple[Advice, ThresholdRisk | None]]:
    """The advice for each threshold, with its risk if the season can be fitted yet."""
    try:
        fit = fit_likelihood(fishery)
    except InputError as too_short:
        return [(Advice("cannot tell", reason=str(too_short)), None) for _ in thresholds]
    risks = [ThresholdRisk(fit, outlook, threshold) for threshold in thresholds]
    return [(risk.advise(p_star), risk) for risk in risks]


def strictest(advice: Iterable[Advice]) -> Advice:
    """The advice that binds: "close" first, then "cannot tell", then the smallest catch."""
    return min(advice, key=lambda each: (each.status != "close", np.nan_to_num(each.max_catch)))


def retrospective_advice(
    fishery: Fishery,
    outlook_after: Callable[[int], SeasonOutlook],
    thresholds: Sequence[Threshold],
    p_star: float,
    steps: Iterable[int],
) -> list[list[Advice]]:
    """The advice for each threshold as it stood after each number of `steps`."""
    found = []
    for known in steps:
        if fishery.catch[:, :known].any():
            then = advise(fishery.until(known), outlook_after(known), thresholds, p_star)
            found.append([advice for advice, _ in then])
        else:
            found.append([Advice("cannot tell", reason="Nothing is caught yet.")] * len(thresholds))
    return found
