"""The in-season simulation test, with its replicates shared among Dask workers."""

from collections.abc import Sequence

import pandas as pd

from teuthis.batch.clusters import Pool
from teuthis.biology.inseason.recovery import SimulationScenario, fit_replicates
from teuthis.progress import Progress, silent

_REPLICATES_A_TASK = 50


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
