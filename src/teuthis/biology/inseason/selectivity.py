"""A fishery's selectivity, from its lengths against those of an unselective survey.

Of the squid measured at length L, the number from the fishery is binomial with odds ratio * s(L).
Here s is logistic, and `ratio` allows for how many squid each source measured.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri, expit, fdtri, log_expit, xlogy

from teuthis.arrays import Floats
from teuthis.biology.fitting import Minimum, Parameter, Problem, Values, estimates_table
from teuthis.errors import InputError

_MIN_CLASSES = 5
# Selectivity that the longest squid must reach for the curve's top to have been seen.
_NEARLY_COMPLETE = 0.9


@dataclass(frozen=True)
class LengthCounts:
    """The numbers that the survey and the fishery measured in each class of length."""

    lengths: Floats
    survey: Floats
    fishery: Floats

    def log_odds(self, parameters: Values) -> Floats:
        selected = log_expit(parameters["slope"] * (self.lengths - parameters["half"]))
        return np.log(parameters["ratio"]) + selected

    def deviance(self, parameters: Values) -> Floats:
        odds, total = self.log_odds(parameters), self.survey + self.fishery
        seen = sum(xlogy(each, each / total).sum() for each in (self.survey, self.fishery))
        return 2 * (seen - log_expit(odds) @ self.fishery - log_expit(-odds) @ self.survey)


@dataclass(frozen=True)
class SelectivityFit:
    """A logistic curve fitted by `fit_selectivity`."""

    counts: LengthCounts
    _problem: Problem
    _best: Minimum

    @property
    def converged(self) -> bool:
        return self._best.converged

    @cached_property
    def dispersion(self) -> float:
        """The deviance for each degree of freedom: 1 if squid were sampled one by one."""
        return self._best.objective / self._degrees_of_freedom

    def estimates(self) -> pd.DataFrame:
        """`half` and `slope`, with 95% profile intervals that are widened for overdispersion."""
        critical_value = max(
            self.dispersion * fdtri(1, self._degrees_of_freedom, 0.95), chdtri(1, 0.05)
        )
        half, slope, _ = self._problem.free
        found = [self._problem.interval(each, self._best, critical_value) for each in (half, slope)]
        return estimates_table(found, {})

    def by_length(self) -> pd.DataFrame:
        """The counts, their ratio on the scale of selectivity, and the fitted curve."""
        counts, best = self.counts, self._best.values
        surveyed = np.where(counts.survey > 0, counts.survey, np.nan)
        return pd.DataFrame(
            {
                "length": counts.lengths,
                "survey": counts.survey,
                "fishery": counts.fishery,
                "observed": counts.fishery / surveyed / best["ratio"],
                "selectivity": expit(best["slope"] * (counts.lengths - best["half"])),
            }
        )

    @property
    def levels_off(self) -> bool:
        """Whether the fitted curve nears 1 within the lengths that were measured."""
        return bool(self.by_length().selectivity.max() >= _NEARLY_COMPLETE)

    @property
    def _degrees_of_freedom(self) -> int:
        return len(self.counts.lengths) - len(self._problem.free)


def fit_selectivity(lengths: Floats, survey: Floats, fishery: Floats) -> SelectivityFit:
    """Fit the curve by maximum likelihood. Classes in which neither has a squid are left out."""
    seen = survey + fishery > 0
    counts = LengthCounts(lengths[seen], survey[seen], fishery[seen])
    if np.sum((survey > 0) & (fishery > 0)) < _MIN_CLASSES:
        raise InputError(
            f"The survey and the fishery share fewer than {_MIN_CLASSES} lengths. "
            "Give both in one unit, from the same place and time."
        )
    span, ratio = np.ptp(counts.lengths), fishery.sum() / survey.sum()
    free = [
        Parameter("half", 0, counts.lengths.max() + span, unit=span),
        Parameter("slope", 0.1 / span, 200 / span),
        Parameter("ratio", ratio / 1e3, ratio * 1e6),
    ]
    starts = [
        {"half": half, "slope": 10 / span, "ratio": ratio}
        for half in np.quantile(counts.lengths, [0.2, 0.5, 0.8])
    ]
    problem = Problem(counts.deviance, free, {})
    return SelectivityFit(counts, problem, problem.minimise(starts))
