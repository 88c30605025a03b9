"""`teuthis inseason fit`: the opening stock and the fishing mortality of a season."""

import pandas as pd

from teuthis.biology.inseason import diagnostics
from teuthis.biology.inseason.composition import Composition
from teuthis.biology.inseason.estimator import DepletionFit, fit_depletion
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.fit import DepletionJob
from teuthis.inputs.biology.inseason.fleet_tables import read_fishery
from teuthis.inputs.biology.inseason.season_tables import read_season
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason.fit import SeasonResults, render
from teuthis.report.result import Result


def analyse(job: DepletionJob, inputs: Inputs) -> Result:
    if job.method == "likelihood":
        fleets = read_fishery(job, inputs)
        with blaming(inputs.job):
            return render(likelihood_results(job, fit_likelihood(fleets.fishery), fleets.steps))
    season, steps = read_season(job, inputs)
    with blaming(inputs.job):
        results = _results(job, fit_depletion(season), steps)
    if isinstance(season.stock, Composition):
        results.recruits = pd.DataFrame({"week": steps, "recruit_share": season.stock.recruits})
        results.weekly_asymptote = job.growth is not None and job.growth.asymptote is None
    return render(results)


def likelihood_results(job: DepletionJob, fit: LikelihoodFit, steps: pd.Index) -> SeasonResults:
    """Everything that is shown of a fit by likelihood. `steps` numbers its weeks or days."""
    results = _results(job, fit, steps)
    results.steps_without_catch = diagnostics.steps_without_catch(fit)
    results.effort_bias = diagnostics.effort_bias(fit)
    results.contradicted = diagnostics.contradicted_inputs(fit)
    is_m = results.estimates.parameter == "M"
    results.estimates.loc[is_m, ["estimate", "lower", "upper"]] *= job.steps_a_week
    results.estimates.loc[is_m, "parameter"] = "M_per_week"
    if len(names := [fleet.name for fleet in fit.fishery.fleets]) > 1:
        catches = [_numbered(rows, job, steps) for rows in fit.catches()]
        results.fleets = pd.concat(catches, keys=names, names=["fleet", None]).reset_index(0)
    if job.has_samples:
        measure = "length" if job.growth else "age"
        samples = fit.samples().rename(columns={"step": "week", "class": measure})
        results.samples = samples.assign(week=steps[samples.week])
        results.sample_sums = samples.groupby(["fleet", measure])[["count", "expected"]].sum()
        results.recruits = pd.DataFrame({"week": steps, "recruit_share": fit.recruit_shares()})
    return results


def _results(
    job: DepletionJob, fit: DepletionFit | LikelihoodFit, steps: pd.Index
) -> SeasonResults:
    """The results that every method gives."""
    optimum = {**fit.parameters, "objective": fit.objective, "critical_value": fit.critical_value}
    return SeasonResults(
        method=job.method,
        step=job.step,
        estimates=fit.estimates(),
        summary=fit.summary(),
        steps=_numbered(fit.steps(), job, steps),
        profile=fit.profile(),
        optimum=pd.Series(optimum),
        has_size_estimate=fit.has_size_estimate,
        exact=_exact_inputs(job),
        is_autocorrelated=fit.is_autocorrelated,
    )


def _numbered(rows: pd.DataFrame, job: DepletionJob, steps: pd.Index) -> pd.DataFrame:
    return rows.set_index(steps.rename(job.step)).reset_index()


def _exact_inputs(job: DepletionJob) -> list[str]:
    """The inputs whose uncertainty the intervals leave out, with any rate of mortality first."""
    if job.method != "likelihood":
        return ["natural mortality", "any samples"]
    rates = ["Mns", "Msp"] if job.has_samples else ["M_per_week"]
    exact = [name for name in rates if getattr(job.ranges, name) is None]
    if not job.has_samples:
        return [*exact, "the times of recruitment"]
    curves = [each.selectivity or job.selectivity for each in job.fleets.values()]
    if not all(curve and curve.estimate for curve in curves):
        exact.append("selectivity")
    return exact + (["maturation", "the given growth"] if job.growth else ["maturation"])
