"""Exact bounds on the break-even quota, over every prior within a factor of the job's.

Such a prior gives each set of (q, v, M) between 1/k and k times its weight, and its weights add up
to 1. The risk is linear in the weights. So the worst prior gives k times to the riskiest 1/(k + 1)
of the weight and 1/k times to the rest, and the best does the reverse.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.limits import Limits
from teuthis.escapement.policy import ROUNDING
from teuthis.escapement.tipping import boundary
from teuthis.escapement.weights import weights_of

# A search spans these quotas (t) or factors. A result outside them is given as 0 or as infinity.
_LEAST, _MOST = 1e-9, 1e30
_STEP = 4.0


class PriorBounds:
    """The advice for one criterion and P*, as the prior changes. Evidence must keep something."""

    def __init__(self, grid: Grid, criterion: Criterion, p_star: float) -> None:
        self._grid, self._limits = grid, Limits([criterion], grid.season)
        self._acceptable, self._weights = p_star * (1 + ROUNDING), weights_of(grid)
        self._shares = self._weights.posterior.ravel() / self._weights.posterior.sum()
        # The two bounds of a factor start from the same quotas.
        self._ranked = lru_cache(maxsize=8)(self._ranked_sets)

    def quotas(self, factor: float) -> tuple[float, float]:
        """The lowest and the highest break-even quota (t) that such a prior can give."""

        def largest(tilt: float) -> float:
            start = max(float(self._grid.quotas[-1]), 1.0)
            return _largest(lambda quota: self._meets(quota, tilt), start, _LEAST)

        return largest(factor), largest(1 / factor)

    def largest_factor(self, quota: float) -> float:
        """The largest factor within which every prior lets a quota (t) meet P*. 0 if none does."""
        return _largest(lambda factor: self._meets(quota, factor), 1.0, 1.0)

    def _meets(self, quota: float, tilt: float) -> bool:
        """Whether P* is met with the riskiest weights multiplied by `tilt`, the rest divided."""
        weight, risk = self._ranked(quota)
        riskiest = np.interp(1 / (tilt + 1), weight, risk)
        return bool(tilt * riskiest + (risk[-1] - riskiest) / tilt <= self._acceptable)

    def _ranked_sets(self, quota: float) -> tuple[Floats, Floats]:
        """The cumulative weight and risk of the sets, from the riskiest down."""
        grid, limits = self._grid, self._limits
        biomass = limits.biomass(grid.held_fixed, np.array(quota), limits.choice[0])
        catch, m = grid.catch[:, None], grid.season.every_m
        surveyed = grid.season.convert(grid.held_fixed, "survey", catch, biomass, m)
        risk = self._weights.share_below(np.broadcast_to(surveyed, (catch.size, m.size))).ravel()
        order = np.argsort(-risk)
        shares = self._shares[order]
        return np.append(0, shares.cumsum()), np.append(0, (shares * risk[order]).cumsum())


def _largest(holds: Callable[[float], bool], start: float, least: float) -> float:
    """The largest value from `least` up that `holds`, which all below it do too; or else 0."""
    low = high = start
    while holds(high):
        if high > _MOST:
            return math.inf
        low, high = high, high * _STEP
    while not holds(low):
        if low <= least:
            return 0.0
        low, high = low / _STEP, low
    return boundary(holds, low, high)
