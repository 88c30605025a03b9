"""Loess as R fits it by default: local quadratics with tricube weights."""

import numpy as np
from scipy.stats import trimboth

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.survey.extra import from_extra

_TOO_FEW = "Too few distinct points for a loess of span {:g}. Raise --span, or give more points."


def smooth_curve(
    x: Floats, values: Floats, at: Floats, span: float
) -> tuple[Floats, Floats, Floats]:
    """The smooth of `values` along `x`, and its pointwise 95% limits, at places within x."""
    with from_extra():
        from skmisc.loess import loess

    if len(np.unique(x)) * span < 5:
        raise InputError(_TOO_FEW.format(span))
    # Copies, because the library wants arrays that it may write to.
    model = loess(np.array(x), np.array(values), span=span, degree=2)
    try:
        model.fit()
        prediction = model.predict(at, stderror=True)
    except ValueError as error:
        raise InputError(_TOO_FEW.format(span)) from error
    limits = prediction.confidence(alpha=0.05)
    return np.array(limits.fit), np.array(limits.lower), np.array(limits.upper)


def smooth_surface(points: Floats, values: Floats, span: float) -> Floats:
    """The smooth of `values` at their own `points`, which are rows of two coordinates.

    Written out because scikit-misc 0.5 mixes up the coordinates when there are two.
    """
    neighbours = int(len(points) * span + 1e-5)
    if neighbours < 12:
        raise InputError(_TOO_FEW.format(span))
    trimmed = np.ceil(0.1 * len(points)) + 0.5
    scaled = points / trimboth(points, trimmed / len(points)).std(axis=0, ddof=1)

    def at(centre: Floats) -> float:
        x, y = (scaled - centre).T
        distance = np.hypot(x, y)
        bandwidth = np.partition(distance, neighbours - 1)[neighbours - 1]
        root_weight = np.maximum(1 - (distance / bandwidth) ** 3, 0) ** 1.5
        terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        return np.linalg.lstsq(terms * root_weight[:, None], values * root_weight)[0][0]

    return np.array([at(centre) for centre in scaled])
