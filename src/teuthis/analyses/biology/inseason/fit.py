"""`teuthis inseason fit`: the opening stock and the fishing mortality of a season."""

from dataclasses import replace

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
from teuthis.report.biology.inseason.fit import SeasonDiagnostics, SeasonResults, render
from teuthis.report.result import Result


def analyse(job: DepletionJob, inputs: Inputs) -> Result:
    if job.method != "likelihood":
        return render(_chi_square_results(job, inputs))
    season = read_fishery(job, inputs)
    with blaming(inputs.job):
        return render(likelihood_results(job, fit_likelihood(season.fishery), season.steps))


def likelihood_results(job: DepletionJob, fit: LikelihoodFit, steps: pd.Index) -> SeasonResults:
    """Everything that is shown of a fit by likelihood. `steps` numbers its weeks or days."""
    results = _results(job, fit, steps)
    estimates = results.estimates
    is_m = estimates.parameter == "M"
    estimates.loc[is_m, ["estimate", "lower", "upper"]] *= job.steps_a_week
    estimates.loc[is_m, "parameter"] = "M_per_week"
    if len(fleets := fit.fishery.fleets) > 1:
        catches = {
            fleet.name: _numbered(rows, job, steps)
            for fleet, rows in zip(fleets, fit.catches(), strict=True)
        }
        results = replace(results, fleets=pd.concat(catches, names=["fleet", None]).reset_index(0))
    if not job.has_samples:
        return results
    samples, measure = fit.samples(), "length" if job.growth else "age"
    samples = samples.assign(step=steps[samples.step])
    samples = samples.rename(columns={"step": "week", "class": measure})
    return replace(
        results,
        recruits=pd.DataFrame({"week": steps, "recruit_share": fit.recruit_shares()}),
        samples=samples,
        sample_sums=samples.groupby(["fleet", measure])[["count", "expected"]].sum(),
    )


def _chi_square_results(job: DepletionJob, inputs: Inputs) -> SeasonResults:
    season, steps = read_season(job, inputs)
    with blaming(inputs.job):
        results = _results(job, fit_depletion(season), steps)
    if not isinstance(season.stock, Composition):
        return results
    recruits = pd.DataFrame({"week": steps, "recruit_share": season.stock.recruits})
    return replace(results, recruits=recruits)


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
        diagnostics=_diagnose(job, fit),
    )


def _numbered(rows: pd.DataFrame, job: DepletionJob, steps: pd.Index) -> pd.DataFrame:
    return rows.set_index(steps.rename(job.step)).reset_index()


def _diagnose(job: DepletionJob, fit: DepletionFit | LikelihoodFit) -> SeasonDiagnostics:
    if isinstance(fit, DepletionFit):
        weekly_asymptote = job.growth is not None and job.growth.asymptote is None
        return SeasonDiagnostics(fit.is_autocorrelated, weekly_asymptote=weekly_asymptote)
    return SeasonDiagnostics(
        diagnostics.is_autocorrelated(fit),
        diagnostics.steps_without_catch(fit),
        diagnostics.effort_bias(fit),
        diagnostics.contradicted_inputs(fit),
    )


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
