"""Sobol variance indices, exact on a full factorial grid of equally likely points."""

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid

OUTPUTS = ("escapement", "f_over_m", "overfishing")


def sobol_indices(values: Floats) -> Floats:
    """First-order and total indices, by [axis, 2]. NaN if the variance is 0 or infinite.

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
    # The index of an axis with no effect is rounding error, of either sign.
    return np.abs(indices.round(12))


def year_indices(grid: Grid, year: int, quota: float | None, criterion: Criterion) -> Floats:
    """One year's Sobol indices of the OUTPUTS, by [output, axis, first-order or total].

    `quota` is in tonnes, and None means the observed catch. The indices are for the priors alone,
    because evidence would make the inputs depend on each other. A joint sample's are those of
    its `Grid.dimension`.
    """
    # Imported here so that a study's tables are written without Numba.
    from teuthis.escapement.cells import GridCells
    from teuthis.escapement.limits import Limits

    cells = GridCells.of_tile(grid, year)
    f = cells.observed_f if quota is None else cells.quota_f(np.array([quota]))[0]
    if criterion.biomass_below:
        is_at_risk = cells.is_below(criterion.biomass_below, f, cells.observed_f)
    else:
        limits = Limits([criterion], grid.season)
        is_at_risk = f > limits.f[limits.choice[0], np.arange(len(f))][cells.positions[0]]
    outputs = (np.exp(-f), f / cells.mortality, is_at_risk.astype(float))
    return np.array([sobol_indices(values) for values in outputs])
