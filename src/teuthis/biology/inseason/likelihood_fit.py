"""A season fitted by maximum likelihood, with profile intervals."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from teuthis.arrays import Floats
from teuthis.biology.fitting import Estimate, estimates_table
from teuthis.biology.inseason import quantities
from teuthis.biology.inseason.cohorts import LOG_F_TOT, SeasonState
from teuthis.biology.inseason.estimator import PRODUCT, check_enough_steps
from teuthis.biology.inseason.fishery import AgeStructured, Fishery
from teuthis.biology.inseason.likelihood import Noise, NoiseEstimate, SeasonLikelihood
from teuthis.biology.inseason.quantities import Quantity
from teuthis.biology.scoring import Profile, ScoringFit, fisher_scoring
from teuthis.errors import InputError

_Z = float(ndtri(0.975))
_LOG_SEARCH_RANGE = 12
_MAX_ROUNDS = 30
_ROUGH_TOLERANCE = 0.01
_MAIN_QUANTITIES = {"N0": quantities.stock(0), "F_TOT": quantities.parameter(LOG_F_TOT)}
_MAIN_QUANTITIES[PRODUCT] = quantities.product(*_MAIN_QUANTITIES.values())


@dataclass(frozen=True)
class LikelihoodFit:
    """A season fitted by `fit_likelihood`. Its intervals use `noise.inflated()`."""

    likelihood: SeasonLikelihood
    noise: NoiseEstimate
    best: ScoringFit
    # How far the deviance rises above its minimum at a 95% limit.
    critical_value: float = _Z**2

    @property
    def fishery(self) -> Fishery:
        return self.likelihood.fishery

    @property
    def converged(self) -> bool:
        return self.best.converged

    @cached_property
    def state(self) -> SeasonState:
        return self.likelihood.at(self.best.point).state

    @property
    def parameters(self) -> dict[str, float]:
        """N0 and any pulses (squid) and F_TOT, even if they lie on a bound of the search."""
        pulses = dict(zip(self.fishery.pulses, self.state.sizes[1:], strict=False))
        f_tot = np.exp(self.best.point[LOG_F_TOT])
        return {"N0": self.state.numbers[0].sum(), "F_TOT": f_tot, **pulses}

    @property
    def has_size_estimate(self) -> bool:
        """Whether the best F_TOT is inside its search bounds. If not, neither is N0 estimated."""
        low, high = self.likelihood.layout.bounds[:, LOG_F_TOT]
        return bool(low + 1e-3 < self.best.point[LOG_F_TOT] < high - 1e-3)

    def profile_of(self, quantity: Quantity, extra_sd: float = 0) -> Profile:
        def measure(point: Floats) -> tuple[float, Floats]:
            return self.likelihood.at(point).measure(quantity)

        quadratic = partial(self.likelihood.quadratic, noise=self.noise.inflated())
        return Profile(quadratic, measure, self.best, self.likelihood.layout.bounds, extra_sd)

    def covers(self, name: str, value: float) -> bool:
        """Whether the 95% interval of N0, F_TOT or their product holds `value`."""
        return abs(self.profile_of(_MAIN_QUANTITIES[name]).signed_root(np.log(value))) <= _Z

    @cached_property
    def f_tot(self) -> Estimate:
        best, *limits = np.exp(self._bounded(LOG_F_TOT))
        return Estimate("F_TOT", best if self.has_size_estimate else np.nan, *limits)

    def estimates(self) -> pd.DataFrame:
        """Each parameter, and the product of N0 and F_TOT, with a 95% profile interval."""
        fishery, layout = self.fishery, self.likelihood.layout
        rows = [Estimate("N0", *self._interval(_MAIN_QUANTITIES["N0"], -1)), self.f_tot]
        for cohort, name in enumerate(fishery.pulses, 1):
            rows.append(Estimate(name, *self._pulse(cohort)))
        for index, fleet in enumerate(fishery.fleets if len(fishery.fleets) > 1 else ()):
            own = self._interval(quantities.fleet_total(index), 1)
            rows.append(Estimate(fleet.named("F_TOT"), *own))
        relative = {*fishery.pulses, *(fleet.named("share") for fleet in fishery.fleets)}
        for index, each in enumerate(layout.auxiliaries, layout.auxiliary.start):
            if each.name not in relative:
                rows.append(Estimate(each.name, *each.natural(self._bounded(index))))
            if each.name == "length_cv" and np.isnan(rows[-1].lower):
                rows[-1] = rows[-1]._replace(lower=0.0)
        rows.append(Estimate(PRODUCT, *self._interval(_MAIN_QUANTITIES[PRODUCT], 0)))
        table = estimates_table(rows, {})
        is_open = table.parameter.isin(fishery.ranges) & (table.status != "estimated")
        return table.assign(status=table.status.mask(is_open, "in the given range"))

    def profile(self) -> pd.DataFrame:
        """The profile over `F_TOT`: the best `N0` at each, and its deviance (`objective`)."""
        profile, rows = self.profile_of(quantities.parameter(LOG_F_TOT)), []
        low, high = self.likelihood.layout.bounds[:, LOG_F_TOT]
        near = profile.estimate + np.linspace(-1, 1, 31) ** 3
        log_f_values = np.union1d(np.linspace(low, high, 45), near.clip(low, high))
        is_below = log_f_values < profile.estimate
        # Outwards from the estimate, so that each fit starts near its answer.
        for side in (log_f_values[is_below][::-1], log_f_values[~is_below]):
            for log_f in side:
                held = profile.at(log_f)
                n0 = self.likelihood.at(held.point).state.numbers[0].sum()
                rows.append((np.exp(log_f), n0, held.deviance))
                if held.deviance > self.best.deviance + 10 * _Z**2:
                    break
        table = pd.DataFrame(sorted(rows), columns=["F_TOT", "N0", "objective"])
        return table.assign(within_interval=table.objective <= self.objective + self.critical_value)

    @property
    def objective(self) -> float:
        return self.best.deviance

    @property
    def is_autocorrelated(self) -> bool:
        """Whether any fleet's residuals have a lag-1 autocorrelation over two standard errors."""
        landings = np.bincount(self.likelihood.landed[0])
        return bool(np.any(self.noise.autocorrelation > 2 / np.sqrt(landings)))

    def summary(self) -> pd.DataFrame:
        """How well the model fits, in a row for each fleet."""
        (variance, b), autocorrelation = self.noise.noise, self.noise.autocorrelation
        table = pd.DataFrame(
            {
                "fleet": [fleet.name for fleet in self.fishery.fleets],
                "objective": self.objective,
                "catch_cv": np.sqrt(variance),
                "sample_cv": np.sqrt(b).round(3) if self.likelihood.counts.size else np.nan,
                "autocorrelation": autocorrelation,
                "converged": self.converged,
            }
        )
        return table if len(table) > 1 else table.drop(columns="fleet")

    def catches(self) -> list[pd.DataFrame]:
        """Each fleet's data and fitted catch, step by step."""
        fishery = self.fishery
        residuals = np.full(fishery.catch.shape, np.nan)
        residuals[self.likelihood.landed] = self.likelihood.at(self.best.point).residuals
        names = ["effort", "catch", "predicted_catch", "residual"]
        predicted = self.state.caught.sum(-1)
        by_fleet = np.stack([fishery.effort, fishery.catch, predicted, residuals], -1)
        return [pd.DataFrame(each, columns=names) for each in by_fleet]

    def steps(self) -> pd.DataFrame:
        """The data and the fitted stock with its 95% intervals, step by step."""
        state, (table, *others) = self.state, self.catches()
        if others:
            # Fleets measure effort in their own ways, so it has no sum.
            table = sum(others, table).assign(effort=np.nan, residual=np.nan)
        steps = range(self.fishery.steps)
        stock = [self._interval(quantities.stock(step), -1) for step in steps]
        table[["stock", "stock_lower", "stock_upper"]] = stock
        table[["F", "F_lower", "F_upper"]] = [self._fishing(step) for step in steps]
        mortality = state.rates.mortality[state.layout.age[:-1]]
        table["M"] = np.average(mortality, axis=1, weights=state.numbers[:-1])
        limits = ["stock_lower", "stock_upper", "F_lower", "F_upper"]
        return table[[*table.columns.drop(limits), *limits]]

    def recruit_shares(self) -> Floats:
        """The part of each week's opening stock that is of the first age."""
        numbers = self.state.numbers[:-1]
        return np.vecdot(numbers, self.state.layout.age[:-1] == 0) / numbers.sum(axis=1)

    def mean_weight(self, step: int, weight: Floats) -> float:
        """The mean weight of a step's fitted catch, in the unit of `weight` at age."""
        caught = self.state.caught[:, step].sum(axis=0)
        return float(caught @ weight[self.state.layout.age[step]] / caught.sum())

    def samples(self) -> pd.DataFrame:
        """Each sample's `count` and `expected` count, by `fleet`, `step` and `class`."""
        data, fleets = self.likelihood, self.fishery.fleets
        assert isinstance(self.fishery.stock, AgeStructured)
        classes, (fleet, step) = self.fishery.stock.classes, data.sampled
        pseudocount = np.repeat(data.pseudocount, len(classes))
        expected = data.at(self.best.point).counts
        spread = np.sqrt(expected + self.noise.noise.overdispersion * expected**2)
        return pd.DataFrame(
            {
                "fleet": np.repeat([fleets[each].name for each in fleet.tolist()], len(classes)),
                "step": np.repeat(step, len(classes)),
                "class": np.tile(classes, len(step)),
                "count": (data.counts - pseudocount).round(9),
                "expected": expected - pseudocount,
                "residual": (data.counts - expected) / spread,
            }
        )

    def _bounded(self, index: int) -> Floats:
        """One parameter's estimate and 95% limits, on its search scale."""
        profile = self.profile_of(quantities.parameter(index))
        low, high = self.likelihood.layout.bounds[:, index]
        return np.array([profile.estimate, profile.limit(-_Z, low), profile.limit(_Z, high)])

    def _interval(self, quantity: Quantity, trend_with_f: int) -> tuple[float, float, float]:
        """The estimate and 95% limits of a log quantity, on the natural scale.

        `trend_with_f` is 1 if the quantity rises with F_TOT along its profile, -1 if it falls, and
        0 if neither. Where F_TOT has no limit the quantity has none, since F_TOT's search bound
        would give a false one.
        """
        profile, limits = self.profile_of(quantity), []
        for side in (-1, 1):
            needed = {-1: self.f_tot.lower, 0: 0, 1: self.f_tot.upper}[side * trend_with_f]
            end = profile.estimate + side * _LOG_SEARCH_RANGE
            limits.append(np.nan if np.isnan(needed) else np.exp(profile.limit(side * _Z, end)))
        is_estimated = self.has_size_estimate or not trend_with_f
        return np.exp(profile.estimate) if is_estimated else np.nan, limits[0], limits[1]

    def _fishing(self, step: int) -> tuple[float, ...]:
        """A step's mean F, and its 95% limits."""
        layout = self.likelihood.layout
        if not layout.fished[:, step].any():
            return 0.0, 0.0, 0.0
        is_one_pool = not isinstance(self.fishery.stock, AgeStructured) and len(layout.fished) == 1
        if not (is_one_pool and self.fishery.lacks("hyperstability")):
            return self._interval(quantities.mean_fishing(step), 1)
        return tuple(layout.effort_shares[0, step] * np.array(self.f_tot[1:]))

    def _pulse(self, cohort: int) -> tuple[float, float, float]:
        """A pulse's size (squid) and 95% limits, profiled on an arcsinh scale as it may be 0."""
        unit = self.fishery.catch.sum() / 10
        profile = self.profile_of(quantities.arcsinh_scaled(quantities.cohort_size(cohort), unit))
        lower, upper = profile.limit(-_Z, 1e-3), np.nan
        if not np.isnan(self.f_tot.lower):
            upper = profile.limit(_Z, profile.estimate + _LOG_SEARCH_RANGE)
        estimate = profile.estimate if self.has_size_estimate else np.nan
        return tuple(unit * np.sinh([estimate, lower, upper]))


