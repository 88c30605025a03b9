"""`teuthis inseason selectivity`: a logistic curve from survey and fishery lengths."""

import numpy as np
import pandas as pd

from teuthis.biology.inseason.fishery import Logistic
from teuthis.biology.inseason.selectivity import fit_selectivity
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.selectivity import SelectivityJob, read_length_counts
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason.selectivity import render
from teuthis.results.result import Result


def analyse(job: SelectivityJob, inputs: Inputs) -> Result:
    table = inputs.table("table", job.table)
    counts = read_length_counts(table)
    with blaming(table.path):
        fit = fit_selectivity(*counts.to_numpy(float).T)
    lengths = np.linspace(fit.by_length.length.min(), fit.by_length.length.max(), 200)
    logistic = Logistic(**fit.estimates.set_index("parameter").estimate)
    curve = pd.DataFrame({"length": lengths, "selectivity": logistic.at(lengths)})
    return render(fit.estimates, fit.by_length, curve, fit.converged, fit.levels_off)
