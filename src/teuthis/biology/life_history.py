"""Maturation and death, week by week (Hendrickson and Hart 2006; SARC 42, appendix C5).

With N immature squid, S mature squid and R the maturation rate, and all rates per week:

    dN/dt = -(Mns + F + R) N
    dS/dt = R N - (Mns + Msp + F) S
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.biology.decay import mean_survival
from teuthis.errors import InputError


@dataclass(frozen=True)
class Polynomial:
    """Maturation at the weekly rate max(0, r0 + r1 a + r2 a^2), at an age of a weeks.

    The form is that of SAW 51, appendix B5.

    Parameters
    ----------
    r0, r1, r2 : float, default 0
        The coefficients, per week, per week squared and per week cubed.
    """

    r0: float | Floats = 0.0
    r1: float | Floats = 0.0
    r2: float | Floats = 0.0

    def rate(self, ages: Floats, step: float = 1.0) -> Floats:
        """The weekly rate during the `step` weeks after each age, taken at their middle."""
        middle = ages + step / 2
        return np.maximum(self.r0 + self.r1 * middle + self.r2 * middle**2, 0)


@dataclass(frozen=True)
class Ogive:
    """Maturation that, with no deaths, leaves logistic(alpha + beta d) mature at d days old.

    The form is that of SARC 42, appendix C5.

    Parameters
    ----------
    alpha : float
        The log odds of being mature at age 0.
    beta : float
        The rise in the log odds, per day.
    """

    alpha: float | Floats
    beta: float | Floats

    def rate(self, ages: Floats, step: float = 1.0) -> Floats:
        """The mean weekly rate during the `step` weeks after each age in weeks."""
        start, end = (self.alpha + self.beta * 7 * age for age in (ages, ages + step))
        return (np.logaddexp(0, end) - np.logaddexp(0, start)) / step


Maturation = Polynomial | Ogive


def maturation_from(parameters: Mapping[str, Any]) -> Maturation:
    """The ogive or polynomial that these parameters describe. Other names are ignored."""
    if "alpha" in parameters:
        return Ogive(parameters["alpha"], parameters["beta"])
    return Polynomial(*(parameters.get(name, 0.0) for name in ("r0", "r1", "r2")))


class Fates(NamedTuple):
    """The probability of each outcome within a week, for a squid that starts immature or mature."""

    immature_stays: Floats
    immature_matures: Floats
    immature_caught: Floats
    mature_stays: Floats
    mature_caught: Floats


@dataclass(frozen=True)
class LifeHistory:
    """A stock's ages, maturation and natural mortality. Recruits are immature, of the first age.

    Parameters
    ----------
    ages : ndarray
        At least two consecutive ages, in weeks.
    maturation : Ogive or Polynomial
        The maturation rate at age.
    Mns : float
        Non-spawning mortality, per week, which all squid suffer. Above 0.
    Msp : float
        Spawning mortality, per week, which mature squid also suffer.
    plus_group : bool, default True
        Whether the last age gathers all older squid. If not, they die.

    Raises
    ------
    InputError
        If the ages are not consecutive, or a mortality is out of range.
    """

    ages: Floats
    maturation: Maturation
    Mns: float
    Msp: float
    plus_group: bool = True

    def __post_init__(self) -> None:
        if len(self.ages) < 2 or np.any(np.diff(self.ages) != 1):
            raise InputError("Give at least two ages, in steps of one week.")
        if not (self.Mns > 0 and self.Msp >= 0):
            raise InputError("Give Mns above 0, and Msp of 0 or more.")

    def fates(self, fishing: ArrayLike = 0.0) -> Fates:
        """The module's equations solved over one week, under a weekly F at age (last axis)."""
        maturing = self.maturation.rate(self.ages)
        f = np.asarray(fishing) + np.zeros_like(maturing)
        leaving, dying = self.Mns + f + maturing, self.Mns + f + self.Msp
        matures = np.exp(-dying) * maturing * mean_survival(maturing - self.Msp)
        time_immature = mean_survival(leaving)
        time_mature = (maturing * time_immature - matures) / dying
        return Fates(
            immature_stays=np.exp(-leaving),
            immature_matures=matures,
            immature_caught=f * (time_immature + time_mature),
            mature_stays=np.exp(-dying),
            mature_caught=f * mean_survival(dying),
        )

    def numbers_per_recruit(self, fates: Fates) -> tuple[Floats, Floats]:
        """Immature and mature numbers at each age, when one recruit arrives every week."""
        immature, mature = np.zeros((2, *fates.immature_stays.shape))
        immature[..., 0] = 1
        immature[..., 1:] = np.cumprod(fates.immature_stays[..., :-1], axis=-1)
        newly_mature = immature * fates.immature_matures
        for age in range(len(self.ages) - 1):
            survivors = mature[..., age] * fates.mature_stays[..., age]
            mature[..., age + 1] = survivors + newly_mature[..., age]
        if self.plus_group:
            immature[..., -1] /= 1 - fates.immature_stays[..., -1]
            mature[..., -1] += immature[..., -1] * fates.immature_matures[..., -1]
            mature[..., -1] /= 1 - fates.mature_stays[..., -1]
        return immature, mature

    @cached_property
    def natural_mortality(self) -> Floats:
        """Weekly mortality from both natural causes, in an unfished stock's mix of maturity."""
        fates = self.fates()
        immature, mature = self.numbers_per_recruit(fates)
        survivors = immature * (fates.immature_stays + fates.immature_matures)
        return -np.log((survivors + mature * fates.mature_stays) / (immature + mature))
