"""How often the diel model's tests find an effect of temperature and depth that were shuffled.

python -m benchmarks.diel_terms FITS           simulated surveys of 100 tows, each with its shoal
python -m benchmarks.diel_terms FITS FOLDER    four NEFSC surveys, from nefsc_*.csv.gz there

p < 0.05 was found this often, give or take 2 points:

    Presence / positive catch              Temperature  Depth    Length by depth
    Four NEFSC surveys, 102 fits           3% / 4%      3% / 2%  2% / 5%
    Simulated shoals in 100 tows, 90 fits  1% / 3%      4% / 0%  0% / 4%

At 1% the rates are at most 1%, but for the interaction in the positive part, where they are 2 to
4%.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.diel import nefsc
from tests.survey.simulated import shoaling_catch
from teuthis.survey.diel import describe_terms, fit_diel

SURVEYS = [
    ("503", "fall", "2005"),
    ("503", "spring", "2012"),
    ("502", "fall", "1997"),
    ("502", "fall", "2019"),
]


def shuffled_p_values(seed, tows, counts):
    random = np.random.default_rng(seed)
    shuffled = {name: random.permutation(tows[name]) for name in ("temperature", "depth")}
    terms = describe_terms(fit_diel(tows.assign(**shuffled), counts))
    return terms.set_index(["term", "part"]).loc[[*shuffled, "length by depth"], "p_value"]


def main():
    seeds = range(int(sys.argv[1]))
    if len(sys.argv) > 2:
        field = [nefsc(Path(sys.argv[2]), *survey) for survey in SURVEYS]
        surveys = (field[seed % len(field)] for seed in seeds)
    else:
        surveys = map(shoaling_catch, seeds)
    p_values = pd.DataFrame(shuffled_p_values(seed, *each) for seed, each in enumerate(surveys))
    rates = {f"p < {level}": (p_values < level).mean() for level in (0.05, 0.01)}
    print(pd.DataFrame(rates | {"untested": p_values.isna().mean()}).round(3))


if __name__ == "__main__":
    main()
