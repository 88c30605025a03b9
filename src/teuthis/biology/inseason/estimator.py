"""Initial abundance N0 and the season's fishing mortality F_TOT, by minimum chi-square."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtri

from teuthis.arrays import Floats
from teuthis.biology.fitting import Estimate, Minimum, Parameter, Problem, Values, estimates_table
from teuthis.biology.inseason.composition import Composition
from teuthis.biology.inseason.depletion import Depletion
from teuthis.errors import InputError

PRODUCT = "N0*F_TOT"
STREAKS = (
    "The residuals run in streaks, so the model misses something, such as a pulse of "
    "recruits or a change in catchability. The intervals are widened for it."
)
_F_TOT = Parameter("F_TOT", 0.05, 40)
_GRID = np.geomspace(_F_TOT.low, _F_TOT.high, 60)
_ALPHA_REACH = 10
_SPARE_STEPS = 2
# The least coverage measured, with samples and without: see docs/in-season-simulation.md.
_COVERAGE = {True: "24% (samples by age) or 0% (by length)", False: "5%"}


@dataclass(frozen=True)
class DepletionFit:
    """A season, fitted."""

    season: Depletion
    _problem: Problem
    _best: Minimum

    @property
    def parameters(self) -> dict[str, float]:
        return self._best.values

    @property
    def converged(self) -> bool:
        return self._best.converged

    @property
    def has_scale(self) -> bool:
        """Whether the best F_TOT lies within the search, and so the stock has a best size."""
        return 1.001 * _F_TOT.low < self.parameters["F_TOT"] < 0.999 * _F_TOT.high

    @property
    def objective(self) -> float:
        return self._best.objective

    @cached_property
    def residuals(self) -> Floats:
        return self.season.residuals(self.parameters)

    @property
    def chi_square(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def autocorrelation(self) -> float:
        """Of the residuals of neighbouring fished steps."""
        return float(self.residuals[1:] @ self.residuals[:-1]) / (self.chi_square or 1)

    @property
    def rise(self) -> float:
        """How far the objective climbs within a 95% interval.

        Chi-square in thousands of squid is no likelihood, so its scale comes from the residuals,
        as in nonlinear regression, and grows where they run in streaks.
        """
        freedom = len(self.residuals) - len(self._problem.free)
        streaks = max(self.autocorrelation, 0)
        dispersion = self.chi_square / freedom * (1 + streaks) / (1 - streaks)
        return max(dispersion * fdtri(1, freedom, 0.95), 1e-9)

    def estimates(self) -> pd.DataFrame:
        """Each parameter, and the product of N0 and F_TOT, with a 95% profile interval."""
        problem = self._problem
        found = {each.name: problem.interval(each, self._best, self.rise) for each in problem.free}
        # On the ridge numbers rise as F_TOT falls, so where its search ends is no limit on them.
        for name in ("N0", *self.season.pulses):
            if np.isnan(found["F_TOT"].lower):
                found[name] = found[name]._replace(upper=np.nan)
            if np.isnan(found["F_TOT"].upper):
                found[name] = found[name]._replace(lower=np.nan)
        return estimates_table([*found.values(), self._product()], {})

    def _product(self) -> Estimate:
        def objective(values: Values) -> Floats:
            return self.season.objective({**values, "N0": values[PRODUCT] / values["F_TOT"]})

        n0, *others = self._problem.free
        product = Parameter(PRODUCT, n0.low * _F_TOT.low, n0.high * _F_TOT.high)
        values = {**self.parameters, PRODUCT: self.parameters["N0"] * self.parameters["F_TOT"]}
        problem = Problem(objective, [product, *others], {})
        return problem.interval(product, self._best._replace(values=values), self.rise)

    def covers(self, name: str, value: float) -> bool:
        """Whether the 95% interval of N0 or F_TOT holds `value`."""
        if name == "F_TOT":
            held = self.given(value)
        else:
            held = self._problem.holding(name, value).descend(self.parameters)
        return bool(held.objective <= self.objective + self.rise)

    def given(self, f_tot: float) -> Minimum:
        """The best fit with F_TOT held."""
        start = _scaled_to_catch(self.season, {**self.parameters, "F_TOT": f_tot})
        held = self._problem.holding("F_TOT", f_tot)
        return held.descend({name: np.asarray(value).item() for name, value in start.items()})

    def profile(self) -> pd.DataFrame:
        """The ridge: the best `N0` and its `objective` for each `F_TOT`."""
        best = self.parameters["F_TOT"]
        near = np.clip(best * np.exp(np.linspace(-1, 1, 61) ** 3), _F_TOT.low, _F_TOT.high)
        fits = [self.given(f_tot) for f_tot in np.union1d(_GRID, near)]
        table = pd.DataFrame({**fit.values, "objective": fit.objective} for fit in fits)
        table["within_interval"] = table.objective <= self.objective + self.rise
        return table[["F_TOT", "N0", "objective", "within_interval"]]

    def summary(self) -> pd.DataFrame:
        """How well the model fits, in one row."""
        names = ("chi_square", "objective", "autocorrelation", "converged")
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def cautions(self) -> list[str]:
        """Known reasons to doubt this fit."""
        cautions = []
        if self.autocorrelation > 2 / np.sqrt(len(self.residuals)):
            cautions.append(STREAKS)
        has_samples = isinstance(self.season.stock, Composition)
        if self.season.method == "pooled" and has_samples:
            cautions.append(
                "In simulations the pooled method puts F_TOT about a tenth too high and N0 as much "
                'too low. With aged samples, method = "by-age" does not.'
            )
        cautions.append(
            "These intervals are too narrow. In simulations they held the truth as little as "
            f"{_COVERAGE[has_samples]} of the time, not 95%. "
            'Set method = "likelihood" for intervals that do.'
        )
        return cautions

    def steps(self) -> pd.DataFrame:
        """The data and the fitted stock, step by step."""
        season, predicted = self.season, self.season.predict(self.parameters)
        residuals = np.full(len(season.catch), np.nan)
        residuals[season.fished] = self.residuals
        return pd.DataFrame(
            {
                "effort": season.effort,
                "catch": season.catch,
                "predicted_catch": predicted.catch,
                "residual": residuals,
                "stock": predicted.stock,
                "F": predicted.fishing,
                "M": predicted.mortality,
            }
        )


def fit_depletion(season: Depletion) -> DepletionFit:
    """Minimise the season's objective, from the best point of a grid of F_TOT."""
    caught = float(season.catch.sum())
    free = [Parameter("N0", caught * 1e-6, caught * 1e6), _F_TOT]
    free += [Parameter(name, 0, caught * 1e6, unit=caught / 10) for name in season.pulses]
    guess: dict[str, float | Floats] = {"N0": caught, "F_TOT": _GRID[:, None]}
    if "alpha" in season.penalties:
        guess["alpha"] = alpha = season.penalties["alpha"].prior
        free.append(Parameter("alpha", alpha - _ALPHA_REACH, alpha + _ALPHA_REACH, unit=1))
    check_length(len(free), int(season.fished.sum()))
    starts = []
    for size in (0.03, 0.3, 3) if season.pulses else (0,):
        grid = _scaled_to_catch(season, guess | dict.fromkeys(season.pulses, size * caught))
        best = season.objective(grid).argmin()
        starts.append({name: np.resize(each, len(_GRID))[best] for name, each in grid.items()})
    problem = Problem(season.objective, free, {})
    return DepletionFit(season, problem, problem.minimise(starts))


def check_length(parameters: int, steps: int) -> None:
    """Refuse a season too short to show its noise as well as its parameters."""
    if steps < parameters + _SPARE_STEPS:
        raise InputError(
            f"Estimating {parameters} parameters needs at least {parameters + _SPARE_STEPS} steps "
            f"with effort, and there are {steps}. Wait for more of the season."
        )


def _scaled_to_catch(season: Depletion, parameters: Values) -> Values:
    scale = season.best_scale(parameters)
    return {**parameters, **{name: parameters[name] * scale for name in ("N0", *season.pulses)}}
