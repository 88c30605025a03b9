"""`teuthis maturity`."""

import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample, first_whole_week, normal_ageing_error
from teuthis.biology.maturity_study import study_maturity
from teuthis.biology.natural_mortality import mortality_table
from teuthis.errors import blaming
from teuthis.inputs.biology.maturity_job import MaturityJob
from teuthis.inputs.biology.maturity_tables import read_ageing_error, read_sample
from teuthis.inputs.plausible_range import A_WEEKLY_M
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.maturity_figures import (
    maturation_chart,
    maturity_chart,
    mortality_chart,
)
from teuthis.report.formats import with_limits
from teuthis.report.result import Result, ResultTable

_CAPTIONS = {
    "forms": "The forms of the maturation rate, best first.",
    "parameters": "Each form's parameters, with 95% profile limits.",
    "by_age": "The sample and the best form's fit, by age.",
    "life_history": "The best form's parameters (draw 0), and their bootstrap draws.",
    "mortality": "Natural mortality from life history alone.",
}


def analyse(job: MaturityJob, inputs: Inputs) -> Result:
    if job.table is None:
        return _from_life_history(_mortality(job, job.lifespan or 0))
    table = inputs.table("table", job.table)
    sample, ages = read_sample(table, str(job.age_unit), job.mature)
    mortality = _mortality(job, job.lifespan or ages.max() * (7 if job.age_unit == "weeks" else 1))
    fixed = {
        name: mortality.M.iloc[-1] if value == "gnomonic" else float(value)
        for name, value in job.fix.items()
    }
    if doubt := A_WEEKLY_M.warning(fixed.get("Mns", A_WEEKLY_M.high)):
        inputs.warnings.append(f"Mns = {fixed['Mns']:.3g} {doubt}")
    errors, first = _ageing_error(job, sample, inputs), _recruited_week(job, sample, ages, inputs)
    with blaming(table.path):
        study = study_maturity(sample, job.form, first, fixed, errors, job.bootstrap)

    tables = {**study.tables, "mortality": mortality}
    best = tables["parameters"][tables["parameters"].form == study.best]
    mns, msp = (
        f"fixed at {row.estimate:.4g}"
        if row.status == "fixed"
        else with_limits(row.estimate, row.lower, row.upper)
        for row in best.set_index("parameter").loc[["Mns", "Msp"]].itertuples()
    )
    return Result(
        f"Under the best form, {study.best}, Msp is {msp} a week, and Mns is {mns}.",
        details=[f"Used {tables['by_age'].sampled.sum():,.0f} squid."],
        tables=[ResultTable(name, caption, tables[name]) for name, caption in _CAPTIONS.items()],
        charts=[
            maturity_chart(tables["by_age"], study.best),
            maturation_chart(tables["by_age"], study.best),
            mortality_chart(mortality),
        ],
        excerpts=[tables["forms"], best, mortality],
        notes=["Rates are per week; intervals are 95%."],
        warnings=study.warnings,
    )


def _mortality(job: MaturityJob, lifespan: float) -> pd.DataFrame:
    return mortality_table(lifespan, job.stages, job.first_stage, job.fecundity)


def _from_life_history(mortality: pd.DataFrame) -> Result:
    oldest = mortality.groupby("method", sort=False).M.last()
    estimates = "; ".join(f"{rate:.3g} ({method})" for method, rate in oldest.items())
    return Result(
        f"Natural mortality at the end of life, a week: {estimates}.",
        tables=[ResultTable("mortality", _CAPTIONS["mortality"], mortality)],
        charts=[mortality_chart(mortality)],
        excerpts=[mortality],
        notes=["M is per week."],
    )


def _ageing_error(job: MaturityJob, sample: AgeSample, inputs: Inputs) -> Floats | None:
    if job.ageing_error:
        return read_ageing_error(inputs.table("ageing_error", job.ageing_error), sample.ages)
    return normal_ageing_error(sample.ages, job.ageing_cv) if job.ageing_cv else None


def _recruited_week(job: MaturityJob, sample: AgeSample, ages: pd.Series, inputs: Inputs) -> int:
    if job.recruited_age is None:
        first, why = sample.peak_age(), "the commonest: see --recruited-age"
    else:
        # Weeks younger than any squid would pass for weeks in which the stock has none.
        age, unit = max(job.recruited_age, ages.min()), job.age_unit
        first = first_whole_week(age, 7 if unit == "days" else 1, bool((ages % 1 == 0).all()))
        youngest = ", the youngest sampled" if age > job.recruited_age else ""
        why = f"the first that holds no age below {age:g} {unit}{youngest}"
    inputs.notes.append(f"Fully recruited from week {first}, {why}.")
    return first
