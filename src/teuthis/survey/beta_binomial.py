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

# At this limit the counts are binomial for every purpose.
_LOG_PHI_LIMIT = 12.0
_FLAT = 1e-4
# A factor is determined if the standard error of its log is no more than this.
_LOOSEST_LOG_FACTOR = 1.0
# The share of the animals measured that may lie in tails where the factor is not determined.
_RARE = 0.05


@dataclass(frozen=True)
class CurveFit:
    """`estimate` holds the curve's parameters, on scaled lengths, and then log(phi)."""

    curve: Curve
    estimate: Floats
    negative_log_likelihood: float
    # From the likelihood's curvature, and from the spread between stations.
    covariances: tuple[Floats, Floats]
    # False if the data leave a parameter of the curve free, or push it to infinity.
    identified: bool
    centre: float
    scale: float
    length_range: tuple[float, float]
    # Of the curve's parameters, with every direction counted, however flat.
    looseness: Floats
    # The lengths over which the factor is determined, if they hold all but rare animals.
    determined_range: tuple[float, float] | None

    @property
    def range_used(self) -> tuple[float, float]:
        """Beyond these lengths, the factor holds its end value."""
        return self.determined_range or self.length_range

    def factors(self, lengths: Floats) -> pd.DataFrame:
        """The factor and its standard errors, which are blank where it has run off."""
        held = np.clip(lengths, *self.range_used)
        scaled = (held - self.centre) / self.scale
        factor = np.exp(self.curve.log_factor(self.estimate[:-1], scaled))
        slopes = np.pad(self.curve.slopes(self.estimate[:-1], scaled), ((0, 0), (0, 1)))
        se, station_se = self._errors(factor[:, None] * slopes)
        tight = _is_tight(slopes[:, :-1], self.looseness)
        return pd.DataFrame(
            {
                "length": lengths,
                "factor": factor,
                "se": np.where(tight, se, np.nan),
                "station_se": np.where(tight, station_se, np.nan),
                "determined": tight & ((held == lengths) | (self.curve is CONSTANT)),
            }
        )

    def parameters(self) -> pd.DataFrame:
        """The parameters for lengths in their own unit. Errors are blank unless `identified`."""
        names = [*self.curve.parameters, "log_phi"]
        unscale = np.eye(len(names))
        for slope in (names.index(name) for name in ("b1", "b3") if name in names):
            unscale[slope, slope] = 1 / self.scale
            unscale[slope - 1, slope] = -self.centre / self.scale
        se, station_se = self._errors(unscale)
        known = self.identified & (se > 0)
        return pd.DataFrame(
            {
                "parameter": names,
                "estimate": unscale @ self.estimate,
                "se": np.where(known, se, np.nan),
                "station_se": np.where(known, station_se, np.nan),
                "at_limit": ~_is_free(self.estimate, self.curve),
            }
        )

    def _errors(self, slopes: Floats) -> list[Floats]:
        return [np.sqrt(np.maximum(_variances(slopes, each), 0)) for each in self.covariances]


class _Likelihood:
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
        by_a = digamma(a + self._new) - digamma(a) + shared
        by_b = digamma(b + self._reference) - digamma(b) + shared
        by_log_factor = (by_a - by_b) * a * b / phi
        slopes = self._curve.slopes(estimate[:-1], self._lengths)[self._position]
        return np.column_stack([by_log_factor[:, None] * slopes, a * by_a + b * by_b])

    def curvature(self, estimate: Floats, step: float = 1e-4) -> Floats:
        rows = [
            (self.cost(estimate + nudge)[1] - self.cost(estimate - nudge)[1]) / (2 * step)
            for nudge in step * np.eye(len(estimate))
        ]
        return (np.array(rows) + np.transpose(rows)) / 2

    def looseness(self, estimate: Floats) -> Floats:
        """The covariance of the curve's parameters, by the information that the counts expect.

        Unlike the curvature, that is never negative, even where a parameter has met its limit.
        """
        a, b = self._shapes(estimate)
        phi, total = a + b, self._new + self._reference
        weight = total * a * b / phi**2 * (phi + 1) / (phi + total)
        slopes = self._curve.slopes(estimate[:-1], self._lengths)[self._position]
        return np.linalg.inv(slopes.T * weight @ slopes + _FLAT * np.eye(slopes.shape[1]))

    def _shapes(self, estimate: Floats) -> tuple[Floats, Floats]:
        logit = self._curve.log_factor(estimate[:-1], self._lengths)[self._position] + self._offset
        return np.exp(estimate[-1]) * expit(logit), np.exp(estimate[-1]) * expit(-logit)


