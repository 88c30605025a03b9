"""Whether a term of an additive model differs from zero."""

from typing import NamedTuple

import numpy as np
from scipy.stats import f as fisher

from teuthis.survey.gam import Gam

# A straight line has slightly over 1 degree of freedom, which must not be rounded up to 2.
_ROUNDING = 0.05
_NO_VARIANCE = 1e-14


class WaldTest(NamedTuple):
    chi_square: float
    test_df: int
    p_value: float


def wald_test(fit: Gam, term: str) -> WaldTest:
    """A Wald test of the term's fitted values, which takes only clusters as independent.

    As in mgcv, the rank is the reference degrees of freedom, the trace of 2F - FF, here rounded
    up. The covariance is itself an estimate, so the p-value is from an F distribution.
    """
    columns = fit.design.columns[term]
    shrinkage = fit.shrinkage
    reference_df = np.diag(2 * shrinkage - shrinkage @ shrinkage)[columns]
    rank = min(max(int(np.ceil(reference_df.sum() - _ROUNDING)), 1), len(reference_df))
    clusters = int(fit.influence.any(axis=1).sum())
    residual_df = clusters - np.trace(shrinkage)
    if rank == 0 or residual_df < 1:
        return WaldTest(np.nan, rank, np.nan)

    sizes, axes = np.linalg.eigh(fit.gram[columns, columns])
    to_fitted = np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T
    variances, directions = np.linalg.eigh(
        to_fitted @ fit.covariance[columns, columns] @ to_fitted.T
    )
    if variances[-rank] <= _NO_VARIANCE * variances[-1]:
        return WaldTest(np.nan, rank, np.nan)
    projected = directions[:, -rank:].T @ to_fitted @ fit.coefficients[columns]
    chi_square = (projected**2 / variances[-rank:]).sum()
    return WaldTest(
        chi_square, rank, fisher.sf(chi_square / rank * residual_df / clusters, rank, residual_df)
    )
