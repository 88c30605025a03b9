"""Each criterion's threshold, restated as a limit on F, on biomass and on the quota."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import Basis
from teuthis.escapement.catch_equation import catch_share, convert_biomass
from teuthis.escapement.criteria import Criterion


class Limits:
    """The thresholds of several criteria, at each natural mortality M (per season).

    A component is a criterion with one threshold. Escapement < e means F > -ln(e), and F/M > r
    means F > r * M. So at any one M, a joint criterion equals whichever of its two components has
    the higher limit, and only components need counting. They are numbered with the limits on F
    first, `f[component, M]`, and then the biomass `floors` (t).
    """

    def __init__(self, criteria: Sequence[Criterion], mortality: Floats) -> None:
        escapement, ratio, self.floors, first, last = _components(tuple(criteria))
        self._mortality = mortality
        self._known_shares: dict[Basis, Floats] = {}
        self.f = np.maximum(-np.log(escapement)[:, None], ratio[:, None] * mortality)
        ordered = np.concatenate([self.f, np.zeros((self.floors.size, mortality.size))])
        # The component that decides each criterion, by [criterion, M].
        self.choice = np.where(ordered[first] >= ordered[last], first[:, None], last[:, None])

    @property
    def count(self) -> int:
        """The number of components."""
        return len(self.f) + self.floors.size

    def by_criterion(self, at_risk: Floats) -> Floats:
        """Turn counts by [..., component, M] into counts by [..., criterion]."""
        return at_risk[..., self.choice, np.arange(self._mortality.size)].sum(axis=-1)

    def biomass(self, basis: Basis, quota: Floats, component: Integers) -> Floats:
        """The biomass (t) at `basis` below which a cell is at risk under a quota (t).

        The arguments broadcast, with M on the last axis.
        """
        m = np.arange(self._mortality.size)
        biomass = quota / self._shares(basis)[component, m]
        if self.floors.size:
            quota, component, m = np.broadcast_arrays(quota, component, m)
            is_floor = component >= len(self.f)
            floor = self.floors[component[is_floor] - len(self.f)]
            mortality = self._mortality[m[is_floor]]
            biomass[is_floor] = convert_biomass("end", basis, quota[is_floor], floor, mortality)
        return biomass

    def quota(self, basis: Basis, biomass: Floats, component: Integers, m: Integers) -> Floats:
        """The inverse of `biomass`. It is 0 where the stock ends below a floor even unfished."""
        quota = self._shares(basis)[component, m] * biomass
        if self.floors.size:
            is_floor = component >= len(self.f)
            floor = self.floors[component[is_floor] - len(self.f)]
            mortality = self._mortality[m[is_floor]]
            f = np.maximum(np.log(biomass[is_floor] / floor) - mortality, 0)
            quota[is_floor] = floor * catch_share("end", f, mortality)
        return quota

    def _shares(self, basis: Basis) -> Floats:
        """Catch over biomass at each limit on F, by [component, M]. NaN for a floor."""
        if basis not in self._known_shares:
            floors = np.full((self.floors.size, self._mortality.size), np.nan)
            shares = catch_share(basis, self.f, self._mortality)
            self._known_shares[basis] = np.concatenate([shares, floors])
        return self._known_shares[basis]


@lru_cache(maxsize=8)
def _components(criteria: tuple[Criterion, ...]) -> tuple[np.ndarray, ...]:
    """The components' escapement, F/M and floor thresholds, and each criterion's two indices."""
    parts = [
        [Criterion(each.escapement_below), Criterion(None, each.f_over_m_above)]
        if each.is_joint
        else [each]
        for each in criteria
    ]
    unique = list(dict.fromkeys(part for pair in parts for part in pair))
    unique.sort(key=lambda component: bool(component.biomass_below))
    on_f = [each for each in unique if not each.biomass_below]
    escapement = np.array([each.escapement_below or 1.0 for each in on_f], float)
    ratio = np.array([each.f_over_m_above or 0.0 for each in on_f], float)
    floors = np.array([each.biomass_below for each in unique[len(on_f) :]], float)
    first, last = np.array([(unique.index(pair[0]), unique.index(pair[-1])) for pair in parts]).T
    return escapement, ratio, floors, first, last