def fit_likelihood(fishery: Fishery) -> LikelihoodFit:
    """Fit a season by penalised maximum likelihood.

    Fisher scoring of the parameters alternates with REML updates of the noise until both converge.
    """
    likelihood = SeasonLikelihood(fishery)
    bounds = likelihood.layout.bounds
    check_enough_steps(2 + len(fishery.pulses) + len(fishery.fleets) - 1, len(likelihood.catch))
    if isinstance(fishery.stock, AgeStructured) and not likelihood.counts.size:
        raise InputError("No week with effort has a sample. Check the weeks of the samples.")

    def fitted(start: Floats, noise: Noise, **options: float) -> ScoringFit:
        return fisher_scoring(partial(likelihood.quadratic, noise=noise), start, bounds, **options)

    noise = Noise(np.full(len(fishery.fleets), 0.04), 0.1)
    # Without ages a fit costs little, and pulses can give it more than one minimum.
    tried = (2.0,) if isinstance(fishery.stock, AgeStructured) else (0.3, 2.0, 8.0)
    found = [fitted(likelihood.start(f_tot), noise, tolerance=_ROUGH_TOLERANCE) for f_tot in tried]
    point = min(found, key=lambda each: each.deviance).point
    for _ in range(_MAX_ROUNDS):
        estimate = likelihood.estimate_noise(point, noise)
        previous, noise = noise, estimate.noise
        if noise.is_near(previous):
            break
        point = fitted(point, noise, tolerance=_ROUGH_TOLERANCE).point
    estimate = estimate._replace(
        effort_inflation=likelihood.effort_inflation(point, noise),
        least_autocorrelation=fishery.autocorrelation,
    )
    return LikelihoodFit(likelihood, estimate, fitted(point, estimate.inflated()))
