"""The depletion model of SARC 42, appendix C5, and its chi-square objective.

Numbers are single squid. The pooled method has one selectivity S and one natural mortality M in
each step, and h is `mean_survival`:

    N(t+1) = N(t) exp(-Z(t)) + recruits        F(t) = F_TOT S(t) E(t) / sum(E)
    C(t)   = N(t) F(t) h(Z(t))                 Z(t) = F(t) + M(t)
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from teuthis.arrays import Floats
from teuthis.biology.decay import mean_survival
from teuthis.biology.fitting import Values
from teuthis.biology.inseason.composition import Composition
from teuthis.biology.life_history import Ogive
from teuthis.errors import InputError

Method = Literal["pooled", "by-age"]
AnyMethod = Literal["pooled", "by-age", "likelihood"]

# Chi-square grows with the unit of catch, so the penalties' weights presume this one.
_CATCH_UNIT = 1000


@dataclass(frozen=True)
class Pulses:
    """A stock with no age structure, fully selected, whose recruits arrive in pulses.

    Parameters
    ----------
    mortality : float
        Natural mortality, per step.
    steps : mapping of str to int, optional
        Each pulse's name, and the step (counted from 0) at whose start it arrives. Its size is
        estimated.
    """

    mortality: float
    steps: Mapping[str, int] = field(default_factory=dict)


class Penalty(NamedTuple):
    """A penalty on one parameter, added to chi-square.

    It is weight * ln(value / prior)^2; or, for alpha, weight * (value - prior)^2.

    Parameters
    ----------
    prior : float
        The value that has no penalty. N0 is in squid.
    weight : float
        The penalty's weight, against a chi-square of catches in thousands of squid.
    """

    prior: float
    weight: float


class Prediction(NamedTuple):
    """By step: the stock as it opens, its mean fishing and natural mortality, and the catch."""

    stock: Floats
    fishing: Floats
    mortality: Floats
    catch: Floats


class _StepRates(NamedTuple):
    """By step: mean rates, and the shares of the opening stock that are new, caught and left."""

    fishing: Floats
    mortality: Floats
    recruits: Floats
    caught: Floats
    log_survival: Floats


@dataclass(frozen=True)
class Depletion:
    """A season's data, for `fit_depletion`.

    Parameters
    ----------
    catch : ndarray
        The squid caught in each step (a week or a day).
    effort : ndarray
        Each step's effort, in any unit.
    stock : Composition or Pulses
        What is known of the stock. With a `Composition`, steps are weeks.
    penalties : mapping of str to Penalty, optional
        For "N0", "F_TOT" or "alpha". A penalty on the ogive's alpha makes it estimated.
    method : {"pooled", "by-age"}, default "pooled"
        "pooled" is SARC 42's. "by-age" solves the catch equation for each age.

    Raises
    ------
    InputError
        If there is no catch, there is catch without effort, or `stock` does not suit `method` or
        `penalties`.
    """

    catch: Floats
    effort: Floats
    stock: Composition | Pulses
    penalties: Mapping[str, Penalty] = field(default_factory=dict)
    method: Method = "pooled"

    def __post_init__(self) -> None:
        if np.any((self.catch > 0) & (self.effort <= 0)) or not self.catch.any():
            raise InputError("Give some catch, and effort above 0 wherever there is catch.")
        sampled = self.stock if isinstance(self.stock, Composition) else None
        has_ogive = sampled and isinstance(sampled.life.maturation, Ogive)
        if "alpha" in self.penalties and not has_ogive:
            raise InputError("Estimating alpha needs a composition, and maturation as an ogive.")
        if self.method == "by-age" and (sampled is None or sampled.selectivity is None):
            raise InputError('The method "by-age" needs a composition by age. Use "pooled".')

    @property
    def pulses(self) -> Mapping[str, int]:
        return self.stock.steps if isinstance(self.stock, Pulses) else {}

    @cached_property
    def fished(self) -> np.ndarray:
        """Which steps have effort. The others say nothing about the stock."""
        return self.effort > 0

    def predict(self, parameters: Values) -> Prediction:
        each = self._step(parameters)
        gain = each.log_survival - np.log1p(-each.recruits * (np.arange(len(self.catch)) > 0))
        change = np.exp(np.cumsum(gain, axis=-1) - each.log_survival)
        entered = parameters["N0"]
        for name, step in self.pulses.items():
            has_arrived = np.arange(len(self.catch)) >= step
            entered = entered + has_arrived * parameters[name] / change[..., [step]]
        stock = entered * change
        return Prediction(stock, each.fishing, each.mortality, stock * each.caught)

    def residuals(self, parameters: Values) -> Floats:
        """For each fished step, the residual whose square is its share of chi-square."""
        predicted = self.predict(parameters).catch[..., self.fished]
        return (self.catch[self.fished] - predicted) / np.sqrt(predicted * _CATCH_UNIT)

    def objective(self, parameters: Values) -> Floats:
        """Chi-square plus the penalties."""
        total = np.sum(self.residuals(parameters) ** 2, axis=-1, keepdims=True)
        for name, (prior, weight) in self.penalties.items():
            value = parameters[name]
            total += weight * (value - prior if name == "alpha" else np.log(value / prior)) ** 2
        return total[..., 0]

    def best_scale(self, parameters: Values) -> Floats:
        """The factor on N0 and the pulses that minimises chi-square, in closed form."""
        predicted = self.predict(parameters).catch[..., self.fished]
        misfit = np.sum(self.catch[self.fished] ** 2 / predicted, axis=-1, keepdims=True)
        return np.sqrt(misfit / predicted.sum(axis=-1, keepdims=True))

    def _step(self, parameters: Values) -> _StepRates:
        fully_selected = parameters["F_TOT"] * self.effort / self.effort.sum()
        stock = self.stock
        if isinstance(stock, Pulses):
            steady = np.ones_like(self.effort)
            return _pooled(fully_selected, stock.mortality * steady, 0 * steady)
        mortality = stock.mortality_at_age(parameters.get("alpha"))
        if self.method == "by-age":
            return _by_age(fully_selected[..., None] * stock.selectivity, mortality, stock.shares)
        return _pooled(fully_selected * stock.selected, mortality @ stock.shares.T, stock.recruits)


def _pooled(fishing: Floats, mortality: Floats, recruits: Floats) -> _StepRates:
    total = fishing + mortality
    return _StepRates(fishing, mortality, recruits, fishing * mean_survival(total), -total)


def _by_age(fishing: Floats, mortality: Floats, sampled: Floats) -> _StepRates:
    """The catch equation for each age, which runs along the last axis.

    A catch samples the stock all through the week, so it shows too few of the ages that die
    fastest. Undoing that removes the pooled method's bias.
    """
    mortality = mortality[..., None, :]
    total = fishing + mortality
    present = mean_survival(total)
    shares = sampled / present
    shares /= shares.sum(axis=-1, keepdims=True)
    return _StepRates(
        fishing=np.vecdot(shares, fishing),
        mortality=np.vecdot(shares, mortality),
        recruits=shares[..., 0],
        caught=np.vecdot(shares, fishing * present),
        log_survival=np.log(np.vecdot(shares, np.exp(-total))),
    )
