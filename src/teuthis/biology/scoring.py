"""Fisher scoring within bounds, and the profile of any smooth function of the parameters.

For models with too many parameters for `fitting.Problem`, whose slopes are known in closed form.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from teuthis.arrays import Floats
from teuthis.biology.fitting import first_crossing

_LONGEST_STEP = 1.5
_MOST_STEPS = 200
_MOST_HALVINGS = 12
_SETTLED = 1e-4
# Keeps the information invertible where the data say nothing of a parameter.
_RIDGE = 1e-8
# How closely a profile holds its quantity, in standard errors. Any tighter, and the steps creep.
_SLACK = 0.05


class Surface(NamedTuple):
    """A deviance at a point, with half its gradient and half its expected curvature."""

    deviance: float
    slope: Floats
    information: Floats

    def observing(self, misfit: float, slopes: Floats, sd: float) -> "Surface":
        """With one more normal observation, which the model exceeds by `misfit`."""
        return Surface(
            self.deviance + (misfit / sd) ** 2,
            self.slope + misfit * slopes / sd**2,
            self.information + np.outer(slopes, slopes) / sd**2,
        )

    def covariance(self) -> Floats:
        return np.linalg.inv(self.information + _RIDGE * np.eye(len(self.slope))).astype(float)


class Descent(NamedTuple):
    point: Floats
    deviance: float
    converged: bool


def descend(
    surface_at: Callable[[Floats], Surface], start: Floats, box: Floats, settled: float = _SETTLED
) -> Descent:
    """Score from `start` until a step would gain less than `settled`. `box` is lows and highs."""
    point, here, reach = start, surface_at(start), _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        step = _best_step(here, *np.clip(box - point, -reach, reach))
        promised = -float(step @ (2 * here.slope + here.information @ step))
        if promised < settled:
            return Descent(point, here.deviance, True)
        for _ in range(_MOST_HALVINGS):
            there = surface_at(point + step)
            # A step that overshoots may still gain a little, and would then do so for ever.
            if here.deviance - there.deviance > -0.2 * (step @ here.slope):
                break
            step = step / 2
        else:
            return Descent(point, here.deviance, promised < 100 * settled)
        point, here = np.clip(point + step, *box), there
        reach = float(np.clip(4 * np.abs(step).max(), 0.1, _LONGEST_STEP))
    return Descent(point, here.deviance, False)


def _best_step(here: Surface, lows: Floats, highs: Floats) -> Floats:
    """The minimum of the quadratic within the limits, by the active set method.

    SciPy's bounded least squares would do, but takes longer than the model itself.
    """
    information = here.information + _RIDGE * np.eye(len(lows))
    step, free = np.zeros(len(lows)), np.ones(len(lows), dtype=bool)
    for _ in range(4 * len(lows)):
        move = np.zeros_like(step)
        if free.any():
            downhill = -(here.slope + information @ step)[free]
            _, move[free], failed = dposv(information[free][:, free], downhill)
            if failed:
                move[free] = np.linalg.lstsq(information[free][:, free], downhill)[0]
        ahead = np.where(move > 0, highs, lows) - step
        room = np.divide(ahead, move, out=np.full_like(step, np.inf), where=move != 0)
        first = room.argmin()
        step = step + min(room[first], 1) * move
        if room[first] < 1:
            free[first] = False
            continue
        inwards = np.sign((lows + highs) / 2 - step)
        pulled_in = ~free & ((here.slope + information @ step) * inwards < -1e-9)
        if not pulled_in.any():
            break
        free[pulled_in.argmax()] = True
    return step


class Profile:
    """The least deviance at each value of a quantity, which `measure` gives with its slopes.

    `doubt` is the sd of a further error in the quantity, of which the data can say nothing.
    """

    def __init__(
        self,
        surface_at: Callable[[Floats], Surface],
        measure: Callable[[Floats], tuple[float, Floats]],
        best: Descent,
        box: Floats,
        doubt: float = 0,
    ) -> None:
        self._doubt = doubt
        self._surface_at, self._measure, self._best, self._box = surface_at, measure, best, box
        self.estimate, slopes = measure(best.point)
        variance = slopes @ surface_at(best.point).covariance() @ slopes
        self._scale = float(np.clip(np.sqrt(abs(variance)), 1e-6, 0.3))
        self._visited = {self.estimate: best.point}

    def at(self, value: float) -> Descent:
        """The best fit with the quantity held at `value`."""
        sd = _SLACK * self._scale

        def held(point: Floats) -> Surface:
            reached, slopes = self._measure(point)
            return self._surface_at(point).observing(reached - value, slopes, sd)

        nearest = min(self._visited, key=lambda each: abs(each - value))
        found = descend(held, self._visited[nearest], self._box, 10 * _SETTLED)
        self._visited[value] = found.point
        # The fit stops just short of the value. The rest of the climb equals its pull.
        pull = ((self._measure(found.point)[0] - value) / sd) ** 2
        return found._replace(deviance=found.deviance + pull)

    def root(self, value: float) -> float:
        """The signed root of the profile's height, which is standard normal at the true value."""
        height = max(self.at(value).deviance - self._best.deviance, 0)
        if self._doubt and value != self.estimate:
            height /= 1 + height * (self._doubt / (value - self.estimate)) ** 2
        return float(np.copysign(np.sqrt(height), value - self.estimate))

    def limit(self, root: float, end: float) -> float:
        """The value with this signed root, or NaN if there is none on the way to `end`."""
        if root == 0:
            return self.estimate
        if (end - self.estimate) * root <= 0:
            return np.nan
        step = 1.2 * abs(root) * self._scale
        return first_crossing(
            lambda value: self.root(value) / root - 1, self.estimate, end, step, self._scale / 300
        )
