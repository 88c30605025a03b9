"""`teuthis inseason fit`: the opening stock and the fishing mortality of a season."""

import pandas as pd

from teuthis.biology.inseason import diagnostics
from teuthis.biology.inseason.composition import Composition
from teuthis.biology.inseason.estimator import DepletionFit, fit_depletion
from teuthis.biology.inseason.fishery import ABSENT
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.assumptions import WEEKLY_KEYS
from teuthis.inputs.biology.inseason.fit import DepletionJob
from teuthis.inputs.biology.inseason.fleet_tables import FleetSeason, read_fishery
from teuthis.inputs.biology.inseason.season_tables import read_season
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason.fit import render
from teuthis.results.inseason import InfluentialCatch, OmittedPulse, SeasonResults
from teuthis.results.result import Result


def analyse(job: DepletionJob, inputs: Inputs) -> Result:
    if job.method == "likelihood":
        fleets = read_fishery(job, inputs)
        if job.states("growth_per_week") and fleets.unit == "squid":
            raise inputs.error(
                "growth_per_week does not change a fit in numbers of squid. Remove it: it is for "
                "advice, or for a catch in weight with no mean weights."
            )
        if fleets.fishery.emigration_from >= fleets.fishery.steps:
            inputs.notes.append(
                f"emigration_from = {job.emigration_from} is after the data end, so emigration "
                "does not change this fit."
            )
        with blaming(inputs.job):
            return render(likelihood_results(job, fit_likelihood(fleets.fishery), fleets))
    season, steps, unit = read_season(job, inputs)
    with blaming(inputs.job):
        results = _results(job, fit_depletion(season), steps, unit)
    if isinstance(season.stock, Composition):
        results.recruits = pd.DataFrame({"week": steps, "recruit_share": season.stock.recruits})
        results.weekly_asymptote = job.growth is not None and job.growth.asymptote is None
    return render(results)


def likelihood_results(job: DepletionJob, fit: LikelihoodFit, season: FleetSeason) -> SeasonResults:
    """Everything that is shown of a fit by likelihood, to all of a season or to its start."""
    fishery = fit.fishery
    steps, names = season.steps[: fishery.steps], [fleet.name for fleet in fishery.fleets]
    results = _results(job, fit, steps, season.unit)
    results.exact = _exact_inputs(job)
    results.exact_mortality = {
        WEEKLY_KEYS.get(name, name): rate * job.steps_a_week
        for name, rate in fishery.mortality.items()
        if name not in fishery.ranges
    }
    # A fit in numbers needs no growth.
    relevant = [name for name in ABSENT if name != "growth" or fishery.in_biomass]
    results.absent = [name for name in relevant if fishery.lacks(name)]
    results.is_weighted = job.weight_by_effort
    if best := diagnostics.unnamed_pulse(fit):
        pulse, is_clear = best
        every = season.steps[sorted([pulse, *season.fishery.pulses.values()])].tolist()
        name = season.calendar.name(steps[pulse])
        results.omitted_pulse = OmittedPulse(int(steps[pulse]), name, every, is_clear)
    if found := diagnostics.influential_catch(fit):
        step = season.calendar.name(steps[found.step])
        results.influential = InfluentialCatch(names[found.fleet], step, found.n0)
    results.steps_without_catch = diagnostics.steps_without_catch(fit)
    results.effort_bias = diagnostics.effort_bias(fit)
    results.contradicted = diagnostics.contradicted_inputs(fit)
    is_rate = results.estimates.parameter.isin(WEEKLY_KEYS)
    results.estimates.loc[is_rate, ["estimate", "lower", "upper"]] *= job.steps_a_week
    results.estimates["parameter"] = results.estimates.parameter.replace(WEEKLY_KEYS)
    if len(names) > 1:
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
    job: DepletionJob, fit: DepletionFit | LikelihoodFit, steps: pd.Index, unit: str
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
        unit=unit,
        is_autocorrelated=fit.is_autocorrelated,
    )


def _numbered(rows: pd.DataFrame, job: DepletionJob, steps: pd.Index) -> pd.DataFrame:
    return rows.set_index(steps.rename(job.step)).reset_index()


def _exact_inputs(job: DepletionJob) -> list[str]:
    """The inputs, other than mortality, whose uncertainty the likelihood's intervals leave out."""
    exact = [
        key
        for key in ("hyperstability", "growth_per_week", "emigration_per_week")
        if job.states(key) and not getattr(job.ranges, key)
    ]
    if not job.has_samples:
        return [*exact, "the times of recruitment"]
    curves = [each.selectivity or job.selectivity for each in job.fleets.values()]
    if not all(curve and curve.estimate for curve in curves):
        exact.append("selectivity")
    return exact + (["maturation", "the given growth"] if job.growth else ["maturation"])
