"""The seasonal yield model over several schedules and stock-recruitment shapes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from teuthis.biology.seasonal_yield import (
    RECRUITS,
    Equilibrium,
    Schedule,
    follow_cohort,
    maximum_yield,
    multiplier_for,
    multipliers,
    yield_curve,
)

LABELS = ["species", "spawning_set", "M", "r", "fishing_set"]
_CURVE_POINTS = 101


@dataclass(frozen=True)
class YieldCase:
    """A schedule with its `LABELS`, and what is known of the stock that it describes."""

    labels: dict[str, str | float]
    schedule: Schedule
    recruits: float | None = None
    observed_weights: Sequence[float] = ()


def yield_tables(
    cases: Sequence[YieldCase], shapes: Sequence[float], equilibrium: Equilibrium
) -> dict[str, pd.DataFrame]:
    """The tables of `teuthis yield`, by name."""
    best = pd.DataFrame(_optimum(case, shape, equilibrium) for case in cases for shape in shapes)
    curves = [_curve(case, shape, equilibrium) for case in cases for shape in shapes]
    implied = [row for case in cases for row in _implied_exploitation(case)]
    optimum = [*LABELS, "A", "E_msy"]
    return {
        "optima": best[[*optimum, "YN", "Y_kg", "W_g"]],
        "recruitment": best[
            [*optimum, "R_eq_percent", "f", "recruits", "catch_t", "equilibrium_catch_t"]
        ],
        "curves": pd.concat(curves)[[*LABELS, "A", "f", "E", "R", "YN", "Y_kg", "W_g"]],
        "implied_exploitation": pd.DataFrame(implied, columns=[*LABELS, "W_g", "f", "E"]),
    }


def _optimum(case: YieldCase, shape: float, equilibrium: Equilibrium) -> dict[str, str | float]:
    best = maximum_yield(case.schedule, shape, equilibrium)
    recruits = case.recruits or np.nan
    return {
        **case.labels,
        **best,
        "A": shape,
        "E_msy": best.E,
        "R_eq_percent": 100 * best.R,
        "recruits": recruits,
        "catch_t": recruits * best.E * best.W_g / 1e6,
        "equilibrium_catch_t": recruits / RECRUITS * best.Y_kg / 1e3,
    }


def _curve(case: YieldCase, shape: float, equilibrium: Equilibrium) -> pd.DataFrame:
    """The yield curve at nearly even steps of exploitation rate."""
    grid = multipliers(case.schedule, 1000)
    exploitation = follow_cohort(case.schedule, grid).exploitation
    f = np.interp(np.linspace(0, 0.99 * exploitation[-1], _CURVE_POINTS), exploitation, grid)
    return yield_curve(case.schedule, f, shape, equilibrium).assign(**case.labels, A=shape)


def _implied_exploitation(case: YieldCase) -> list[dict[str, str | float]]:
    rows = []
    for weight in case.observed_weights:
        f = float(multiplier_for(case.schedule, "mean_weight", weight))
        rate = np.nan if np.isnan(f) else float(follow_cohort(case.schedule, f).exploitation)
        rows.append({**case.labels, "W_g": weight, "f": f, "E": rate})
    return rows
