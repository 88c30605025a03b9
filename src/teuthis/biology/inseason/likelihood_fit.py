"""A season fitted by maximum likelihood, with profile intervals."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from teuthis.arrays import Floats
from teuthis.biology.fitting import Estimate, estimates_table
from teuthis.biology.inseason import quantities
from teuthis.biology.inseason.cohorts import Run
from teuthis.biology.inseason.estimator import PRODUCT, check_length
from teuthis.biology.inseason.fishery import Aged, Fishery
from teuthis.biology.inseason.likelihood import Likelihood, Noise, NoiseEstimate
from teuthis.biology.inseason.quantities import Quantity
from teuthis.biology.scoring import Descent, Profile, Surface, descend
from teuthis.errors import InputError

_Z = float(ndtri(0.975))
# How far a limit is looked for, in logarithms.
_REACH = 12
_MOST_ROUNDS = 30
_ROUGHLY = 0.01
_HEADLINE = {"N0": quantities.stock(0), "F_TOT": quantities.parameter(0)}
_HEADLINE[PRODUCT] = quantities.product(*_HEADLINE.values())


@dataclass(frozen=True)
class LikelihoodFit:
    """A season, fitted. Its `noise` is as estimated; intervals use that widened."""

    likelihood: Likelihood
    noise: NoiseEstimate
    best: Descent

    @property
    def fishery(self) -> Fishery:
        return self.likelihood.fishery

    @property
    def converged(self) -> bool:
        return self.best.converged

    @cached_property
    def run(self) -> Run:
        return self.likelihood.at(self.best.point).run

    @property
    def parameters(self) -> dict[str, float]:
        """N0, F_TOT and any pulses, even where they stand at an end of the search."""
        pulses = dict(zip(self.fishery.pulses, self.run.sizes[1:], strict=False))
        return {"N0": self.run.numbers[0].sum(), "F_TOT": np.exp(self.best.point[0]), **pulses}

    @property
    def has_scale(self) -> bool:
        """Whether the best F_TOT lies within the search, and so the stock has a best size."""
        low, high = self.likelihood.layout.box[:, 0]
        return bool(low + 1e-3 < self.best.point[0] < high - 1e-3)

    def profile_of(self, quantity: Quantity, doubt: float = 0) -> Profile:
        def measure(point: Floats) -> tuple[float, Floats]:
            return self.likelihood.at(point).measure(quantity)

        return Profile(self._surface, measure, self.best, self.likelihood.layout.box, doubt)

    def covers(self, name: str, value: float) -> bool:
        """Whether the 95% interval of N0, F_TOT or their product holds `value`."""
        return abs(self.profile_of(_HEADLINE[name]).root(np.log(value))) <= _Z

    @cached_property
    def f_tot(self) -> Estimate:
        found = np.exp(self._bounded(0))
        return Estimate("F_TOT", found[0] if self.has_scale else np.nan, *found[1:])

    def estimates(self) -> pd.DataFrame:
        """Each parameter, and the product of N0 and F_TOT, with a 95% profile interval."""
        fishery, layout = self.fishery, self.likelihood.layout
        rows = [Estimate("N0", *self._interval(_HEADLINE["N0"], -1)), self.f_tot]
        for cohort, name in enumerate(fishery.pulses, 1):
            rows.append(Estimate(name, *self._pulse(cohort)))
        for place, fleet in enumerate(fishery.fleets if len(fishery.fleets) > 1 else ()):
            own = self._interval(quantities.fleet_total(place), 1)
            rows.append(Estimate(fleet.named("F_TOT"), *own))
        relative = {*fishery.pulses, *(fleet.named("share") for fleet in fishery.fleets)}
        for place, (each, *_) in enumerate(layout.unknowns, layout.others.start):
            if each.name not in relative:
                rows.append(Estimate(each.name, *each.natural(self._bounded(place))))
            if each.name == "length_cv" and np.isnan(rows[-1].lower):
                rows[-1] = rows[-1]._replace(lower=0.0)
        rows.append(Estimate(PRODUCT, *self._interval(_HEADLINE[PRODUCT], 0)))
        table = estimates_table(rows, {})
        is_open = table.parameter.isin(fishery.ranges) & (table.status != "estimated")
        return table.assign(status=table.status.mask(is_open, "in the given range"))

    def profile(self) -> pd.DataFrame:
        """The ridge: the best `N0` and its deviance, the `objective`, for each `F_TOT`."""
        profile, rows = self.profile_of(quantities.parameter(0)), []
        low, high = self.likelihood.layout.box[:, 0]
        near = profile.estimate + np.linspace(-1, 1, 31) ** 3
        places = np.union1d(np.linspace(low, high, 45), near.clip(low, high))
        for side in (places[places < profile.estimate][::-1], places[places >= profile.estimate]):
            for place in side:
                held = profile.at(place)
                n0 = self.likelihood.at(held.point).run.numbers[0].sum()
                rows.append((np.exp(place), n0, held.deviance))
                if held.deviance > self.best.deviance + 10 * _Z**2:
                    break
        table = pd.DataFrame(sorted(rows), columns=["F_TOT", "N0", "objective"])
        return table.assign(within_interval=table.objective <= self.objective + self.rise)

    @property
    def objective(self) -> float:
        return self.best.deviance

    @property
    def rise(self) -> float:
        """How far the deviance climbs within a 95% interval."""
        return _Z**2

    def summary(self) -> pd.DataFrame:
        """How well the model fits, in a row for each fleet."""
        (variance, b), streaks = self.noise.noise, self.noise.autocorrelation
        table = pd.DataFrame(
            {
                "fleet": [fleet.name for fleet in self.fishery.fleets],
                "objective": self.objective,
                "catch_cv": np.sqrt(variance),
                "sample_cv": np.sqrt(b).round(3) if self.likelihood.counts.size else np.nan,
                "autocorrelation": streaks,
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
        by_fleet = np.stack([fishery.effort, fishery.catch, self.run.caught.sum(-1), residuals], -1)
        return [pd.DataFrame(each, columns=names) for each in by_fleet]

    def steps(self) -> pd.DataFrame:
        """The data and the fitted stock with its 95% intervals, step by step."""
        run, (table, *others) = self.run, self.catches()
        if others:
            # Fleets measure effort in their own ways, so it has no sum.
            table = sum(others, table).assign(effort=np.nan, residual=np.nan)
        steps = range(self.fishery.steps)
        stock = [self._interval(quantities.stock(step), -1) for step in steps]
        table[["stock", "stock_lower", "stock_upper"]] = stock
        table[["F", "F_lower", "F_upper"]] = [self._fishing(step) for step in steps]
        table["M"] = np.vecdot(run.numbers[:-1], run.natural) / run.numbers[:-1].sum(axis=1)
        limits = ["stock_lower", "stock_upper", "F_lower", "F_upper"]
        return table[[*table.columns.drop(limits), *limits]]

    def recruit_shares(self) -> Floats:
        """The part of each week's opening stock that is of the first age."""
        numbers = self.run.numbers[:-1]
        return np.vecdot(numbers, self.run.layout.age[:-1] == 0) / numbers.sum(axis=1)

    def mean_weight(self, step: int, weight: Floats) -> float:
        """Of the fitted catch of a step, given a `weight` at age."""
        caught = self.run.caught[:, step].sum(axis=0)
        return float(caught @ weight[self.run.layout.age[step]] / caught.sum())

    def samples(self) -> pd.DataFrame:
        """Each sample's `count` and `expected` count, by `fleet`, `step` and `class`."""
        data, fleets = self.likelihood, self.fishery.fleets
        assert isinstance(self.fishery.stock, Aged)
        classes, (fleet, step) = self.fishery.stock.classes, data.sampled
        stray = np.repeat(data.stray, len(classes))
        expected = data.at(self.best.point).counts
        spread = np.sqrt(expected + self.noise.noise.overdispersion * expected**2)
        return pd.DataFrame(
            {
                "fleet": np.repeat([fleets[each].name for each in fleet.tolist()], len(classes)),
                "step": np.repeat(step, len(classes)),
                "class": np.tile(classes, len(step)),
                "count": (data.counts - stray).round(9),
                "expected": expected - stray,
                "residual": (data.counts - expected) / spread,
            }
        )

    @cached_property
    def _widened(self) -> Noise:
        return self.noise.widened()

    def _surface(self, point: Floats) -> Surface:
        return self.likelihood.surface(point, self._widened)

    def _bounded(self, place: int) -> Floats:
        """One coordinate of the point and its limits."""
        profile = self.profile_of(quantities.parameter(place))
        low, high = self.likelihood.layout.box[:, place]
        return np.array([profile.estimate, profile.limit(-_Z, low), profile.limit(_Z, high)])

    def _interval(self, quantity: Quantity, with_f: int) -> tuple[float, float, float]:
        """Of a quantity that rises (1) or falls (-1) with F_TOT along the ridge, or does neither.

        Where F_TOT has no limit, the end of its search would pass for a limit of the quantity.
        """
        profile, limits = self.profile_of(quantity), []
        for side in (-1, 1):
            needed = {-1: self.f_tot.lower, 0: 0, 1: self.f_tot.upper}[side * with_f]
            end = profile.estimate + side * _REACH
            limits.append(np.nan if np.isnan(needed) else np.exp(profile.limit(side * _Z, end)))
        estimate = np.exp(profile.estimate) if self.has_scale or not with_f else np.nan
        return estimate, limits[0], limits[1]

    def _fishing(self, step: int) -> tuple[float, ...]:
        layout = self.likelihood.layout
        if not layout.fished[:, step].any():
            return 0.0, 0.0, 0.0
        if isinstance(self.fishery.stock, Aged) or len(self.fishery.fleets) > 1:
            return self._interval(quantities.mean_fishing(step), 1)
        return tuple(layout.effort_shares[0, step] * np.array(self.f_tot[1:]))

    def _pulse(self, cohort: int) -> tuple[float, float, float]:
        """Followed on a scale that is straight near 0, since a pulse may be nothing."""
        unit = self.fishery.catch.sum() / 10
        profile = self.profile_of(quantities.straightened(quantities.cohort_size(cohort), unit))
        lower = profile.limit(-_Z, 1e-3)
        has_top = not np.isnan(self.f_tot.lower)
        upper = profile.limit(_Z, profile.estimate + _REACH) if has_top else np.nan
        estimate = profile.estimate if self.has_scale else np.nan
        return tuple(unit * np.sinh([estimate, lower, upper]))


