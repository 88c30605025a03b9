"""Sobol variance indices, exact on a full factorial grid of equally likely points."""

import numpy as np

from teuthis.arrays import Floats
from teuthis.model.catch_equation import fishing_mortalities, quota_biomass
from teuthis.model.criteria import Criterion, f_limits
from teuthis.model.grid import Grid

OUTPUTS = ("escapement", "f_over_m", "overfishing")


def sobol_indices(values: Floats) -> Floats:
    """First-order and total indices, by [axis, kind]; NaN if there is no finite variance.

    First order is Var(E[Y | x_i]) / Var(Y), and total is 1 - Var(E[Y | all but x_i]) / Var(Y).
    """
    indices = np.full((values.ndim, 2), np.nan)
    if not np.isfinite(values).all() or values.min() == values.max():
        return indices
    variance = values.var()
    for axis in range(values.ndim):
        others = tuple(other for other in range(values.ndim) if other != axis)
        first_order = values.mean(axis=others).var() / variance
        indices[axis] = first_order, 1 - values.mean(axis=axis).var() / variance
    # An axis with no effect comes out at the rounding error, of either sign.
    return np.abs(indices.round(12))


def year_indices(grid: Grid, year: int, quota: float | None, criterion: Criterion) -> Floats:
    """Indices by [output, axis, kind], for a quota or (None) the observed catch."""
    biomass, mortality, catch = grid.biomass(year), grid.mortality_in(), grid.catch[year]
    if quota is None:
        f = fishing_mortalities("end", catch, biomass, mortality)[0]
    else:
        taken_from = quota_biomass(grid.basis, catch, biomass, mortality)
        f = fishing_mortalities(grid.basis, quota, taken_from, mortality)[0]
    return np.array(
        [
            sobol_indices(np.exp(-f)),
            sobol_indices(f / mortality),
            sobol_indices(
                (f > f_limits([criterion], grid.mortality).reshape(mortality.shape)).astype(float)
            ),
        ]
    )
