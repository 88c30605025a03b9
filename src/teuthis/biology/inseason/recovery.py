"""The simulation test: how well the estimator recovers a season whose truth is known."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.inseason.composition import composition_by_age
from teuthis.biology.inseason.depletion import Depletion, Method
from teuthis.biology.inseason.estimator import fit_depletion
from teuthis.biology.inseason.simulator import Season, simulate
from teuthis.biology.life_history import LifeHistory

QUANTITIES = ("F_TOT", "N0", "product")


class Observed(NamedTuple):
    """What an assessment would be given."""

    catch: Floats
    effort: Floats
    catch_at_age: Floats


@dataclass(frozen=True)
class Scenario:
    """A season to simulate, and the noise with which it is observed."""

    name: str
    life: LifeHistory
    selectivity: Floats
    effort: Floats
    recruitment: Floats
    n0: float
    f_tot: float
    noise_cv: float
    seed: int
    method: Method = "pooled"

    def season(self) -> Season:
        return simulate(
            self.life, self.selectivity, self.effort, self.n0, self.f_tot, self.recruitment
        )

    def observe(self, season: Season, replicate: int) -> Observed:
        """The season under lognormal noise of mean 1. Replicate 0 has none.

        The noise depends on the seed, the name and the replicate, and not on where it is drawn.
        """
        random = np.random.default_rng([self.seed, replicate, *self.name.encode()])
        sigma = np.sqrt(np.log1p(self.noise_cv**2)) if replicate else 0.0
        truth = (season.catch.sum(axis=1), season.effort, season.catch)
        return Observed(*(x * random.lognormal(-(sigma**2) / 2, sigma, x.shape) for x in truth))


def fit_replicates(scenario: Scenario, replicates: Iterable[int]) -> pd.DataFrame:
    """A row for each replicate: the estimates, and their errors in percent."""
    season, rows = scenario.season(), []
    for replicate in replicates:
        seen = scenario.observe(season, replicate)
        composition = composition_by_age(scenario.life, seen.catch_at_age, scenario.selectivity)
        fit = fit_depletion(Depletion(seen.catch, seen.effort, composition, method=scenario.method))
        f_tot, n0 = fit.parameters["F_TOT"], fit.parameters["N0"]
        rows.append(
            {
                "scenario": scenario.name,
                "replicate": replicate,
                "F_TOT": f_tot,
                "N0": n0,
                "F_TOT_error": 100 * (f_tot / scenario.f_tot - 1),
                "N0_error": 100 * (n0 / scenario.n0 - 1),
                "product_error": 100 * (f_tot * n0 / (scenario.f_tot * scenario.n0) - 1),
                "chi_square": fit.chi_square,
                "converged": fit.converged,
                "covered": fit.given(scenario.f_tot).objective <= fit.objective + fit.rise,
            }
        )
    return pd.DataFrame(rows)


def summarise(replicates: pd.DataFrame) -> pd.DataFrame:
    """For each scenario and quantity, the percent error without noise and its spread with noise."""
    rows = []
    for name, fits in replicates.groupby("scenario", sort=False):
        clean, noisy = fits[fits.replicate == 0], fits[fits.replicate > 0]
        for quantity in QUANTITIES:
            errors = noisy[f"{quantity}_error"]
            rows.append(
                {
                    "scenario": name,
                    "quantity": quantity,
                    "noise_free_error": clean[f"{quantity}_error"].item(),
                    "median_error": errors.median(),
                    "median_absolute_error": errors.abs().median(),
                    "p90_absolute_error": errors.abs().quantile(0.9),
                    "coverage": noisy.covered.mean() if quantity == "F_TOT" else np.nan,
                }
            )
    return pd.DataFrame(rows)


def season_tables(scenarios: Iterable[Scenario], weight: Floats) -> dict[str, pd.DataFrame]:
    """The true stock, and replicates 0 and 1 as the tables that a fit reads."""
    stocks, seasons, samples = [], [], []
    for scenario in scenarios:
        season, ages = scenario.season(), scenario.life.ages
        weeks = np.arange(1, len(season.effort) + 1)
        cells = {"week": np.repeat(weeks, len(ages)), "age": np.tile(ages, len(weeks))}
        numbers = {"immature": season.immature[:-1].ravel(), "mature": season.mature[:-1].ravel()}
        stocks.append({"scenario": scenario.name, **cells, **numbers})
        for replicate in (0, 1):
            seen = scenario.observe(season, replicate)
            label = {"scenario": scenario.name, "replicate": replicate}
            with np.errstate(invalid="ignore"):
                mean_weight = seen.catch_at_age @ weight / seen.catch_at_age.sum(axis=1)
            totals = {"catch": seen.catch, "effort": seen.effort, "mean_weight": mean_weight}
            seasons.append({**label, "week": weeks, **totals})
            samples.append({**label, **cells, "count": seen.catch_at_age.ravel()})
    parts = {"stock": stocks, "season": seasons, "composition": samples}
    return {name: pd.concat(map(pd.DataFrame, tables)) for name, tables in parts.items()}
