"""`teuthis inseason simulate`: how well the estimator recovers simulated seasons."""

import numpy as np
import pandas as pd

from teuthis.analyses.method import Workers
from teuthis.analyses.placing import placement_of
from teuthis.batch.clusters import open_pool
from teuthis.batch.replicates import run_replicates
from teuthis.biology.inseason.recovery import QUANTITIES, fit_replicates, season_tables, summarise
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.recovery import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason.recovery import render
from teuthis.report.result import Result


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
    with open_pool(placement_of(**workers.flags), workers.folder, processes=True) as pool:
        replicates = run_replicates(pool, scenarios, job.replicates, workers.progress)
    tables |= {"replicates": replicates, "recovery": summarise(replicates)}
    return render(tables, error_intervals(replicates))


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
