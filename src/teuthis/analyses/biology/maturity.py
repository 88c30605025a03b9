"""`teuthis maturity`: the maturity model in several forms, compared by AIC."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from teuthis.biology.age_sample import AgeSample, first_whole_week, normal_ageing_error
from teuthis.biology.life_history import maturation_from
from teuthis.biology.maturity import FORMS, MaturityFit, fit_maturity
from teuthis.biology.natural_mortality import mortality_table
from teuthis.errors import InputError, blaming
from teuthis.inputs.biology.maturity import MaturityJob, read_ageing_error, read_sample
from teuthis.inputs.plausible_range import A_WEEKLY_M
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.maturity import render, render_mortality
from teuthis.results.result import Result

_MIN_DRAWS = 40


def analyse(job: MaturityJob, inputs: Inputs) -> Result:
    gnomonic = job.stages, job.first_stage, job.fecundity
    if job.table is None:
        return render_mortality(mortality_table(job.lifespan or 0, *gnomonic))
    table = inputs.table("table", job.table)
    sample, ages = read_sample(table, str(job.age_unit), job.mature)
    oldest_days = ages.max() * (7 if job.age_unit == "weeks" else 1)
    mortality = mortality_table(job.lifespan or oldest_days, *gnomonic)
    fixed = {
        name: mortality.M.iloc[-1] if value == "gnomonic" else float(value)
        for name, value in job.fix.items()
    }
    if "Mns" in fixed and (problem := A_WEEKLY_M.warning(fixed["Mns"])):
        inputs.warnings.append(f"Mns = {fixed['Mns']:.3g} {problem}")
    errors = normal_ageing_error(sample.ages, job.ageing_cv) if job.ageing_cv else None
    if job.ageing_error:
        errors = read_ageing_error(inputs.table("ageing_error", job.ageing_error), sample.ages)
    first, forms = _recruited_week(job, sample, ages, inputs), dict.fromkeys(job.form or FORMS)
    with blaming(table.path):
        fits = [fit_maturity(sample, form, first, fixed, errors) for form in forms]
        for name in set(fixed).difference(*(fit.parameters for fit in fits)):
            problem = f"{name} is fixed, but none of the forms has it. Free it, or add a form."
            raise InputError(problem)
    tables, at_bounds = compare_forms(fits, job.bootstrap)
    return render({**tables, "mortality": mortality}, at_bounds)


def compare_forms(fits: list[MaturityFit], draws: int) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The fits' tables, with a bootstrap of the one of lowest AIC; and its parameters on bounds."""
    fits = sorted(fits, key=lambda fit: fit.aic)
    best = fits[0]
    drawn, by_age = best.bootstrap(draws), best.residuals()
    estimates = [fit.estimates().assign(form=fit.form) for fit in fits]
    # Draws that pile up at a bound of the search would give meaningless errors and limits.
    errors = estimates[0].parameter.map(drawn.std())
    estimates[0]["se"] = errors.mask(best.is_unbounded(estimates[0]))
    limits = ["maturation_rate_lower", "maturation_rate_upper"]
    by_age = by_age.assign(**dict.fromkeys(limits, np.nan))
    if draws >= _MIN_DRAWS and not best.at_bounds():
        maturation = maturation_from({name: drawn[[name]].to_numpy() for name in drawn})
        rates = maturation.rate(by_age.age_weeks.to_numpy() - 0.5)
        by_age[limits] = np.quantile(rates, [0.025, 0.975], axis=0).T
    life_history = pd.concat([pd.DataFrame([best.parameters]), drawn], ignore_index=True)
    columns = ["form", "parameter", "estimate", "se", "lower", "upper", "status"]
    tables = {"forms": _compare(fits), "parameters": pd.concat(estimates)[columns]}
    tables |= {"by_age": by_age, "life_history": life_history.rename_axis("draw").reset_index()}
    return tables, best.at_bounds()


def _compare(fits: list[MaturityFit]) -> pd.DataFrame:
    rows = [(fit.form, len(fit.problem.free), -fit.objective, fit.aic) for fit in fits]
    table = pd.DataFrame(rows, columns=["form", "parameters", "log_likelihood", "AIC"])
    table["delta_AIC"] = table.AIC - table.AIC.min()
    table["weight"] = softmax(-table.delta_AIC / 2)
    return table.assign(converged=[fit.converged for fit in fits])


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
