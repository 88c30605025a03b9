"""The beta-binomial fit of one calibration curve to one set of paired tows (SAW 51, B3).

Of the animals measured at a station and length, the new gear's share has mean p and

    logit(p) = log(factor) + log(new_subsample / reference_subsample),  A = phi p,  B = phi (1 - p).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import betaln, digamma, expit

from teuthis.arrays import Floats
from teuthis.survey.calibration_curves import CONSTANT, Curve

# At this limit of log(phi), the counts are in effect binomial.
_LOG_PHI_LIMIT = 12.0
# Below this eigenvalue of the information matrix, the likelihood is taken as flat.
_MIN_INFORMATION = 1e-4
# A factor is determined if the standard error of its log is no more than this.
_MAX_LOG_SE = 1.0
# The share of the animals measured that may lie in tails where the factor is not determined.
_MAX_UNDETERMINED_SHARE = 0.05


@dataclass(frozen=True)
class CurveFit:
    """A fitted curve. `estimate` holds its parameters, for scaled lengths, and then log(phi)."""

    curve: Curve
    estimate: Floats
    negative_log_likelihood: float
    # The inverse Hessian, and the cluster-robust (sandwich) covariance with stations as clusters.
    covariances: tuple[Floats, Floats]
    # False if the data leave a parameter of the curve free, or push it to infinity.
    identified: bool
    centre: float
    scale: float
    length_range: tuple[float, float]
    # The covariance of the curve's parameters by the expected information, flat directions too.
    expected_covariance: Floats
    # The lengths over which the factor is determined, if they hold all but rare animals.
    determined_range: tuple[float, float] | None

    @property
    def range_used(self) -> tuple[float, float]:
        """The range of lengths beyond which the factor keeps its value at the nearer end."""
        return self.determined_range or self.length_range

    def factors(self, lengths: Floats) -> pd.DataFrame:
        """The factor at each length, with delta-method standard errors where it is determined."""
        clipped = np.clip(lengths, *self.range_used)
        scaled = (clipped - self.centre) / self.scale
        factor = np.exp(self.curve.log_factor(self.estimate[:-1], scaled))
        gradient = np.pad(self.curve.gradient(self.estimate[:-1], scaled), ((0, 0), (0, 1)))
        se, station_se = self._standard_errors(factor[:, None] * gradient)
        determined = _is_determined(gradient[:, :-1], self.expected_covariance)
        return pd.DataFrame(
            {
                "length": lengths,
                "factor": factor,
                "se": np.where(determined, se, np.nan),
                "station_se": np.where(determined, station_se, np.nan),
                "determined": determined & ((clipped == lengths) | (self.curve is CONSTANT)),
            }
        )

    def parameters(self) -> pd.DataFrame:
        """The parameters for unscaled lengths. Standard errors are NaN unless `identified`."""
        names = [*self.curve.parameters, "log_phi"]
        unscale = np.eye(len(names))
        for slope in (names.index(name) for name in ("b1", "b3") if name in names):
            unscale[slope, slope] = 1 / self.scale
            unscale[slope - 1, slope] = -self.centre / self.scale
        se, station_se = self._standard_errors(unscale)
        known = self.identified & (se > 0)
        return pd.DataFrame(
            {
                "parameter": names,
                "estimate": unscale @ self.estimate,
                "se": np.where(known, se, np.nan),
                "station_se": np.where(known, station_se, np.nan),
                "at_limit": ~_is_interior(self.estimate, self.curve),
            }
        )

    def _standard_errors(self, gradient: Floats) -> list[Floats]:
        return [np.sqrt(np.maximum(_variances(gradient, each), 0)) for each in self.covariances]


class _BetaBinomialLikelihood:
    def __init__(self, curve: Curve, pairs: pd.DataFrame, scaled_length: Floats) -> None:
        self._curve = curve
        self._lengths, self._position = np.unique(scaled_length, return_inverse=True)
        self._new, self._reference = pairs[["new", "reference"]].to_numpy(float).T
        self._offset = np.log(pairs["new_subsample"] / pairs["reference_subsample"]).to_numpy()
        total = self._new + self._reference
        self._log_choose = -(np.log1p(total) + betaln(self._new + 1, self._reference + 1)).sum()

    def cost(self, estimate: Floats) -> tuple[float, Floats]:
        """The negative log likelihood and its gradient."""
        a, b = self._shapes(estimate)
        value = (betaln(a + self._new, b + self._reference) - betaln(a, b)).sum()
        return -value - self._log_choose, -self.scores(estimate).sum(axis=0)

    def scores(self, estimate: Floats) -> Floats:
        """The gradient of each record's log likelihood."""
        a, b = self._shapes(estimate)
        phi = np.exp(estimate[-1])
        shared = digamma(phi) - digamma(phi + self._new + self._reference)
        d_a = digamma(a + self._new) - digamma(a) + shared
        d_b = digamma(b + self._reference) - digamma(b) + shared
        d_log_factor = (d_a - d_b) * a * b / phi
        gradient = self._curve.gradient(estimate[:-1], self._lengths)[self._position]
        return np.column_stack([d_log_factor[:, None] * gradient, a * d_a + b * d_b])

    def hessian(self, estimate: Floats, step: float = 1e-4) -> Floats:
        """The Hessian of the negative log likelihood, by central differences of its gradient."""
        rows = [
            (self.cost(estimate + shift)[1] - self.cost(estimate - shift)[1]) / (2 * step)
            for shift in step * np.eye(len(estimate))
        ]
        return (np.array(rows) + np.transpose(rows)) / 2

    def expected_covariance(self, estimate: Floats) -> Floats:
        """The covariance of the curve's parameters, as the inverse of the expected information.

        Unlike the Hessian, that is positive definite even where a parameter is at its limit.
        """
        a, b = self._shapes(estimate)
        phi, total = a + b, self._new + self._reference
        weight = total * a * b / phi**2 * (phi + 1) / (phi + total)
        gradient = self._curve.gradient(estimate[:-1], self._lengths)[self._position]
        information = gradient.T * weight @ gradient
        return np.linalg.inv(information + _MIN_INFORMATION * np.eye(len(information)))

    def _shapes(self, estimate: Floats) -> tuple[Floats, Floats]:
        """The beta distribution's shape parameters, A and B, for each record."""
        logit = self._curve.log_factor(estimate[:-1], self._lengths)[self._position] + self._offset
        return np.exp(estimate[-1]) * expit(logit), np.exp(estimate[-1]) * expit(-logit)


