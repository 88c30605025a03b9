"""`teuthis yield`: the seasonal yield model over every case of a job."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from teuthis.biology import seasonal_yield as model
from teuthis.biology.seasonal_yield import RECRUITS, Equilibrium
from teuthis.inputs.biology.seasonal_yield import LABELS, YieldCase, YieldJob, read_cases
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.seasonal_yield import render
from teuthis.results.result import Result

_CURVE_POINTS = 101


def analyse(job: YieldJob, inputs: Inputs) -> Result:
    return render(yield_tables(read_cases(job, inputs), job.A, job.equilibrium))


def yield_tables(
    cases: Sequence[YieldCase], shapes: Sequence[float], equilibrium: Equilibrium
) -> dict[str, pd.DataFrame]:
    """The tables of `teuthis yield`, by name."""
    best = pd.DataFrame(_optimum(case, shape, equilibrium) for case in cases for shape in shapes)
    curves = [_curve(case, shape, equilibrium) for case in cases for shape in shapes]
    implied = [row for case in cases for row in _implied_exploitation(case)]
    optimum = [*LABELS, "A", "E_msy"]
    catches = ["recruits", "catch_t", "equilibrium_catch_t"]
    return {
        "optima": best[[*optimum, "YN", "Y_kg", "W_g"]],
        "recruitment": best[[*optimum, "R_eq_percent", "f", *catches]],
        "curves": pd.concat(curves)[[*LABELS, "A", "f", "E", "R", "YN", "Y_kg", "W_g"]],
        "implied_exploitation": pd.DataFrame(implied, columns=[*LABELS, "W_g", "f", "E"]),
    }


def _optimum(case: YieldCase, shape: float, equilibrium: Equilibrium) -> dict[str, str | float]:
    best = model.maximum_yield(case.schedule, shape, equilibrium)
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
    grid = model.multipliers(case.schedule, 1000)
    exploitation = model.follow_cohort(case.schedule, grid).exploitation
    f = np.interp(np.linspace(0, 0.99 * exploitation[-1], _CURVE_POINTS), exploitation, grid)
    return model.yield_curve(case.schedule, f, shape, equilibrium).assign(**case.labels, A=shape)


def _implied_exploitation(case: YieldCase) -> list[dict[str, str | float]]:
    """A row for each observed mean weight, with the f and the exploitation rate that give it."""
    rows = []
    for weight in case.observed_weights:
        f = float(model.multiplier_for(case.schedule, "mean_weight", weight))
        rate = np.nan if np.isnan(f) else float(model.follow_cohort(case.schedule, f).exploitation)
        rows.append({**case.labels, "W_g": weight, "f": f, "E": rate})
    return rows
