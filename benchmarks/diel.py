"""The diel GAM beside R's mgcv on the same records: CPU time, memory and agreement.

python -m benchmarks.diel            a simulated survey of 9,000 tows by 30 lengths
python -m benchmarks.diel FOLDER     NEFSC fall Loligo, 1975-2008, from nefsc_*.csv.gz there

On the 414,832 NEFSC records, with no tow effects, against mgcv 1.8's `bam` on the same basis, on
one core of a two-core Linux machine (R with its reference BLAS):

    CPU time            0.10 times
    Peak memory         1.9 times
    Chance of presence  within 0.003
    Positive catch      within 7% for 99% of the positive records; a factor of 10 at worst
    theta               0.6788, against 0.6786

The REML criterion of these positive catches has several local optima, and each program stops at the
one that its steps lead to. That changes the predictions for a few tows, but hardly the ratio.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from tests.survey.peers import as_records, in_r, mgcv_script
from tests.survey.simulated import catch_at_length
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.lengths import read_catch_at_length
from teuthis.survey.diel import fit_diel

REGIONS = {
    "south": "1610-1680,3270-3440",
    "mid": "1690-1760,3120-3260",
    "sne": "1010-1120,3010-3110,3450-3550",
    "georges": "1130-1250",
    "maine": "1260-1300,1340-1400,3560-3660",
}


def nefsc(folder, species="503", season="fall", years="1975-2008"):
    keys = {
        "tows": {"file": str(folder / "nefsc_tows.csv.gz"), "columns": {"time": "TOWDATE_UTC"}},
        "lengths": {"file": str(folder / "nefsc_lengths.csv.gz"), "where": {"SVSPP": [species]}},
        "key": ["CRUISE6", "STATION", "STRATUM"],
        "season": season,
        "years": years,
        "strata_set": ",".join(REGIONS.values()),
        "region": REGIONS,
        "time_zone": "UTC",
        "drop_incomplete": True,
    }
    tows, counts = read_catch_at_length(DielJob.model_validate(keys), Inputs())
    return tows[["year", "region", "zenith", "depth", "temperature"]], counts


def main():
    if len(sys.argv) > 1:
        tows, counts = nefsc(Path(sys.argv[1]))
    else:
        tows, counts = catch_at_length(0, 9000, range(1975, 2009), np.linspace(1, 24, 30))
    records = as_records(tows, counts)
    print(f"{len(records):,} records, {(records['number'] > 0).sum():,} positive")

    # R goes first: a child's peak memory starts from its parent's.
    timed = f"start <- proc.time()\n{mgcv_script(6, 'bam')}\n"
    theirs = in_r(timed + "result$seconds <- sum((proc.time() - start)[1:2])", records)
    start = time.process_time()
    model = fit_diel(tows, counts)
    ours = model.predict(records)
    seconds, their_seconds = time.process_time() - start, theirs["seconds"][0]
    peak, their_peak = (
        resource.getrusage(who).ru_maxrss / 2**20
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(f"CPU: {seconds:.0f} s, bam {their_seconds:.0f} s, ratio {seconds / their_seconds:.2f}")
    print(f"Peak: {peak:.2f} GiB, bam {their_peak:.2f} GiB, ratio {peak / their_peak:.2f}")
    print(f"theta: {model.positive.theta:.4f}, bam {theirs['theta'][0]:.4f}")
    differences = {
        "presence, absolute": ours["presence"] - theirs["presence"],
        "positive catch, relative": (ours["positive_catch"] / theirs["positive_catch"] - 1)[
            records["number"] > 0
        ],
    }
    for name, difference in differences.items():
        median, high, most = difference.abs().quantile([0.5, 0.99, 1])
        print(f"{name}: median {median:.1e}, 99th percentile {high:.1e}, greatest {most:.1e}")


if __name__ == "__main__":
    main()
