"""How much more may be caught, at a stated risk of ending the season below a threshold.

A further catch is too much if it exceeds the stock's true allowance. The chance of that is read
from the allowance's profile likelihood, so the most that may be taken is its lower P* limit.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from teuthis.arrays import Floats
from teuthis.biology.inseason.allowance import Outlook, Threshold, allowance
from teuthis.biology.inseason.cohorts import Run
from teuthis.biology.inseason.fishery import Fishery
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.errors import InputError

Status = Literal["open", "close", "cannot tell"]


class Advice(NamedTuple):
    """Catches are in the outlook's unit. `most` is 0 to close, and NaN if the data cannot tell.

    `risk_now` is the risk with no further catch. `best_estimate` is the catch at even odds.
    """

    status: Status
    most: float = np.nan
    best_estimate: float = np.nan
    risk_now: float = np.nan
    reason: str = ""


class Risk:
    """The risk of one threshold, against further catch."""

    def __init__(self, fit: LikelihoodFit, outlook: Outlook, threshold: Threshold) -> None:
        self.fit = fit
        self._unit = fit.fishery.catch.sum() * outlook.worth.mean()
        usual, poor = (
            allowance(each, threshold, self._unit) for each in (outlook, _poorer(outlook, fit.run))
        )
        self._profile = fit.profile_of(usual, abs(usual.value(fit.run) - poor.value(fit.run)))

    def at(self, catches: Iterable[float]) -> Floats:
        return ndtr([self._profile.root(np.arcsinh(each / self._unit)) for each in catches])

    @cached_property
    def now(self) -> float:
        return float(self.at([0])[0])

    def advise(self, p_star: float) -> Advice:
        fit = self.fit
        if not fit.converged:
            return Advice("cannot tell", reason="The fit did not converge.")
        best = float(self._unit * np.sinh(max(self._profile.estimate, 0)))
        if not fit.has_scale and best > 0:
            # The limit would rest on catch rates that do not fall, which unseen recruits also give.
            reason = "Catch rates show no depletion, so they say nothing of the stock's size."
            return Advice("cannot tell", reason=reason)
        most = self._unit * np.sinh(self._profile.limit(ndtri(p_star), 0))
        if most > 0:
            return Advice("open", most, best, self.now)
        if best > 0 and np.isnan(fit.f_tot.lower):
            reason = "They set no upper limit on the stock, yet show no further catch to be safe."
            return Advice("cannot tell", risk_now=self.now, reason=reason)
        return Advice("close", 0.0, best, self.now)

    def curve(self, advice: Advice, points: int = 41) -> pd.DataFrame:
        """The `risk` at each `further_catch`, from none to well past the best estimate."""
        reach = np.nanmax([2 * advice.best_estimate, self._unit / 2])
        if advice.most > 0:
            reach = min(reach, 20 * max(advice.most, self._unit))
        catches = np.linspace(0, reach, points)
        if advice.most > 0:
            catches = np.union1d(catches, [advice.most])
        # Outwards from the estimate, so that each fit starts near its answer.
        order = np.abs(np.arcsinh(catches / self._unit) - self._profile.estimate).argsort()
        table = pd.DataFrame({"further_catch": catches[order], "risk": self.at(catches[order])})
        return table.sort_values("further_catch", ignore_index=True)


def _poorer(outlook: Outlook, run: Run) -> Outlook:
    """With the recruits to come one sd lower: all of them, by as much as one week's has varied."""
    if not outlook.recruitment:
        return outlook
    sd = np.log(run.sizes[run.layout.cohorts.first_age == 0]).std(ddof=1)
    return replace(outlook, recruitment=outlook.recruitment * np.exp(-sd))


def advise(
    fishery: Fishery, outlook: Outlook, thresholds: Sequence[Threshold], p_star: float
) -> list[tuple[Advice, Risk | None]]:
    """The advice for each threshold, with its risk if the season can be fitted yet."""
    try:
        fit = fit_likelihood(fishery)
    except InputError as too_short:
        return [(Advice("cannot tell", reason=str(too_short)), None) for _ in thresholds]
    risks = [Risk(fit, outlook, threshold) for threshold in thresholds]
    return [(risk.advise(p_star), risk) for risk in risks]


def strictest(advice: Iterable[Advice]) -> Advice:
    """The advice that keeps to every threshold."""
    return min(advice, key=lambda each: (each.status != "close", np.nan_to_num(each.most)))


def replay(
    fishery: Fishery,
    outlook_after: Callable[[int], Outlook],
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
