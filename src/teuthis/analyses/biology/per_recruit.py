"""`teuthis per-recruit`: reference points from yield and spawning output per recruit."""

import numpy as np

from teuthis.biology import per_recruit as model
from teuthis.errors import blaming
from teuthis.inputs.biology.per_recruit import PerRecruitJob
from teuthis.inputs.biology.sequences import one_for_each
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.per_recruit import render
from teuthis.results.result import Result


def analyse(job: PerRecruitJob, inputs: Inputs) -> Result:
    life, *draws = job.life_history.read(inputs)
    selectivity, weight = job.selectivity.at(life.ages, inputs), job.weight.at(life.ages, inputs)
    fecundity = None
    if job.fecundity is not None:
        fecundity = one_for_each(job.fecundity, life.ages, "fecundity", inputs)
    with blaming(inputs.job):
        points = model.reference_points(life, selectivity, weight, fecundity, draws)
    rates = np.linspace(0, 2 * np.nan_to_num(points.F.max(), nan=1), 201)
    curve = model.per_recruit(life, selectivity, weight, rates, fecundity)
    return render(points, curve, model.HIGHEST_F)
