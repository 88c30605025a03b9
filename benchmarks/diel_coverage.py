"""How often the 95% limits of the day-to-night ratio hold the truth, in simulated surveys.

python -m benchmarks.diel_coverage SURVEYS
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import expit

from teuthis.survey.diel import day_night_ratios, fit_diel
from teuthis.survey.solar import SUNRISE_ZENITH

LENGTHS = np.arange(6, 22, 2)
# The degrees of zenith over which the catch changes from its level by day to a third of that.
DUSKS = {"an abrupt dusk": 4, "a gradual dusk": 16}


def survey(seed: int, count: int, dusk: float) -> tuple[float, bool]:
    """The estimate over the truth, and whether the limits hold it. Each tow meets its own shoal."""
    random = np.random.default_rng(seed)
    ranges = {"zenith": (30, 150), "depth": (30, 300), "temperature": (6, 16)}
    tows = pd.DataFrame({name: random.uniform(*ends, count) for name, ends in ranges.items()})
    tows["year"] = random.integers(2001, 2004, count)
    seen = 1 + 2 * expit((SUNRISE_ZENITH - tows["zenith"].to_numpy()) / dusk)
    density = 8 * seen * random.exponential(size=count) * (random.random(count) < 0.8)
    sizes = np.exp(-0.5 * ((LENGTHS - random.normal(13, 2, (count, 1))) / 3) ** 2)
    counts = pd.DataFrame(random.poisson(density[:, None] * sizes), columns=LENGTHS)
    found = day_night_ratios(fit_diel(tows, counts)).iloc[-1]
    is_day = tows["zenith"] < SUNRISE_ZENITH
    truth = seen[is_day].mean() / seen[~is_day].mean()
    return found["ratio"] / truth, found["lower"] <= truth <= found["upper"]


if __name__ == "__main__":
    for name, dusk in DUSKS.items():
        for count in (150, 600):
            ratio, held = np.transpose([survey(n, count, dusk) for n in range(int(sys.argv[1]))])
            bias = np.expm1(np.log(ratio).mean())
            print(f"{count} tows, {name}: bias {bias:+.1%}, held in {held.mean():.1%}", flush=True)
