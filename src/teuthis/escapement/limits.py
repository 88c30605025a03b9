"""Where each criterion's threshold lies: on F, on biomass, and on the quota."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import carried, catch_share
from teuthis.escapement.criteria import Criterion


class Limits:
    """Of several criteria, at each M.

    At one M a joint criterion is one of its two single ones, so only singles need counting: first
    the limits `f[single, M]` that F must not pass, then the `floors`.
    """

    def __init__(self, criteria: Sequence[Criterion], mortality: Floats) -> None:
        escapement, ratio, self.floors, first, last = _singles(tuple(criteria))
        self._mortality = mortality
        self._known_shares: dict[Basis, Floats] = {}
        self.f = np.maximum(-np.log(escapement)[:, None], ratio[:, None] * mortality)
        ordered = np.concatenate([self.f, np.zeros((self.floors.size, mortality.size))])
        # Which single decides, by [criterion, M].
        self.choice = np.where(ordered[first] >= ordered[last], first[:, None], last[:, None])

    @property
    def singles(self) -> int:
        return len(self.f) + self.floors.size

    def by_criterion(self, at_risk: Floats) -> Floats:
        """Turn counts by [..., single, M] into counts by [..., criterion]."""
        return at_risk[..., self.choice, np.arange(self._mortality.size)].sum(axis=-1)

    def biomass(self, basis: Basis, quota: Floats, single: Integers) -> Floats:
        """The biomass that a quota is taken from, below which a cell is at risk.

        The arguments broadcast, with M last.
        """
        m = np.arange(self._mortality.size)
        biomass = quota / self._shares(basis)[single, m]
        if self.floors.size:
            is_floor, quota, single, m = np.broadcast_arrays(
                single >= len(self.f), quota, single, m
            )
            floor = self.floors[single[is_floor] - len(self.f)]
            mortality = self._mortality[m[is_floor]]
            biomass[is_floor] = carried("end", basis, quota[is_floor], floor, mortality)
        return biomass

    def quota(self, basis: Basis, biomass: Floats, single: Integers, m: Integers) -> Floats:
        """The inverse of `biomass`. It is 0 where a floor is broken with no catch at all."""
        quota = self._shares(basis)[single, m] * biomass
        if self.floors.size:
            is_floor = single >= len(self.f)
            floor, mortality = (
                self.floors[single[is_floor] - len(self.f)],
                self._mortality[m[is_floor]],
            )
            f = np.maximum(np.log(biomass[is_floor] / floor) - mortality, 0)
            quota[is_floor] = floor * catch_share("end", f, mortality)
        return quota

    def _shares(self, basis: Basis) -> Floats:
        """Catch over biomass at each limit on F, by [single, M]. A floor has no such share."""
        if basis not in self._known_shares:
            floors = np.full((self.floors.size, self._mortality.size), np.nan)
            shares = catch_share(basis, self.f, self._mortality)
            self._known_shares[basis] = np.concatenate([shares, floors])
        return self._known_shares[basis]


@lru_cache(maxsize=8)
def _singles(criteria: tuple[Criterion, ...]) -> tuple[Floats, Floats, Floats, Integers, Integers]:
    """The singles' three thresholds, and the places among them of each criterion's two parts."""
    parts = [
        [Criterion(each.escapement_below), Criterion(None, each.f_over_m_above)]
        if each.is_joint
        else [each]
        for each in criteria
    ]
    singles = list(dict.fromkeys(part for pair in parts for part in pair))
    singles.sort(key=lambda single: bool(single.biomass_below))
    on_f = [
        (each.escapement_below or 1.0, each.f_over_m_above or 0.0)
        for each in singles
        if not each.biomass_below
    ]
    floors = np.array([single.biomass_below for single in singles[len(on_f) :]], float)
    first, last = np.array([(singles.index(pair[0]), singles.index(pair[-1])) for pair in parts]).T
    escapement, ratio = np.reshape(on_f, (-1, 2)).T
    return escapement, ratio, floors, first, last
