"""Independent normal random effects for each cluster of records, such as the lengths of a tow.

With design matrices X for the coefficients and Z for the effects, and weights W, Z'WZ is block
diagonal. So the effects are eliminated from a Newton step cluster by cluster (a Schur complement),
and the time grows only in proportion to the number of clusters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.sparse import csr_array

from teuthis.arrays import Floats

_LOG_PRECISION_BOUNDS = (-5.0, 10.0)


@dataclass(frozen=True)
class NewtonModel:
    """A log likelihood, target'b - b' information b / 2, in the coefficients b alone.

    The other arrays have a matrix for each cluster: Z'WX, Z'Wz for the working response z, the
    effects' covariance given b, and that covariance times Z'WX.
    """

    information: Floats
    target: Floats
    cross: Floats
    effects_target: Floats
    effects_covariance: Floats
    absorbed: Floats

    def effects(self, coefficients: Floats) -> Floats:
        """The likeliest effects of each cluster, given the coefficients."""
        return (self.effects_covariance @ self._scores(coefficients))[..., 0]

    def squared_scores(self, coefficients: Floats, covariance: Floats) -> Floats:
        """Each cluster's expected ss', where s is the score of its effects when they are zero."""
        scores = self._scores(coefficients)
        return scores * scores.swapaxes(1, 2) + self.cross @ covariance @ self.cross.swapaxes(1, 2)

    def _scores(self, coefficients: Floats) -> Floats:
        return self.effects_target - self.cross @ coefficients[:, None]


class RandomEffects:
    """Each cluster's own coefficient for each column of `basis`, which has a row for each record.

    Each column has one `precision`, the inverse of the variance between clusters. With no column,
    there are no effects.
    """

    def __init__(self, clusters: pd.Categorical, basis: Floats) -> None:
        records, count = len(clusters), len(clusters.categories)
        self._codes, self._basis = clusters.codes, basis
        self._members = csr_array(
            (np.ones(records), (clusters.codes, np.arange(records))), shape=(count, records)
        )
        self.shape = (count, basis.shape[1])
        self.precision = np.ones(basis.shape[1])

    def predictor(self, effects: Floats) -> Floats:
        """What the `effects`, a row for each cluster, add to each record's linear predictor."""
        return (self._basis * effects[self._codes]).sum(axis=1)

    def sums(self, weights: Floats, matrix: Floats) -> Floats:
        """The weighted sum of the rows of `matrix` in each cluster."""
        return self._members.multiply(weights).tocsr() @ matrix

    def information(self, weights: Floats) -> Floats:
        """Z'WZ plus the precision, for each cluster."""
        return self._products(weights, self._basis) + np.diag(self.precision)

    def eliminate(self, matrix: Floats, weights: Floats, working: Floats) -> NewtonModel:
        """A Newton step's model with the effects integrated out. `matrix` is X, `working` is Wz."""
        cross = self._products(weights, matrix)
        effects_target = self.sums(working, self._basis)
        covariance = np.linalg.inv(self.information(weights)).astype(float)
        absorbed = covariance @ cross
        information = matrix.T * weights @ matrix - np.tensordot(cross, absorbed, ((0, 1), (0, 1)))
        target = working @ matrix - np.tensordot(effects_target, absorbed)
        return NewtonModel(
            information, target, cross, effects_target[..., None], covariance, absorbed
        )

    def fit_precision(self, weights: Floats, squared_scores: Floats) -> None:
        """Move the precisions towards their REML estimates, by one step of EM.

        The step maximises the likelihood, with the effects integrated out, averaged over the
        coefficients' posterior. `squared_scores` is from `NewtonModel`, and holds that average.
        """
        from_data = self._products(weights, self._basis)

        def criterion(log_precision: Floats) -> tuple[float, Floats]:
            precision = np.exp(log_precision)
            information = from_data + np.diag(precision)
            covariance = np.linalg.inv(information)
            value = np.linalg.slogdet(information)[1].sum() - (covariance * squared_scores).sum()
            squares = (covariance + covariance @ squared_scores @ covariance).mean(axis=0)
            return value / len(from_data) - log_precision.sum(), precision * np.diag(squares) - 1

        start = np.zeros_like(self.precision)
        bounds, options = [_LOG_PRECISION_BOUNDS] * len(start), {"ftol": 1e-13, "gtol": 1e-6}
        found = minimize(criterion, start, jac=True, bounds=bounds, options=options)
        self.precision = np.exp(found.x)

    def _products(self, weights: Floats, matrix: Floats) -> Floats:
        """Z'W `matrix` for each cluster, with the axes (cluster, effect, column of `matrix`)."""
        products = np.empty((*self.shape, matrix.shape[1]))
        for effect, column in enumerate(self._basis.T):
            products[:, effect] = self.sums(weights * column, matrix)
        return products
