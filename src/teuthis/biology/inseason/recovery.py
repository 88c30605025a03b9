"""The simulation test: how well the estimator recovers a season whose truth is known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.inseason.composition import composition_of
from teuthis.biology.inseason.depletion import AnyMethod, Depletion, Penalty, Pulses
from teuthis.biology.inseason.estimator import PRODUCT, DepletionFit, fit_depletion
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Fleet, Logistic
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.biology.inseason.simulator import Departures, Season, simulate
from teuthis.biology.life_history import LifeHistory, Polynomial

QUANTITIES = ("F_TOT", "N0", "product")
_COVERED = {"F_TOT": "covered", "N0": "N0_covered", "product": "product_covered"}


class Observed(NamedTuple):
    """What an assessment would be given. `samples` are by week, and by age or length."""

    catch: Floats
    effort: Floats
    samples: Floats


class Sampling(NamedTuple):
    """How the catch is sampled, except in the `unsampled` weeks, counted from 0.

    `size` squid a week are drawn at random. With no size, the whole catch is seen, with noise on
    each class. With a `key`, squid are measured and not aged.
    """

    size: int | None = None
    unsampled: tuple[int, ...] = ()
    key: LengthKey | None = None


@dataclass(frozen=True)
class SimulationScenario:
    """A season to simulate, how it is observed, and how it is fitted.

    `selectivity` is by sampled class (age or length). The likelihood takes it as known, unless
    there is a `curve` to estimate. With `pulses`, the fit has no age structure and uses no samples.

    The truth may have `departures`. Its log catchability may also be an AR(1) series, with
    `catchability_sd` and `autocorrelation`. With a weekly rate of `growth`, the catch is weighed,
    and counted at the squid's opening weight. The fit knows of none of these, except through
    `assumed`, which holds fields of its `Fishery`.
    """

    name: str
    life: LifeHistory
    selectivity: Floats
    effort: Floats
    recruitment: Floats
    n0: float
    f_tot: float
    noise_cv: float
    seed: int
    method: AnyMethod = "pooled"
    sampling: Sampling = field(default_factory=Sampling)
    penalties: Mapping[str, Penalty] = field(default_factory=dict)
    curve: Logistic | None = None
    pulses: Pulses | None = None
    departures: Departures = field(default_factory=Departures)
    catchability_sd: float = 0.0
    autocorrelation: float = 0.0
    growth: float = 0.0
    assumed: Mapping[str, Any] = field(default_factory=dict)

    def without_ages(self, mortality: float, sizes: Mapping[int, float]) -> "SimulationScenario":
        """This scenario for the stock that a fit without samples assumes.

        All squid are fully selected and die at one rate. `sizes` gives the squid that recruit as
        each of its weeks, counted from 0, opens.
        """
        recruits = np.zeros_like(self.effort)
        recruits[[week - 1 for week in sizes]] = list(sizes.values())
        return replace(
            self,
            life=ageless_life(mortality),
            selectivity=np.ones(2),
            recruitment=recruits / (self.n0 * -np.expm1(-mortality)),
            sampling=Sampling(0),
            pulses=Pulses(mortality, {f"pulse_{week + 1}": week for week in sorted(sizes)}),
        )

    @property
    def stock(self) -> AgeStructured:
        return AgeStructured(self.life, self.sampling.key)

    def selected_by_class(self) -> Floats:
        """The probability that a squid of each age (rows) is in each class and is selected."""
        key, ages = self.sampling.key, self.life.ages
        return (np.eye(len(ages)) if key is None else key.probabilities(ages)) * self.selectivity

    def season(self, replicate: int = 0) -> Season:
        """The true season. Replicates differ only in catchability, which in 0 has no noise."""
        random = np.random.default_rng([self.seed, replicate, 0, *self.name.encode()])
        log_q = random.normal(0, self.catchability_sd * (replicate > 0), len(self.effort))
        rho = self.autocorrelation
        for week in range(1, len(log_q)):
            log_q[week] = rho * log_q[week - 1] + np.sqrt(1 - rho**2) * log_q[week]
        truth = replace(self.departures, catchability=np.exp(log_q))
        selected = self.selected_by_class().sum(axis=1)
        return simulate(
            self.life, selected, self.effort, self.n0, self.f_tot, self.recruitment, truth
        )

    def observe(self, season: Season, replicate: int) -> Observed:
        """The season's data, with lognormal noise of mean 1 and sampling. Replicate 0 is exact.

        The noise depends only on the seed, the scenario's name and the replicate, so every worker
        draws the same.
        """
        random = np.random.default_rng([self.seed, replicate, *self.name.encode()])
        sigma = np.sqrt(np.log1p(self.noise_cv**2)) if replicate else 0.0

        def noisy(truth: Floats) -> Floats:
            return truth * random.lognormal(-(sigma**2) / 2, sigma, truth.shape)

        grown = np.exp(self.growth * (np.arange(len(season.effort)) + 0.5))
        catch, effort = noisy(season.catch.sum(axis=1) * grown), noisy(season.effort)
        size, unsampled, _ = self.sampling
        by_class = season.catch @ _row_shares(self.selected_by_class())
        if size is None:
            samples = noisy(by_class)
        elif replicate:
            samples = random.multinomial(size * (catch > 0), _row_shares(by_class)).astype(float)
        else:
            samples = size * _row_shares(by_class)
        samples[list(unsampled)] = 0
        return Observed(catch, effort, samples)

    def fishery(self, observed: Observed) -> Fishery:
        if self.pulses:
            fleet = Fleet(observed.catch, observed.effort)
            return Fishery([fleet], self.pulses, in_biomass=True, **self.assumed)
        fleet = Fleet(*observed, self.curve or self.selectivity)
        return Fishery([fleet], self.stock, **self.assumed)

    def fit(self, observed: Observed) -> DepletionFit | LikelihoodFit:
        if self.method == "likelihood":
            return fit_likelihood(self.fishery(observed))
        key = self.sampling.key
        stock = self.pulses or composition_of(self.life, observed.samples, self.selectivity, key)
        season = Depletion(observed.catch, observed.effort, stock, self.penalties, self.method)
        return fit_depletion(season)


def ageless_life(mortality: float) -> LifeHistory:
    """A life history with no age structure: two ages, no maturation and one weekly mortality."""
    return LifeHistory(np.arange(2.0), Polynomial(), Mns=mortality, Msp=0)


def _row_shares(parts: Floats) -> Floats:
    totals = parts.sum(axis=1, keepdims=True)
    return np.divide(parts, totals, out=np.zeros_like(parts), where=totals > 0)


def fit_replicates(scenario: SimulationScenario, replicates: Iterable[int]) -> pd.DataFrame:
    """A row for each replicate: the estimates, and their errors in percent."""
    rows = []
    for replicate in replicates:
        season = scenario.season(replicate)
        true_f_tot = season.fishing.sum()
        fit = scenario.fit(scenario.observe(season, replicate))
        f_tot, n0 = fit.parameters["F_TOT"], fit.parameters["N0"]
        product, is_likelihood = true_f_tot * scenario.n0, isinstance(fit, LikelihoodFit)
        rows.append(
            {
                "scenario": scenario.name,
                "replicate": replicate,
                "F_TOT": f_tot,
                "N0": n0,
                "F_TOT_error": 100 * (f_tot / true_f_tot - 1),
                "N0_error": 100 * (n0 / scenario.n0 - 1),
                "product_error": 100 * (f_tot * n0 / product - 1),
                "chi_square": fit.chi_square if isinstance(fit, DepletionFit) else np.nan,
                "converged": fit.converged,
                "covered": fit.covers("F_TOT", true_f_tot),
                "N0_covered": fit.covers("N0", scenario.n0) if is_likelihood else np.nan,
                "product_covered": fit.covers(PRODUCT, product) if is_likelihood else np.nan,
                **{name: fit.parameters[name] for name in scenario.penalties.keys() & {"alpha"}},
            }
        )
    return pd.DataFrame(rows)


def summarise(replicates: pd.DataFrame) -> pd.DataFrame:
    """For each scenario and quantity, the percent error without noise and its spread with noise."""
    rows = []
    for name, fits in replicates.groupby("scenario", sort=False):
        noise_free, noisy = fits[fits.replicate == 0], fits[fits.replicate > 0]
        for quantity in QUANTITIES:
            errors = noisy[f"{quantity}_error"]
            rows.append(
                {
                    "scenario": name,
                    "quantity": quantity,
                    "noise_free_error": noise_free[f"{quantity}_error"].item(),
                    "median_error": errors.median(),
                    "median_absolute_error": errors.abs().median(),
                    "p90_absolute_error": errors.abs().quantile(0.9),
                    "coverage": noisy[_COVERED[quantity]].mean(),
                }
            )
    return pd.DataFrame(rows)


def season_tables(
    scenarios: Iterable[SimulationScenario], weight: Floats
) -> dict[str, pd.DataFrame]:
    """The true stock, and replicates 0 and 1 as the tables that a fit reads."""
    stocks, seasons, samples = [], [], []
    for scenario in scenarios:
        season, ages = scenario.season(), scenario.life.ages
        weeks = np.arange(1, len(season.effort) + 1)
        cells = {"week": np.repeat(weeks, len(ages)), "age": np.tile(ages, len(weeks))}
        numbers = {"immature": season.immature[:-1].ravel(), "mature": season.mature[:-1].ravel()}
        stocks.append({"scenario": scenario.name, **cells, **numbers})
        classes, measure = scenario.stock.classes, "length" if scenario.sampling.key else "age"
        cells = {"week": np.repeat(weeks, len(classes)), measure: np.tile(classes, len(weeks))}
        for replicate in (0, 1):
            season = scenario.season(replicate)
            observed = scenario.observe(season, replicate)
            label = {"scenario": scenario.name, "replicate": replicate}
            is_whole_catch_by_age = scenario.sampling == Sampling()
            weighed = observed.samples if is_whole_catch_by_age else season.catch
            with np.errstate(invalid="ignore"):
                mean_weight = weighed @ weight / weighed.sum(axis=1)
            totals = {"week": weeks, "catch": observed.catch, "effort": observed.effort}
            seasons.append({**label, **totals, "mean_weight": mean_weight})
            samples.append({**label, **cells, "count": observed.samples.ravel()})
    parts = {"stock": stocks, "season": seasons, "composition": samples}
    return {name: pd.concat(map(pd.DataFrame, tables)) for name, tables in parts.items()}
