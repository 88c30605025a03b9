"""`teuthis inseason simulate`."""

import numpy as np

from teuthis.analyses.method import Workers
from teuthis.analyses.placing import placement_of
from teuthis.batch.clusters import open_pool
from teuthis.batch.replicates import run_replicates
from teuthis.biology.inseason.recovery import fit_replicates, season_tables, summarise
from teuthis.errors import blaming
from teuthis.inputs.biology.simulation_job import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason_figures import recovery_chart
from teuthis.report.result import Result, ResultTable

_CAPTIONS = {
    "recovery": "Errors by scenario, as percentages of the truth.",
    "replicates": "Each fit. Replicate 0 has no noise.",
    "season": "The simulated catch and effort.",
    "composition": "The simulated samples.",
    "stock": "The true stock.",
}


def analyse(job: SimulationJob, inputs: Inputs, workers: Workers) -> Result:
    scenarios = read_scenarios(job, inputs)
    if job.weight:
        tables = season_tables(scenarios, job.weight.at(scenarios[0].life.ages, inputs))
    else:
        tables = {
            "season": season_tables(scenarios, np.ones(2))["season"].drop(columns="mean_weight")
        }
    for scenario in scenarios:
        # A season that cannot be fitted is refused here, before any worker is asked for.
        with blaming(f"{inputs.job}, scenario '{scenario.name}'"):
            fit_replicates(scenario, [0])
    with open_pool(placement_of(**workers.flags), workers.folder, processes=True) as pool:
        replicates = run_replicates(pool, scenarios, job.replicates, workers.progress)
    recovery = summarise(replicates)
    tables |= {"replicates": replicates, "recovery": recovery}

    errors = replicates[replicates.replicate == 0].F_TOT_error
    failed = (~replicates.converged).sum()
    return Result(
        f"Without noise, F_TOT errs by {errors.min():+.1f}% to {errors.max():+.1f}%.",
        details=[
            f"The 95% intervals of {name} held the truth in {shares.min():.0%} to "
            f"{shares.max():.0%} of replicates."
            for name, shares in recovery.dropna().groupby("quantity").coverage
            if name != "product"
        ],
        tables=[
            ResultTable(name, caption, tables[name])
            for name, caption in _CAPTIONS.items()
            if name in tables
        ],
        charts=[recovery_chart(replicates)],
        excerpts=[recovery.round(2)],
        notes=["Errors are percentages of the truth."],
        warnings=[f"{failed} of {len(replicates)} fits did not converge."] if failed else [],
    )
