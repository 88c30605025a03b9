"""`teuthis maturity`: the maturity model in several forms, compared by AIC."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import softmax

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample, first_whole_week, normal_ageing_error
from teuthis.biology.life_history import maturation_from
from teuthis.biology.maturity import FORMS, MORTALITIES, MaturityFit, fit_maturity
from teuthis.biology.natural_mortality import mortality_table
from teuthis.errors import InputError, blaming
from teuthis.inputs.biology.maturity import MaturityJob, read_ageing_error, read_sample
from teuthis.inputs.plausible_range import A_WEEKLY_M
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.maturity import MaturityResults, render, render_mortality
from teuthis.report.result import Result

_MIN_DRAWS = 40


def analyse(job: MaturityJob, inputs: Inputs) -> Result:
    if job.table is None:
        return render_mortality(_mortality(job, job.lifespan or 0))
    table = inputs.table("table", job.table)
    sample, ages = read_sample(table, str(job.age_unit), job.mature)
    mortality = _mortality(job, job.lifespan or ages.max() * (7 if job.age_unit == "weeks" else 1))
    fixed = {
        name: mortality.M.iloc[-1] if value == "gnomonic" else float(value)
        for name, value in job.fix.items()
    }
    if "Mns" in fixed and (problem := A_WEEKLY_M.warning(fixed["Mns"])):
        inputs.warnings.append(f"Mns = {fixed['Mns']:.3g} {problem}")
    errors, first = _ageing_error(job, sample, inputs), _recruited_week(job, sample, ages, inputs)
    with blaming(table.path):
        results = compare_forms(sample, job.form, first, fixed, errors, job.bootstrap)
    return render(results, mortality)


def compare_forms(
    sample: AgeSample,
    forms: Sequence[str],
    recruited_age: int,
    fixed: Mapping[str, float],
    ageing_error: Floats | None,
    draws: int,
) -> MaturityResults:
    """Fit each of `forms`, or all if none is named, and bootstrap the one of lowest AIC."""
    fits = [
        fit_maturity(sample, form, recruited_age, fixed, ageing_error)
        for form in dict.fromkeys(forms or FORMS)
    ]
    for name in set(fixed).difference(MORTALITIES, *(FORMS[fit.form] for fit in fits)):
        raise InputError(f"{name} is fixed, but none of the forms has it. Free it, or add a form.")
    fits.sort(key=lambda fit: fit.aic)
    best = fits[0]
    drawn, by_age = best.bootstrap(draws), best.residuals()
    estimates = [fit.estimates().assign(form=fit.form) for fit in fits]
    # Draws that pile up at a bound of the search would give a meaningless standard error.
    errors = estimates[0].parameter.map(drawn.std())
    estimates[0]["se"] = errors.mask(best.is_unbounded(estimates[0]))
    life_history = pd.concat([pd.DataFrame([best.parameters]), drawn], ignore_index=True)
    columns = ["form", "parameter", "estimate", "se", "lower", "upper", "status"]
    return MaturityResults(
        forms=_compare(fits),
        parameters=pd.concat(estimates)[columns],
        by_age=by_age.assign(**_rate_limits(drawn, by_age.age_weeks.to_numpy(), best)),
        life_history=life_history.rename_axis("draw").reset_index(),
        at_bounds=best.at_bounds(),
    )


def _rate_limits(drawn: pd.DataFrame, ages: Floats, best: MaturityFit) -> dict[str, Floats]:
    """The central 95% of the maturation rate over the bootstrap draws; NaN if they are unfit.

    They are unfit if there are too few, or if a parameter lies on a bound of the search.
    """
    limits = np.full((2, len(ages)), np.nan)
    if len(drawn) >= _MIN_DRAWS and not best.at_bounds():
        columns = {name: drawn[[name]].to_numpy() for name in drawn}
        limits = np.quantile(maturation_from(columns).rate(ages - 0.5), [0.025, 0.975], axis=0)
    return {"maturation_rate_lower": limits[0], "maturation_rate_upper": limits[1]}


def _compare(fits: Sequence[MaturityFit]) -> pd.DataFrame:
    table = pd.DataFrame(
        [(fit.form, fit.free_parameters, fit.log_likelihood, fit.aic) for fit in fits],
        columns=["form", "parameters", "log_likelihood", "AIC"],
    )
    table["delta_AIC"] = table.AIC - table.AIC.min()
    table["weight"] = softmax(-table.delta_AIC / 2)
    return table.assign(converged=[fit.converged for fit in fits])


def _mortality(job: MaturityJob, lifespan: float) -> pd.DataFrame:
    return mortality_table(lifespan, job.stages, job.first_stage, job.fecundity)


def _ageing_error(job: MaturityJob, sample: AgeSample, inputs: Inputs) -> Floats | None:
    if job.ageing_error:
        return read_ageing_error(inputs.table("ageing_error", job.ageing_error), sample.ages)
    return normal_ageing_error(sample.ages, job.ageing_cv) if job.ageing_cv else None


def _recruited_week(job: MaturityJob, sample: AgeSample, ages: pd.Series, inputs: Inputs) -> int:
    if job.recruited_age is None:
        first, why = sample.peak_age(), "the commonest age. To change it, give --recruited-age"
    else:
        # Ages below the youngest sampled would look like ages at which the stock has no squid.
        age, unit = max(job.recruited_age, ages.min()), job.age_unit
        first = first_whole_week(age, 7 if unit == "days" else 1, bool((ages % 1 == 0).all()))
        youngest = ", the youngest sampled" if age > job.recruited_age else ""
        why = f"the first week that holds no age below {age:g} {unit}{youngest}"
    inputs.notes.append(f"Fully recruited from week {first}, {why}.")
    return first
