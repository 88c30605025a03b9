"""Generalised additive models: penalised binomial and count fits, with smoothness by REML.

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
from teuthis.survey.random_effects import RandomEffects
from teuthis.survey.splines import Design

with from_extra():
    from statsmodels.genmod.families import Binomial, NegativeBinomial

Kind = Literal["binomial", "negative binomial"]
UNTESTED = {"chi_square": np.nan, "test_df": np.nan, "p_value": np.nan}
# Values, and their change over a whole Newton step.
_Line = tuple[Floats, Floats]

# The choice of smoothness may cycle between near equals, so after many steps it is held.
_CHOOSING_STEPS, _MAX_STEPS = 100, 200
# A fit with random effects serves only for p-values, which need fewer digits.
_TOLERANCE, _MIXED_TOLERANCE = 1e-5, 1e-3
# The most that one step may change a linear predictor. Far from the fit, the quadratic model
# asks for steps that overflow. A record whose mean stays negligible is exempt.
_MAX_CHANGE, _NEGLIGIBLE_PREDICTOR = 3.0, -10.0
_LOG_SMOOTHING_BOUNDS = (-10.0, 20.0)
# Random effects take up a smooth's pattern in the first steps, which straightens it. The criterion
# is flat there, so each search starts from a log smoothing parameter no greater than this.
_MAX_START = 4.0
_LOG_THETA_BOUNDS = (-7.0, 14.0)
# A prior standard deviation of 100, which keeps finite the effect of a year with no catch.
_RIDGE = 1e-4
# A straight line has slightly over 1 degree of freedom, which must not be rounded up to 2.
_ROUNDING = 0.05
_NO_VARIANCE = 1e-14
_HINT = "Leave out the rarest lengths, or lower `basis`."


@dataclass(frozen=True)
class Gam:
    """A fitted model. `theta` is the negative binomial's: variance = mean + mean^2 / theta.

    Theta is infinite where the counts vary no more than a Poisson's.
    """

    design: Design
    family: Any
    coefficients: Floats
    # mgcv's Vp, which takes the model as true: records are independent but for random effects.
    posterior_covariance: Floats
    # The diagonals of mgcv's F, which maps unpenalised coefficients to penalised, and of 2F - FF.
    effective_df: Floats
    reference_df: Floats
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
    kind: Kind,
    clusters: pd.Categorical,
    random_basis: Floats | None = None,
) -> Gam:
    """Fit by damped, penalised Newton steps, with a logit or log link.

    Only clusters are independent. Each has a random effect for each column of any `random_basis`.
    """
    matrix, penalties = design.matrix(data), design.penalties()
    is_mixed = random_basis is not None
    random = RandomEffects(clusters, matrix[:, :0] if random_basis is None else random_basis)
    family = Binomial() if kind == "binomial" else NegativeBinomial(alpha=1.0)
    coefficients, effects = np.zeros(design.width), np.zeros(random.shape)
    coefficients[0] = family.link(response.mean())
    log_smoothing, theta = np.zeros(len(penalties)), None
    predictor = matrix @ coefficients

    for number in range(_MAX_STEPS):
        is_choosing = number < _CHOOSING_STEPS
        mean = family.fitted(predictor)
        if kind == "negative binomial" and is_choosing:
            theta = _best_theta(response, mean, random)
            family = NegativeBinomial(alpha=1 / theta)
        scores, weights = _derivatives(response, mean, theta)
        quadratic = random.eliminate(matrix, weights, scores + weights * predictor)
        if is_choosing:
            start = np.minimum(log_smoothing, _MAX_START) if is_mixed else log_smoothing
            log_smoothing = _best_smoothing(
                quadratic.information, quadratic.target, penalties, start
            )
        penalty = np.exp(log_smoothing) @ penalties + _RIDGE
        covariance = _inverse(quadratic.information + np.diag(penalty))[0]
        proposed = covariance @ quadratic.target
        step, effects_step = proposed - coefficients, quadratic.effects(proposed) - effects

        change = matrix @ step + random.predictor(effects_step)
        root = np.sqrt(np.append(penalty, np.broadcast_to(random.precision, random.shape)))
        shrunk = root * np.append(coefficients, effects), root * np.append(step, effects_step)
        size = _step_size(family, response, (predictor, change), shrunk)
        coefficients, effects = coefficients + size * step, effects + size * effects_step
        predictor = predictor + size * change
        if weights @ change**2 < (_MIXED_TOLERANCE if is_mixed else _TOLERANCE):
            break
        if is_mixed and is_choosing:
            random.fit_precision(weights, quadratic.squared_scores(proposed, covariance))
    else:
        raise TeuthisError(f"The {kind} model did not converge in {_MAX_STEPS} steps. {_HINT}")

    mean, shrinkage = family.fitted(predictor), covariance @ quadratic.information
    null = family.deviance(response, np.full_like(response, response.mean()))
    # The part of the diagonal of FF that passes through the random effects.
    by_effects = penalty * (random.precision @ ((quadratic.absorbed @ covariance) ** 2).sum(axis=0))
    return Gam(
        design,
        family,
        coefficients,
        covariance,
        np.diag(shrinkage),
        np.diag(2 * shrinkage - shrinkage @ shrinkage) - by_effects,
        np.inf if theta and np.log(theta) > _LOG_THETA_BOUNDS[1] - 1 else theta,
        len(response),
        1 - family.deviance(response, mean) / null,
        random.sums(_derivatives(response, mean, theta)[0], matrix) @ covariance,
        np.sqrt(penalty)[:, None] * covariance,
        matrix.T @ matrix,
    )


def _derivatives(response: Floats, mean: Floats, theta: float | None) -> tuple[Floats, Floats]:
    """Each record's score and observed information in its linear predictor. No theta: binomial."""
    if theta is None:
        return response - mean, mean * (1 - mean)
    share = theta / (theta + mean)
    return (response - mean) * share, (response + theta) * share * mean / (theta + mean)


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