def fit_curve(
    curve: Curve, pairs: pd.DataFrame, more_starts: Sequence[list[float]] = ()
) -> CurveFit:
    """The best fit from all of the curve's starts, and `more_starts`."""
    length = pairs["length"].to_numpy(float)
    centre, scale = (length.mean(), length.std()) if curve.scaled else (0.0, 1.0)
    likelihood = _Likelihood(curve, pairs, (length - centre) / scale)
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

    new, reference = (
        (pairs[gear] / pairs[f"{gear}_subsample"]).sum() for gear in ("new", "reference")
    )
    starts = [*curve.starts(np.log(new / reference)), *more_starts]
    rough = [search(np.array([*start, 2.0]), 1e-8) for start in starts]
    cost, estimate = search(min(rough, key=lambda found: found[0])[1], 1e-14)

    free = _is_free(estimate, curve)
    sharpness, directions = np.linalg.eigh(likelihood.curvature(estimate) * np.outer(free, free))
    sharp = sharpness > _FLAT
    covariance = (directions[:, sharp] / sharpness[sharp]) @ directions[:, sharp].T
    covariance *= np.outer(free, free)
    flat_share = (directions[:-1, ~sharp] ** 2).sum()
    looseness = likelihood.looseness(estimate)
    if not free[:-1].all():
        # A parameter that the search stopped is not thereby known, as the curvature would have it.
        covariance = block_diag(looseness, covariance[-1, -1])

    by_station = pd.DataFrame(likelihood.scores(estimate)).groupby(pairs["station"].to_numpy())
    pull = by_station.sum().to_numpy() @ covariance
    between_stations = pull.T @ pull * len(pull) / (len(pull) - 1)

    measured = (pairs["new"] + pairs["reference"]).groupby(length).sum()
    slopes = curve.slopes(estimate[:-1], (measured.index.to_numpy() - centre) / scale)
    return CurveFit(
        curve,
        estimate,
        cost,
        (covariance, between_stations),
        identified=bool(flat_share < 0.01),
        centre=centre,
        scale=scale,
        length_range=(length.min(), length.max()),
        looseness=looseness,
        determined_range=_determined_range(measured, _is_tight(slopes, looseness)),
    )


def _limits(curve: Curve) -> Floats:
    return np.append(curve.limits, _LOG_PHI_LIMIT)


def _is_free(estimate: Floats, curve: Curve) -> NDArray[np.bool_]:
    return np.abs(estimate) < _limits(curve) - 1


def _variances(slopes: Floats, covariance: Floats) -> Floats:
    return np.einsum("ij,jk,ik->i", slopes, covariance, slopes)


def _is_tight(slopes: Floats, looseness: Floats) -> NDArray[np.bool_]:
    return _variances(slopes, looseness) <= _LOOSEST_LOG_FACTOR**2


def _determined_range(measured: pd.Series, tight: NDArray[np.bool_]) -> tuple[float, float] | None:
    """The unbroken run of `tight` lengths that holds all but the rare animals, if one does."""
    for _, run in measured[tight].groupby(np.cumsum(~tight)[tight]):
        if run.sum() >= (1 - _RARE) * measured.sum():
            return run.index[0], run.index[-1]
    return None
