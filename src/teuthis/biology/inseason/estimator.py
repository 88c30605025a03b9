"""Initial abundance N0 and the season's fishing mortality F_TOT, by minimum chi-square.

This is the estimator of SARC 42, appendix C5. Its model is in `depletion`.

SARC 42 gives the equations (the catch's index is corrected here), and says that selectivity,
mortality and recruits come from each week's sample. These are reconstructed or added:

- F_TOT is q times total effort.
- The formulas in `composition`, by which counts over selectivity give the stock's composition.
- A penalty is its weight times the squared distance from its prior, in logs except for alpha.

Its Gompertz curve's coefficients were not printed, so they are inputs. Its asymptote is the week's
95th percentile of length. On the length example that is 21 to 24 cm against a true 30, which
doubles M and understates recruits by a third.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtri

from teuthis.arrays import Floats
from teuthis.biology.fitting import Estimate, Minimum, Parameter, Problem, Values, estimates_table
from teuthis.biology.inseason.depletion import Depletion
from teuthis.errors import InputError

PRODUCT = "N0*F_TOT"
_F_TOT = Parameter("F_TOT", 0.05, 40)
_GRID = np.geomspace(_F_TOT.low, _F_TOT.high, 60)
# How far from its prior the search for alpha goes.
_ALPHA_RANGE = 10
_SPARE_STEPS = 2


@dataclass(frozen=True)
class DepletionFit(Minimum):
    """A season fitted by `fit_depletion`.

    Attributes
    ----------
    parameters : dict
        `N0` and any pulses, in squid; `F_TOT`; and `alpha`, if it was estimated.
    converged : bool
        Whether a restart of the search found nothing better.
    """

    season: Depletion

    @property
    def has_size_estimate(self) -> bool:
        """Whether the best F_TOT is inside its search bounds. If not, neither is N0 estimated."""
        return 1.001 * _F_TOT.low < self.parameters["F_TOT"] < 0.999 * _F_TOT.high

    @cached_property
    def residuals(self) -> Floats:
        return self.season.residuals(self.parameters)

    @property
    def chi_square(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def autocorrelation(self) -> float:
        """The lag-1 autocorrelation of the residuals of the fished steps."""
        return float(self.residuals[1:] @ self.residuals[:-1]) / (self.chi_square or 1)

    @property
    def critical_value(self) -> float:
        """How far the objective rises above its minimum at a 95% limit.

        Chi-square in thousands of squid is not a likelihood, so this is the F test of nonlinear
        regression. It is inflated by (1 + rho) / (1 - rho) for a positive autocorrelation rho.
        """
        degrees_of_freedom = len(self.residuals) - len(self.problem.free)
        rho = max(self.autocorrelation, 0)
        dispersion = self.chi_square / degrees_of_freedom * (1 + rho) / (1 - rho)
        return max(dispersion * fdtri(1, degrees_of_freedom, 0.95), 1e-9)

    def estimates(self) -> pd.DataFrame:
        """Each parameter, and the product of N0 and F_TOT, with a 95% profile interval.

        Returns
        -------
        DataFrame
            `parameter`, `estimate`, `lower`, `upper` and `status`. Abundance is in squid. A limit
            that the data do not set is NaN.
        """
        found = {each.name: self.interval(each, self.critical_value) for each in self.problem.free}
        # Abundance rises as F_TOT falls, so it has no limit where F_TOT lacks the opposite one.
        for name in ("N0", *self.season.pulses):
            if np.isnan(found["F_TOT"].lower):
                found[name] = found[name]._replace(upper=np.nan)
            if np.isnan(found["F_TOT"].upper):
                found[name] = found[name]._replace(lower=np.nan)
        return estimates_table([*found.values(), self._product()], {})

    def _product(self) -> Estimate:
        def objective(values: Values) -> Floats:
            return self.season.objective({**values, "N0": values[PRODUCT] / values["F_TOT"]})

        n0, *others = self.problem.free
        product = Parameter(PRODUCT, n0.low * _F_TOT.low, n0.high * _F_TOT.high)
        values = {**self.parameters, PRODUCT: self.parameters["N0"] * self.parameters["F_TOT"]}
        best = Minimum(Problem(objective, [product, *others], {}), values, self.objective, True)
        return best.interval(product, self.critical_value)

    def covers(self, name: str, value: float) -> bool:
        """Whether the 95% interval of N0 or F_TOT holds `value`."""
        if name == "F_TOT":
            held = self.given(value)
        else:
            held = self.problem.fixing(name, value).local_minimum(self.parameters)
        return bool(held.objective <= self.objective + self.critical_value)

    def given(self, f_tot: float) -> Minimum:
        """The best fit with F_TOT fixed at `f_tot`."""
        start = _scaled_to_catch(self.season, {**self.parameters, "F_TOT": f_tot})
        held = self.problem.fixing("F_TOT", f_tot)
        return held.local_minimum({name: np.asarray(value).item() for name, value in start.items()})

    def profile(self) -> pd.DataFrame:
        """The profile of the objective over F_TOT.

        Returns
        -------
        DataFrame
            For each `F_TOT`: the best `N0` in squid, its `objective`, and whether that is
            `within_interval` at 95%.
        """
        best = self.parameters["F_TOT"]
        near = np.clip(best * np.exp(np.linspace(-1, 1, 61) ** 3), _F_TOT.low, _F_TOT.high)
        fits = [self.given(f_tot) for f_tot in np.union1d(_GRID, near)]
        table = pd.DataFrame({**fit.parameters, "objective": fit.objective} for fit in fits)
        table["within_interval"] = table.objective <= self.objective + self.critical_value
        return table[["F_TOT", "N0", "objective", "within_interval"]]

    def summary(self) -> pd.DataFrame:
        """How well the model fits, in one row."""
        names = ("chi_square", "objective", "autocorrelation", "converged")
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    @property
    def is_autocorrelated(self) -> bool:
        """Whether the residuals' lag-1 autocorrelation is over two standard errors above 0."""
        return bool(self.autocorrelation > 2 / np.sqrt(len(self.residuals)))

    def steps(self) -> pd.DataFrame:
        """The data and the fitted stock, step by step.

        Returns
        -------
        DataFrame
            `effort`; `catch` and `predicted_catch` in squid; `residual`; the opening `stock` in
            squid; and the mean `F` and `M`, per step.
        """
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
    """Estimate N0 and F_TOT by minimising chi-square plus any penalties.

    The search starts from the best point of a grid of F_TOT, from 0.05 to 40. The intervals are too
    narrow: see docs/in-season-simulation.md.

    Parameters
    ----------
    season : Depletion
        Catch, effort and what is known of the stock.

    Returns
    -------
    DepletionFit

    Raises
    ------
    InputError
        If the steps with effort do not outnumber the parameters by at least two.
    """
    caught = float(season.catch.sum())
    free = [Parameter("N0", caught * 1e-6, caught * 1e6), _F_TOT]
    free += [Parameter(name, 0, caught * 1e6, unit=caught / 10) for name in season.pulses]
    guess: dict[str, float | Floats] = {"N0": caught, "F_TOT": _GRID[:, None]}
    if "alpha" in season.penalties:
        guess["alpha"] = alpha = season.penalties["alpha"].prior
        free.append(Parameter("alpha", alpha - _ALPHA_RANGE, alpha + _ALPHA_RANGE, unit=1))
    check_enough_steps(len(free), int(season.fished.sum()))
    starts = []
    for size in (0.03, 0.3, 3) if season.pulses else (0,):
        grid = _scaled_to_catch(season, guess | dict.fromkeys(season.pulses, size * caught))
        best = season.objective(grid).argmin()
        starts.append({name: np.resize(each, len(_GRID))[best] for name, each in grid.items()})
    minimum = Problem(season.objective, free, {}).minimise(starts)
    return DepletionFit(**vars(minimum), season=season)


def check_enough_steps(parameters: int, steps: int) -> None:
    """Refuse a season too short to estimate the variance as well as the parameters."""
    if steps < parameters + _SPARE_STEPS:
        raise InputError(
            f"Estimating {parameters} parameters needs at least {parameters + _SPARE_STEPS} steps "
            f"with effort, and there are {steps}. Wait for more of the season."
        )


def _scaled_to_catch(season: Depletion, parameters: Values) -> Values:
    scale = season.best_scale(parameters)
    return {**parameters, **{name: parameters[name] * scale for name in ("N0", *season.pulses)}}