def fit_likelihood(fishery: Fishery) -> LikelihoodFit:
    """Fit the parameters and the noise by turns, until both settle."""
    likelihood = Likelihood(fishery)
    box = likelihood.layout.box
    check_length(2 + len(fishery.pulses) + len(fishery.fleets) - 1, len(likelihood.catch))
    if isinstance(fishery.stock, Aged) and not likelihood.counts.size:
        raise InputError("No week with effort has a sample. Check the weeks of the samples.")

    def fitted(start: Floats, noise: Noise, **options: float) -> Descent:
        return descend(partial(likelihood.surface, noise=noise), start, box, **options)

    noise = Noise(np.full(len(fishery.fleets), 0.04), 0.1)
    # Without ages a fit costs little, and pulses can give it more than one minimum.
    tried = (2.0,) if isinstance(fishery.stock, Aged) else (0.3, 2.0, 8.0)
    found = [fitted(likelihood.start(f_tot), noise, settled=_ROUGHLY) for f_tot in tried]
    point = min(found, key=lambda each: each.deviance).point
    for _ in range(_MOST_ROUNDS):
        estimate = likelihood.estimate_noise(point, noise)
        previous, noise = noise, estimate.noise
        if noise.is_near(previous):
            break
        point = fitted(point, noise, settled=_ROUGHLY).point
    estimate = estimate._replace(drift=likelihood.drift(point, noise))
    return LikelihoodFit(likelihood, estimate, fitted(point, estimate.widened()))
