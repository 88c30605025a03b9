"""The stock's weekly composition, inferred from samples of the catch (SARC 42, appendix C5)."""

from dataclasses import dataclass, replace

import numpy as np

from teuthis.arrays import Floats
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.life_history import LifeHistory, Ogive
from teuthis.errors import InputError

_ASYMPTOTE_QUANTILE = 0.95


@dataclass(frozen=True)
class Composition:
    """The stock's composition each week, from `composition_by_age` or `composition_by_length`.

    Attributes
    ----------
    life : LifeHistory
        The stock's ages, maturation and natural mortality.
    shares : ndarray
        The share of the stock at each age, by week (rows).
    selected : ndarray
        Each week's mean selectivity.
    recruits : ndarray
        The share of each week's stock that has just recruited.
    selectivity : ndarray or None
        Selectivity at age. None if the samples were lengths.
    """

    life: LifeHistory
    shares: Floats
    selected: Floats
    recruits: Floats
    selectivity: Floats | None = None

    def mortality_at_age(self, alpha: Floats | None = None) -> Floats:
        """Natural mortality at age, with the ogive moved to `alpha` if that is given."""
        if alpha is None or not isinstance(self.life.maturation, Ogive):
            return self.life.natural_mortality
        moved = Ogive(alpha, self.life.maturation.beta)
        return replace(self.life, maturation=moved).natural_mortality


@dataclass(frozen=True)
class Gompertz:
    """Gompertz growth: length = asymptote exp(-b exp(-k d)), at d days old.

    Parameters
    ----------
    b : float
        The log of the asymptote over the length at age 0.
    k : float
        The growth coefficient, per day.
    asymptote : float, optional
        In the unit of the sampled lengths. By default, each week's 95th percentile of length, as in
        SARC 42.
    """

    b: float
    k: float
    asymptote: float | None = None


def composition_by_age(life: LifeHistory, counts: Floats, selectivity: Floats) -> Composition:
    """The stock's composition, from aged samples of the catch.

    Counts are divided by selectivity to give the stock's shares. The youngest age is the recruits.

    Parameters
    ----------
    life : LifeHistory
        The stock's ages, maturation and natural mortality.
    counts : ndarray
        Squid sampled, by week (rows) and age. A week of zeros is interpolated.
    selectivity : ndarray
        Selectivity at age, above 0.

    Returns
    -------
    Composition

    Raises
    ------
    InputError
        If a selectivity is 0, no week has a sample, or a week after the first has only recruits.
    """
    sampled = _stock_shares(counts, selectivity)
    _refuse_only_recruits(sampled[:, 0])
    shares = _interpolated(sampled)
    return Composition(life, shares, shares @ selectivity, shares[:, 0], selectivity)


def composition_by_length(
    life: LifeHistory, counts: Floats, lengths: Floats, selectivity: Floats, growth: Gompertz
) -> Composition:
    """The stock's composition, from length samples of the catch, by cohort slicing.

    Recruits are the squid within a week's growth of the first class's lower edge. Squid are spread
    evenly within a class, and any beyond the asymptote are of the last age.

    Parameters
    ----------
    life : LifeHistory
        The stock's ages, maturation and natural mortality.
    counts : ndarray
        Squid sampled, by week (rows) and length class. A week of zeros is interpolated.
    lengths : ndarray
        The evenly spaced midpoints of the classes, from the smallest that the fishery keeps.
    selectivity : ndarray
        Selectivity in each class, above 0.
    growth : Gompertz
        The curve that turns lengths into ages.

    Returns
    -------
    Composition

    Raises
    ------
    InputError
        As `composition_by_age` does.
    """
    half_class = (lengths[1] - lengths[0]) / 2
    edges = np.append(lengths - half_class, lengths[-1] + half_class)
    by_length = _stock_shares(counts, selectivity)
    by_age = np.full((len(counts), len(life.ages)), np.nan)
    recruits = np.full((len(counts), 1), np.nan)
    days_between_ages = 7 * (life.ages[:-1] + 0.5)
    for week in np.flatnonzero(counts.any(axis=1)):
        sampled = np.append(0, np.cumsum(counts[week])) / counts[week].sum()
        asymptote = growth.asymptote or np.interp(_ASYMPTOTE_QUANTILE, sampled, edges)
        shorter = np.append(0, np.cumsum(by_length[week]))
        cuts = asymptote * np.exp(-growth.b * np.exp(-growth.k * days_between_ages))
        by_age[week] = np.diff(np.interp(cuts, edges, shorter), prepend=0, append=1)
        grown = asymptote * (edges[0] / asymptote) ** np.exp(-7 * growth.k)
        recruits[week] = np.interp(grown, edges, shorter)
    _refuse_only_recruits(recruits[:, 0])
    selected = _interpolated(by_length) @ selectivity
    return Composition(life, _interpolated(by_age), selected, _interpolated(recruits)[:, 0])


def composition_of(
    life: LifeHistory, counts: Floats, selectivity: Floats, key: LengthKey | None
) -> Composition:
    """The stock's composition from samples of ages, or of lengths if there is a `key`."""
    if key is None:
        return composition_by_age(life, counts, selectivity)
    growth = Gompertz(key.b, key.k, key.asymptote)
    return composition_by_length(life, counts, key.lengths, selectivity, growth)


def _stock_shares(counts: Floats, selectivity: Floats) -> Floats:
    """Counts divided by selectivity, as shares of each week; NaN for a week with no sample."""
    if np.any(selectivity <= 0):
        raise InputError("Selectivity is 0 in some class, so its numbers are unknown. Raise it.")
    if not counts.any():
        raise InputError("No week of the season has a sample. Check the weeks of the samples.")
    stock = counts / selectivity
    with np.errstate(invalid="ignore"):
        return stock / stock.sum(axis=1, keepdims=True)


def _refuse_only_recruits(recruits: Floats) -> None:
    """Refuse a sample of only recruits, given their share each week (NaN with no sample)."""
    # The first week's share is not used, unless it is the only sample and stands for all weeks.
    first = int(np.isfinite(recruits[1:]).any() or len(recruits) == 1)
    for week in first + np.flatnonzero(recruits[first:] >= 1 - 1e-9):
        raise InputError(
            f"Week {week + 1} of the season has only recruits in its sample, which would make the "
            "stock infinite. Remove that sample, or pool it with another."
        )


def _interpolated(by_week: Floats) -> Floats:
    weeks, known = np.arange(len(by_week)), ~np.isnan(by_week[:, 0])
    if known.all():
        return by_week
    return np.column_stack([np.interp(weeks, weeks[known], each[known]) for each in by_week.T])