def _best_theta(counts: Floats, mean: Floats, random: RandomEffects) -> float:
    """Theta by maximum likelihood, with any random effects integrated out by Laplace's method."""

    def cost(log_theta: float) -> float:
        information = random.information(_derivatives(counts, mean, np.exp(log_theta))[1])
        likelihood = NegativeBinomial(alpha=np.exp(-log_theta)).loglike(counts, mean)
        return np.linalg.slogdet(information)[1].sum() / 2 - likelihood

    found = minimize_scalar(
        cost, bounds=_LOG_THETA_BOUNDS, method="bounded", options={"xatol": 1e-7}
    )
    return float(np.exp(found.x))


def _step_size(family: Any, response: Floats, predictor: _Line, shrunk: _Line) -> float:
    """The share of a Newton step to take: damped, then halved until the fit is no worse.

    The penalty is half the sum of squares of `shrunk`.
    """

    def objective(size: float) -> float:
        mean = family.fitted(predictor[0] + size * predictor[1])
        return family.loglike(response, mean) - ((shrunk[0] + size * shrunk[1]) ** 2).sum() / 2

    start, change = predictor
    matters = np.maximum(start, start + change) > _NEGLIGIBLE_PREDICTOR
    longest = _MAX_CHANGE / np.abs(change[matters]).max(initial=_MAX_CHANGE)
    with np.errstate(all="ignore"):
        floor = objective(0) - _TOLERANCE
        return next(
            (size for size in longest / 2.0 ** np.arange(40) if objective(size) >= floor), 0
        )


def _inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant of a positive definite matrix."""
    try:
        factor = cho_factor(matrix)
    except ValueError as error:  # Not finite, or not positive definite.
        raise TeuthisError(f"The catches do not determine the model. {_HINT}") from error
    return cho_solve(factor, np.eye(len(matrix))), 2 * np.log(np.diag(factor[0])).sum()


def wald_test(fit: Gam, term: str) -> dict[str, float]:
    """A Wald test of the term's fitted values, in a fit whose random effects allow for clusters.

    As in mgcv, the rank is the reference degrees of freedom, here rounded up. The variance between
    clusters and the smoothness are themselves estimates, so the p-value is from an F distribution:
    for T clusters and e effective degrees of freedom, chi_square / rank * (T - e) / T is referred
    to F(rank, T - e). With few clusters that is much stricter than mgcv's `summary`.
    """
    columns = fit.design.columns[term]
    reference_df = fit.reference_df[columns]
    rank = min(max(int(np.ceil(reference_df.sum() - _ROUNDING)), 1), len(reference_df))
    clusters = int(fit.influence.any(axis=1).sum())
    residual_df = clusters - fit.effective_df.sum()
    untested = UNTESTED | {"test_df": rank}
    if rank == 0 or residual_df < 1:
        return untested

    sizes, axes = np.linalg.eigh(fit.gram[columns, columns])
    to_fitted = np.sqrt(np.maximum(sizes, 0))[:, None] * axes.T
    fitted_covariance = to_fitted @ fit.posterior_covariance[columns, columns] @ to_fitted.T
    variances, directions = np.linalg.eigh(fitted_covariance)
    if variances[-rank] <= _NO_VARIANCE * variances[-1]:
        return untested
    projected = directions[:, -rank:].T @ to_fitted @ fit.coefficients[columns]
    chi_square = (projected**2 / variances[-rank:]).sum()
    p_value = fisher.sf(chi_square / rank * residual_df / clusters, rank, residual_df)
    return {"chi_square": chi_square, "test_df": rank, "p_value": p_value}
