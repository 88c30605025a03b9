"""What samples of the catch say of the stock each week: its selectivity, ages and recruits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from teuthis.arrays import Floats
from teuthis.biology.life_history import LifeHistory, Ogive
from teuthis.errors import InputError

_ASYMPTOTE_QUANTILE = 0.95


@dataclass(frozen=True)
class Composition:
    """By week: the stock's `shares` at each age of `life`, the part of it that is `selected`
    by the gear, and the part that is `recruits` new that week. Only samples that were aged
    come with a `selectivity` at age.
    """

    life: LifeHistory
    shares: Floats
    selected: Floats
    recruits: Floats
    selectivity: Floats | None = None

    def __post_init__(self) -> None:
        only_recruits = np.flatnonzero(self.recruits[1:] >= 1 - 1e-9)
        if only_recruits.size:
            raise InputError(
                f"Week {only_recruits[0] + 2} of the season has only recruits in its sample, which "
                "would make the stock infinite. Remove that sample, or pool it with the next."
            )

    def mortality_at_age(self, alpha: Floats | None = None) -> Floats:
        """Natural mortality at age, with the ogive moved to `alpha` if that is given."""
        if alpha is None or not isinstance(self.life.maturation, Ogive):
            return self._given_mortality
        moved = Ogive(alpha, self.life.maturation.beta)
        return replace(self.life, maturation=moved).natural_mortality_at_age()

    @cached_property
    def _given_mortality(self) -> Floats:
        return self.life.natural_mortality_at_age()


@dataclass(frozen=True)
class Gompertz:
    """Length = asymptote exp(-b exp(-k d)) at d days old.

    With no `asymptote`, each week's is the 95th percentile of its sampled lengths.
    """

    b: float
    k: float
    asymptote: float | None = None


def composition_by_age(life: LifeHistory, counts: Floats, selectivity: Floats) -> Composition:
    """From sampled `counts` by week (rows) and age. The youngest age is the recruits.

    A week with no sample is interpolated from the sampled weeks on either side.
    """
    shares = _interpolated(_stock_shares(counts, selectivity))
    return Composition(life, shares, shares @ selectivity, shares[:, 0], selectivity)


def composition_by_length(
    life: LifeHistory, counts: Floats, lengths: Floats, selectivity: Floats, growth: Gompertz
) -> Composition:
    """From sampled `counts` by week (rows) and evenly spaced class of length.

    `lengths` are the classes' middles, the first being the smallest size that the fishery keeps.
    Recruits are those within a week's growth of entering it. Squid are spread evenly within a
    class, and any beyond the asymptote are of the last age.
    """
    half_class = (lengths[1] - lengths[0]) / 2
    edges = np.append(lengths - half_class, lengths[-1] + half_class)
    by_length = _stock_shares(counts, selectivity)
    by_age = np.full((len(counts), len(life.ages)), np.nan)
    recruits = np.full((len(counts), 1), np.nan)
    days_between_ages = 7 * (life.ages[:-1] + 0.5)
    for week in np.flatnonzero(counts.any(axis=1)):
        asymptote = growth.asymptote or _length_quantile(edges, counts[week])
        shorter = np.append(0, np.cumsum(by_length[week]))
        cuts = asymptote * np.exp(-growth.b * np.exp(-growth.k * days_between_ages))
        by_age[week] = np.diff(np.interp(cuts, edges, shorter), prepend=0, append=1)
        grown = asymptote * (edges[0] / asymptote) ** np.exp(-7 * growth.k)
        recruits[week] = np.interp(grown, edges, shorter)
    selected = _interpolated(by_length) @ selectivity
    return Composition(life, _interpolated(by_age), selected, _interpolated(recruits)[:, 0])


def _length_quantile(edges: Floats, counts: Floats) -> float:
    shorter = np.append(0, np.cumsum(counts)) / counts.sum()
    return float(np.interp(_ASYMPTOTE_QUANTILE, shorter, edges))


def _stock_shares(counts: Floats, selectivity: Floats) -> Floats:
    """Counts with the gear's selection undone, as shares of each week; NaN for an empty week."""
    if np.any(selectivity <= 0):
        raise InputError("Selectivity is 0 in some class, so its numbers are unknown. Raise it.")
    if not counts.any():
        raise InputError("No week of the season has a sample. Check the weeks of the samples.")
    stock = counts / selectivity
    with np.errstate(invalid="ignore"):
        return stock / stock.sum(axis=1, keepdims=True)


def _interpolated(by_week: Floats) -> Floats:
    weeks, known = np.arange(len(by_week)), ~np.isnan(by_week[:, 0])
    if known.all():
        return by_week
    return np.column_stack([np.interp(weeks, weeks[known], each[known]) for each in by_week.T])
