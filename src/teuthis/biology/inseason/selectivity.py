"""A fishery's selectivity, from its lengths against those of an unselective survey.

Of the squid measured at length L, the number from the fishery is binomial with odds ratio * s(L).
Here s is logistic, and `ratio` allows for how many squid each source measured.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri, expit, fdtri, log_expit, xlogy

from teuthis.arrays import Floats
from teuthis.biology.fitting import Parameter, Problem, Values, estimates_table
from teuthis.errors import InputError

_MIN_CLASSES = 5
# Selectivity that the longest squid must reach for the curve's top to have been seen.
_NEARLY_COMPLETE = 0.9


class SelectivityFit(NamedTuple):
    """A logistic curve fitted by `fit_selectivity`.

    `estimates` has `half` and `slope`, with 95% profile intervals that are widened for
    overdispersion. `by_length` has the counts, their ratio on the scale of selectivity, and the
    curve. `levels_off` is whether the curve nears 1 within the lengths that were measured.
    """

    estimates: pd.DataFrame
    by_length: pd.DataFrame
    converged: bool
    levels_off: bool


def fit_selectivity(lengths: Floats, survey: Floats, fishery: Floats) -> SelectivityFit:
    """Fit the curve by maximum likelihood. Classes in which neither has a squid are left out."""
    if np.sum((survey > 0) & (fishery > 0)) < _MIN_CLASSES:
        raise InputError(
            f"The survey and the fishery share fewer than {_MIN_CLASSES} lengths. "
            "Give both in one unit, from the same place and time."
        )
    ratio, seen = fishery.sum() / survey.sum(), survey + fishery > 0
    lengths, survey, fishery = lengths[seen], survey[seen], fishery[seen]
    saturated = sum(xlogy(each, each / (survey + fishery)).sum() for each in (survey, fishery))

    def deviance(parameters: Values) -> Floats:
        log_selected = log_expit(parameters["slope"] * (lengths - parameters["half"]))
        log_odds = np.log(parameters["ratio"]) + log_selected
        return 2 * (saturated - log_expit(log_odds) @ fishery - log_expit(-log_odds) @ survey)

    span = np.ptp(lengths)
    free = [
        Parameter("half", 0, lengths.max() + span, unit=span),
        Parameter("slope", 0.1 / span, 200 / span),
        Parameter("ratio", ratio / 1e3, ratio * 1e6),
    ]
    halves = np.quantile(lengths, [0.2, 0.5, 0.8])
    starts = [{"half": half, "slope": 10 / span, "ratio": ratio} for half in halves]
    best = Problem(deviance, free, {}).minimise(starts)

    # The dispersion is 1 if squid were sampled one by one.
    degrees_of_freedom = len(lengths) - len(free)
    dispersion = best.objective / degrees_of_freedom
    critical_value = max(dispersion * fdtri(1, degrees_of_freedom, 0.95), chdtri(1, 0.05))
    half, slope = (best.interval(each, critical_value) for each in free[:2])

    table = pd.DataFrame({"length": lengths, "survey": survey, "fishery": fishery})
    table["observed"] = fishery / np.where(survey > 0, survey, np.nan) / best.parameters["ratio"]
    table["selectivity"] = expit(slope.estimate * (lengths - half.estimate))
    levels_off = bool(table.selectivity.max() >= _NEARLY_COMPLETE)
    return SelectivityFit(estimates_table([half, slope], {}), table, best.converged, levels_off)