def fit_curve(
    curve: Curve, pairs: pd.DataFrame, more_starts: Sequence[list[float]] = ()
) -> CurveFit:
    """Maximise the likelihood by L-BFGS-B, from the curve's own starts and `more_starts`."""
    length = pairs["length"].to_numpy(float)
    centre, scale = (length.mean(), length.std()) if curve.scaled else (0.0, 1.0)
    likelihood = _BetaBinomialLikelihood(curve, pairs, (length - centre) / scale)
    limits = _limits(curve)

    def search(start: Floats, tolerance: float) -> tuple[float, Floats]:
        found = minimize(
            likelihood.cost,
            np.clip(start, -limits, limits),
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([-limits, limits]),
            options={"ftol": tolerance, "gtol": 1e-7, "maxcor": 20, "maxiter": 1000},
        )
        return found.fun, found.x

    raised = [(pairs[gear] / pairs[f"{gear}_subsample"]).sum() for gear in ("new", "reference")]
    starts = [*curve.starts(np.log(raised[0] / raised[1])), *more_starts]
    first_fits = [search(np.array([*start, 2.0]), 1e-8) for start in starts]
    cost, estimate = search(min(first_fits, key=lambda found: found[0])[1], 1e-14)

    interior = _is_interior(estimate, curve)
    both_interior = np.outer(interior, interior)
    eigenvalues, eigenvectors = np.linalg.eigh(likelihood.hessian(estimate) * both_interior)
    informed = eigenvalues > _MIN_INFORMATION
    covariance = (eigenvectors[:, informed] / eigenvalues[informed]) @ eigenvectors[:, informed].T
    covariance *= both_interior
    uninformed_share = (eigenvectors[:-1, ~informed] ** 2).sum()
    expected_covariance = likelihood.expected_covariance(estimate)
    if not interior[:-1].all():
        # The Hessian would give a parameter at its limit no variance, as though it were known.
        covariance = block_diag(expected_covariance, covariance[-1, -1])

    by_station = pd.DataFrame(likelihood.scores(estimate)).groupby(pairs["station"].to_numpy())
    influence = by_station.sum().to_numpy() @ covariance
    between_stations = influence.T @ influence * len(influence) / (len(influence) - 1)

    measured = (pairs["new"] + pairs["reference"]).groupby(length).sum()
    gradient = curve.gradient(estimate[:-1], (measured.index.to_numpy() - centre) / scale)
    return CurveFit(
        curve,
        estimate,
        cost,
        (covariance, between_stations),
        identified=bool(uninformed_share < 0.01),
        centre=centre,
        scale=scale,
        length_range=(length.min(), length.max()),
        expected_covariance=expected_covariance,
        determined_range=_determined_range(measured, _is_determined(gradient, expected_covariance)),
    )


def _limits(curve: Curve) -> Floats:
    return np.append(curve.limits, _LOG_PHI_LIMIT)


def _is_interior(estimate: Floats, curve: Curve) -> NDArray[np.bool_]:
    return np.abs(estimate) < _limits(curve) - 1


def _variances(gradient: Floats, covariance: Floats) -> Floats:
    return np.einsum("ij,jk,ik->i", gradient, covariance, gradient)


def _is_determined(gradient: Floats, expected_covariance: Floats) -> NDArray[np.bool_]:
    return _variances(gradient, expected_covariance) <= _MAX_LOG_SE**2


def _determined_range(
    measured: pd.Series, determined: NDArray[np.bool_]
) -> tuple[float, float] | None:
    """The unbroken run of determined lengths that holds 95% of the animals, if there is one."""
    for _, run in measured[determined].groupby(np.cumsum(~determined)[determined]):
        if run.sum() >= (1 - _MAX_UNDETERMINED_SHARE) * measured.sum():
            return run.index[0], run.index[-1]
    return None
