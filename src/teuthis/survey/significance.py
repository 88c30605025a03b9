"""Whether a term of an additive model differs from zero."""

from typing import NamedTuple

import numpy as np
from scipy.stats import f as fisher

from teuthis.survey.gam import Gam

# A straight line's freedom is 1 and a little.
_ROUNDING = 0.05
_NO_VARIANCE = 1e-14


class WaldTest(NamedTuple):
    chi_square: float
    test_df: int
    p_value: float


def wald_test(fit: Gam, term: str) -> WaldTest:
    """A Wald test of the term's fitted values, which takes only clusters as independent.

    As in mgcv, it looks only in the directions that the penalty has left free: the trace of
    2F - FF, here rounded up. The covariance is itself an estimate, so the reference is an F.
    """
    columns = fit.design.columns[term]
    shrinkage = fit.shrinkage
    free = np.diag(2 * shrinkage - shrinkage @ shrinkage)[columns]
    rank = min(max(int(np.ceil(free.sum() - _ROUNDING)), 1), len(free))
    clusters = int(fit.influence.any(axis=1).sum())
    spare = clusters - np.trace(shrinkage)
    if rank == 0 or spare < 1:
        return WaldTest(np.nan, rank, np.nan)

    sizes, axes = np.linalg.eigh(fit.gram[columns, columns])
    to_fitted = np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T
    variances, directions = np.linalg.eigh(
        to_fitted @ fit.covariance[columns, columns] @ to_fitted.T
    )
    if variances[-rank] <= _NO_VARIANCE * variances[-1]:
        return WaldTest(np.nan, rank, np.nan)
    along = directions[:, -rank:].T @ to_fitted @ fit.coefficients[columns]
    chi_square = (along**2 / variances[-rank:]).sum()
    return WaldTest(chi_square, rank, fisher.sf(chi_square / rank * spare / clusters, rank, spare))
