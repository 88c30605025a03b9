"""`teuthis per-recruit`."""

import numpy as np

from teuthis.biology import per_recruit as model
from teuthis.errors import blaming
from teuthis.inputs.biology.per_recruit_job import PerRecruitJob
from teuthis.inputs.biology.sequences import one_for_each
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.per_recruit_figure import per_recruit_chart
from teuthis.report.result import Result, ResultTable
from teuthis.text import series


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

    reached = [
        f"{row.reference_point} is {row.F:.3g}" for row in points.dropna(subset="F").itertuples()
    ]
    return Result(
        f"{series(reached)}, a week." if reached else "No reference point is reached.",
        tables=[
            ResultTable("reference_points", "The reference points, with any 95% limits.", points),
            ResultTable("curve", "Yield and spawning output per recruit at each F.", curve),
        ],
        charts=[per_recruit_chart(curve, points)],
        excerpts=[points],
        notes=["F is per week, on fully selected squid."],
        warnings=[
            f"There is no {name}: no F up to {model.HIGHEST_F:g} a week reaches it."
            for name in points.reference_point[points.F.isna()]
        ],
    )
