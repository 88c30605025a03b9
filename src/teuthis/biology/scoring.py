"""Fisher scoring within bounds, and the profile likelihood of any function of the parameters.

This suits models that have too many parameters for `fitting.Problem`, and closed-form gradients.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from teuthis.arrays import Floats
from teuthis.biology.fitting import first_crossing

_MAX_STEP_LENGTH = 1.5
_MAX_STEPS = 200
_MAX_HALVINGS = 12
_TOLERANCE = 1e-4
# Keeps the information invertible where the data say nothing of a parameter.
_RIDGE = 1e-8
# The sd of the penalty that holds a profiled quantity, in standard errors. Less slows the search.
_CONSTRAINT_SD = 0.05


class Quadratic(NamedTuple):
    """The quadratic approximation to a deviance at a point.

    `gradient` is half the deviance's gradient, and `information` half its expected Hessian.
    """

    deviance: float
    gradient: Floats
    information: Floats

    def with_observation(self, misfit: float, quantity_gradient: Floats, sd: float) -> "Quadratic":
        """Add a normal observation of a quantity, whose fitted value exceeds it by `misfit`."""
        return Quadratic(
            self.deviance + (misfit / sd) ** 2,
            self.gradient + misfit * quantity_gradient / sd**2,
            self.information + np.outer(quantity_gradient, quantity_gradient) / sd**2,
        )

    def covariance(self) -> Floats:
        return np.linalg.inv(self.information + _RIDGE * np.eye(len(self.gradient))).astype(float)


class ScoringFit(NamedTuple):
    point: Floats
    deviance: float
    converged: bool


def fisher_scoring(
    quadratic_at: Callable[[Floats], Quadratic],
    start: Floats,
    bounds: Floats,
    tolerance: float = _TOLERANCE,
) -> ScoringFit:
    """Minimise a deviance by Fisher scoring, with a trust region and step halving.

    It stops when a step would gain less than `tolerance`. `bounds` has a row of lower bounds and a
    row of upper bounds.
    """
    point, here, trust_radius = start, quadratic_at(start), _MAX_STEP_LENGTH
    for _ in range(_MAX_STEPS):
        step = _best_step(here, *np.clip(bounds - point, -trust_radius, trust_radius))
        predicted_gain = -float(step @ (2 * here.gradient + here.information @ step))
        if predicted_gain < tolerance:
            return ScoringFit(point, here.deviance, True)
        for _ in range(_MAX_HALVINGS):
            there = quadratic_at(point + step)
            # Armijo's condition: a step that overshoots could otherwise gain a little for ever.
            if here.deviance - there.deviance > -0.2 * (step @ here.gradient):
                break
            step = step / 2
        else:
            return ScoringFit(point, here.deviance, predicted_gain < 100 * tolerance)
        point, here = np.clip(point + step, *bounds), there
        trust_radius = float(np.clip(4 * np.abs(step).max(), 0.1, _MAX_STEP_LENGTH))
    return ScoringFit(point, here.deviance, False)


def _best_step(here: Quadratic, lows: Floats, highs: Floats) -> Floats:
    """The minimum of the quadratic within the limits, by the active set method.

    SciPy's bounded least squares would do, but takes longer than the model itself.
    """
    information = here.information + _RIDGE * np.eye(len(lows))
    step, free = np.zeros(len(lows)), np.ones(len(lows), dtype=bool)
    for _ in range(4 * len(lows)):
        move = np.zeros_like(step)
        if free.any():
            downhill = -(here.gradient + information @ step)[free]
            _, move[free], failed = dposv(information[free][:, free], downhill)
            if failed:
                move[free] = np.linalg.lstsq(information[free][:, free], downhill)[0]
        ahead = np.where(move > 0, highs, lows) - step
        fraction_allowed = np.divide(ahead, move, out=np.full_like(step, np.inf), where=move != 0)
        first = fraction_allowed.argmin()
        step = step + min(fraction_allowed[first], 1) * move
        if fraction_allowed[first] < 1:
            free[first] = False
            continue
        inwards = np.sign((lows + highs) / 2 - step)
        to_release = ~free & ((here.gradient + information @ step) * inwards < -1e-9)
        if not to_release.any():
            break
        free[to_release.argmax()] = True
    return step


class Profile:
    """The profile deviance: the least deviance at each value of a quantity.

    `measure` gives the quantity and its gradient at a point. `extra_sd` is the standard deviation
    of a further error in the quantity, about which the data say nothing.
    """

    def __init__(
        self,
        quadratic_at: Callable[[Floats], Quadratic],
        measure: Callable[[Floats], tuple[float, Floats]],
        best: ScoringFit,
        bounds: Floats,
        extra_sd: float = 0,
    ) -> None:
        self._quadratic_at, self._measure = quadratic_at, measure
        self._best, self._bounds, self._extra_sd = best, bounds, extra_sd
        self.estimate, gradient = measure(best.point)
        variance = gradient @ quadratic_at(best.point).covariance() @ gradient
        self._scale = float(np.clip(np.sqrt(abs(variance)), 1e-6, 0.3))
        self._visited = {self.estimate: best.point}

    def at(self, value: float) -> ScoringFit:
        """The best fit with the quantity held at `value`, by a quadratic penalty."""
        sd = _CONSTRAINT_SD * self._scale

        def held(point: Floats) -> Quadratic:
            reached, gradient = self._measure(point)
            return self._quadratic_at(point).with_observation(reached - value, gradient, sd)

        nearest = min(self._visited, key=lambda each: abs(each - value))
        found = fisher_scoring(held, self._visited[nearest], self._bounds, 10 * _TOLERANCE)
        self._visited[value] = found.point
        # The penalty stops just short of the value; the rest of the rise equals the penalty.
        penalty = ((self._measure(found.point)[0] - value) / sd) ** 2
        return found._replace(deviance=found.deviance + penalty)

    def signed_root(self, value: float) -> float:
        """The signed root of the likelihood-ratio statistic: standard normal at the true value."""
        excess = max(self.at(value).deviance - self._best.deviance, 0)
        if self._extra_sd and value != self.estimate:
            excess /= 1 + excess * (self._extra_sd / (value - self.estimate)) ** 2
        return float(np.copysign(np.sqrt(excess), value - self.estimate))

    def limit(self, z: float, end: float) -> float:
        """The value whose signed root is `z`, or NaN if there is none on the way to `end`."""
        if z == 0:
            return self.estimate
        if (end - self.estimate) * z <= 0:
            return np.nan

        def excess(value: float) -> float:
            return self.signed_root(value) / z - 1

        step, tolerance = 1.2 * abs(z) * self._scale, self._scale / 300
        return first_crossing(excess, self.estimate, end, step, tolerance)
