"""Generalised additive models: penalised fits of statsmodels' GLMs, with smoothness by REML.

Smoothness is chosen anew on each Newton step's quadratic model, as mgcv's `bam` does (Wood,
Goude and Shaw 2015), so the search costs nothing that grows with the number of records.
Each term has a Wald test.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import f as fisher

from teuthis.arrays import Floats
from teuthis.errors import TeuthisError
from teuthis.survey.extra import from_extra
from teuthis.survey.splines import Design

with from_extra():
    from statsmodels.genmod.families import Binomial, NegativeBinomial
    from statsmodels.genmod.generalized_linear_model import GLM

_MAX_STEPS = 100
_TOLERANCE = 1e-5
_LOG_SMOOTHING_BOUNDS = (-10.0, 20.0)
_LOG_THETA_BOUNDS = (-7.0, 14.0)
# A prior standard deviation of 100, which keeps finite the effect of a year with no catch.
_RIDGE = 1e-4
# A straight line has slightly over 1 degree of freedom, which must not be rounded up to 2.
_ROUNDING = 0.05
_NO_VARIANCE = 1e-14


@dataclass(frozen=True)
class Gam:
    """A fitted model. `theta` is the negative binomial's: variance = mean + mean^2 / theta.

    Theta is infinite where the counts vary no more than a Poisson's.
    """

    design: Design
    family: Any
    coefficients: Floats
    # mgcv's F, which maps unpenalised coefficients to penalised. Its trace is the effective df.
    shrinkage: Floats
    theta: float | None
    records: int
    deviance_explained: float
    # The influence function: a row for each cluster of records, a column for each coefficient.
    influence: Floats
    # Rows whose squares add up to the squared bias that the penalty is expected to cause.
    smoothing_bias: Floats
    # X'X, for the design matrix X.
    gram: Floats

    @property
    def covariance(self) -> Floats:
        """The coefficients' cluster-robust (sandwich) covariance, plus the smoothing bias."""
        return self.influence.T @ self.influence + self.smoothing_bias.T @ self.smoothing_bias

    def predict(self, data: pd.DataFrame) -> Floats:
        return self.family.fitted(self.design.matrix(data) @ self.coefficients)


def fit_gam(
    design: Design,
    data: pd.DataFrame,
    response: Floats,
    kind: Literal["binomial", "negative binomial"],
    clusters: pd.Categorical,
) -> Gam:
    """Fit by penalised Newton steps, with a logit or log link. Only clusters are independent."""
    family = Binomial() if kind == "binomial" else NegativeBinomial(alpha=1.0)
    model = GLM(response, design.matrix(data), family=family, hasconst=True)
    penalties = design.penalties()
    coefficients = np.zeros(design.width)
    coefficients[0] = family.link(response.mean())
    log_smoothing, theta = np.zeros(len(penalties)), None

    for _ in range(_MAX_STEPS):
        if kind == "negative binomial":
            theta = _best_theta(response, model.predict(coefficients))
            model.family = NegativeBinomial(alpha=1 / theta)
        information = -model.hessian(coefficients, scale=1.0, observed=True)
        target = model.score(coefficients, scale=1.0) + information @ coefficients
        log_smoothing = _best_smoothing(information, target, penalties, log_smoothing)
        penalty = np.exp(log_smoothing) @ penalties + _RIDGE
        covariance = _inverse(information + np.diag(penalty))[0]
        step = covariance @ target - coefficients
        coefficients = _step_with_halving(model, penalty, coefficients, step)
        if step @ information @ step < _TOLERANCE:
            break
    else:
        raise TeuthisError(
            f"The {kind} model did not converge in {_MAX_STEPS} steps. "
            "Leave out the rarest lengths, or lower `basis`."
        )

    shrinkage = covariance @ information
    residual = model.family.deviance(response, model.predict(coefficients))
    null = model.family.deviance(response, np.full_like(response, response.mean()))
    scores = pd.DataFrame(model.score_obs(coefficients, scale=1.0), copy=False)
    return Gam(
        design,
        model.family,
        coefficients,
        shrinkage,
        np.inf if theta and np.log(theta) > _LOG_THETA_BOUNDS[1] - 1 else theta,
        len(response),
        1 - residual / null,
        scores.groupby(clusters, observed=False).sum().to_numpy() @ covariance,
        np.sqrt(penalty)[:, None] * covariance,
        model.exog.T @ model.exog,
    )


def _best_smoothing(
    information: Floats, target: Floats, penalties: Floats, start: Floats
) -> Floats:
    """The log smoothing parameters that maximise the quadratic model's restricted likelihood."""
    penalised = penalties.any(axis=0)

    def criterion(log_smoothing: Floats) -> tuple[float, Floats]:
        each = np.exp(log_smoothing)[:, None] * penalties
        penalty = each.sum(axis=0) + _RIDGE
        covariance, log_determinant = _inverse(information + np.diag(penalty))
        coefficients = covariance @ target
        value = log_determinant - target @ coefficients - np.log(penalty[penalised]).sum()
        return value, each @ (coefficients**2 + np.diag(covariance) - 1 / penalty)

    bounds = [_LOG_SMOOTHING_BOUNDS] * len(start)
    options = {"ftol": 1e-15, "gtol": 1e-5}
    return minimize(criterion, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def _best_theta(counts: Floats, mean: Floats) -> float:
    def cost(log_theta: float) -> float:
        return -NegativeBinomial(alpha=np.exp(-log_theta)).loglike(counts, mean)

    found = minimize_scalar(
        cost, bounds=_LOG_THETA_BOUNDS, method="bounded", options={"xatol": 1e-7}
    )
    return float(np.exp(found.x))


def _step_with_halving(model: GLM, penalty: Floats, coefficients: Floats, step: Floats) -> Floats:
    """Take the step, halved until the penalised likelihood does not fall."""

    def objective(at: Floats) -> float:
        with np.errstate(all="ignore"):
            return model.loglike(at, scale=1.0) - penalty @ at**2 / 2

    floor = objective(coefficients) - _TOLERANCE
    for halvings in range(40):
        if objective(trial := coefficients + step / 2**halvings) >= floor:
            return trial
    return coefficients


def _inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant of a positive definite matrix."""
    factor = cho_factor(matrix)
    return cho_solve(factor, np.eye(len(matrix))), 2 * np.log(np.diag(factor[0])).sum()


def wald_test(fit: Gam, term: str) -> dict[str, float]:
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
    untested = {"chi_square": np.nan, "test_df": rank, "p_value": np.nan}
    if rank == 0 or residual_df < 1:
        return untested

    sizes, axes = np.linalg.eigh(fit.gram[columns, columns])
    to_fitted = np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T
    fitted_covariance = to_fitted @ fit.covariance[columns, columns] @ to_fitted.T
    variances, directions = np.linalg.eigh(fitted_covariance)
    if variances[-rank] <= _NO_VARIANCE * variances[-1]:
        return untested
    projected = directions[:, -rank:].T @ to_fitted @ fit.coefficients[columns]
    chi_square = (projected**2 / variances[-rank:]).sum()
    p_value = fisher.sf(chi_square / rank * residual_df / clusters, rank, residual_df)
    return {"chi_square": chi_square, "test_df": rank, "p_value": p_value}
