"""Each criterion's threshold, restated as a limit on F, on biomass and on the quota."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.calendar import Place
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.season import SeasonModel


class Limits:
    """The thresholds of several criteria, at each natural mortality M (per season).

    A component is a criterion with one threshold. Escapement < e means F > -ln(e), and F/M > r
    means F > r * M. So at any one M, a joint criterion equals whichever of its two components has
    the higher limit, and only components need counting. They are numbered with the limits on F
    first, `f[component, M]`, and then the biomass `floors` (t).
    """

    def __init__(self, criteria: Sequence[Criterion], season: SeasonModel) -> None:
        escapement, ratio, self.floors, first, last = _components(tuple(criteria))
        self._season, mortality = season, season.mortality
        self._known_shares: dict[Place, Floats] = {}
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
        return at_risk[..., self.choice, self._season.every_m].sum(axis=-1)

    def biomass(self, place: Place, quota: Floats, component: Integers) -> Floats:
        """The biomass (t) at a place below which a cell is at risk under a quota (t).

        The arguments broadcast, with M on the last axis.
        """
        m = self._season.every_m
        biomass = quota / self._shares(place)[component, m]
        if self.floors.size:
            quota, component, m = np.broadcast_arrays(quota, component, m)
            at = component >= len(self.f)
            floor = self.floors[component[at] - len(self.f)]
            biomass[at] = self._season.convert("end", place, quota[at], floor, m[at])
        return biomass

    def quota(self, place: Place, biomass: Floats, component: Integers, m: Integers) -> Floats:
        """The inverse of `biomass`. It is 0 where the stock ends below a floor even unfished."""
        quota, season = self._shares(place)[component, m] * biomass, self._season
        if self.floors.size:  # The place is then the start.
            at = component >= len(self.f)
            floor = self.floors[component[at] - len(self.f)]
            f = np.maximum(np.log(biomass[at] / floor) + season.log_unfished["end"][m[at]], 0)
            quota[at] = floor * season.share("end", f, m[at])
        return quota

    def _shares(self, place: Place) -> Floats:
        """Catch over biomass at each limit on F, by [component, M]. NaN for a floor."""
        if place not in self._known_shares:
            shares = self._season.share(place, self.f, self._season.every_m)
            floors = np.full((self.floors.size, shares.shape[1]), np.nan)
            self._known_shares[place] = np.concatenate([shares, floors])
        return self._known_shares[place]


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
