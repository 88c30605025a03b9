"""`teuthis inseason simulate`: how well the estimator recovers simulated seasons."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from teuthis.analyses.method import Workers
from teuthis.analyses.placing import placement_of
from teuthis.batch.clusters import Pool, local_pool, open_pool
from teuthis.biology.inseason.recovery import (
    QUANTITIES,
    SimulationScenario,
    fit_replicates,
    season_tables,
    summarise,
)
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.recovery import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.progress import Progress, silent
from teuthis.report.biology.inseason.recovery import render
from teuthis.results.result import Result

_REPLICATES_A_TASK = 50


def analyse(job: SimulationJob, inputs: Inputs, workers: Workers) -> Result:
    scenarios = read_scenarios(job, inputs)
    if job.weight:
        tables = season_tables(scenarios, job.weight.at(scenarios[0].life.ages, inputs))
    else:
        season = season_tables(scenarios, np.ones(2))["season"]
        tables = {"season": season.drop(columns="mean_weight")}
    for scenario in scenarios:
        # A season that cannot be fitted is refused here, before any worker is asked for.
        with blaming(f"{inputs.job}, scenario '{scenario.name}'"):
            fit_replicates(scenario, [0])
    placement = placement_of(**workers.flags)
    with (
        local_pool(placement, spawn=True) as local,
        open_pool(placement, workers.folder, local, needs_folder=False) as pool,
    ):
        replicates = run_replicates(pool, scenarios, job.replicates, workers.progress)
    tables |= {"replicates": replicates, "recovery": summarise(replicates)}
    return render(tables, error_intervals(replicates))


def run_replicates(
    pool: Pool,
    scenarios: Sequence[SimulationScenario],
    replicates: int,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Fit each scenario once without noise and `replicates` times with it, in that order."""
    numbers = range(replicates + 1)
    blocks = [
        (scenario, numbers[first : first + _REPLICATES_A_TASK])
        for scenario in scenarios
        for first in numbers[::_REPLICATES_A_TASK]
    ]
    fits, done = {}, 0
    for (scenario, block), fitted in pool.run(_fit_block, blocks):
        fits[scenario.name, block] = fitted
        done += len(block)
        progress("Fitting replicates", done, len(scenarios) * len(numbers))
    return pd.concat([fits[scenario.name, block] for scenario, block in blocks], ignore_index=True)


def _fit_block(block: tuple[SimulationScenario, range]) -> pd.DataFrame:
    return fit_replicates(*block)


def error_intervals(replicates: pd.DataFrame) -> pd.DataFrame:
    """The `lower` and `upper` ends of the central 90% and 50% of the noisy replicates' errors.

    There is a row for each `scenario`, `quantity` and `level`. Errors are in percent.
    """
    rows = [
        (scenario, quantity, 1 - 2 * tail, *fits[f"{quantity}_error"].quantile([tail, 1 - tail]))
        for scenario, fits in replicates[replicates.replicate > 0].groupby("scenario", sort=False)
        for quantity in QUANTITIES
        for tail in (0.05, 0.25)
    ]
    return pd.DataFrame(rows, columns=["scenario", "quantity", "level", "lower", "upper"])
