"""`teuthis inseason advise`: the most that may still be caught, now and in each earlier week."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from teuthis.analyses.biology.inseason.fit import likelihood_results
from teuthis.arrays import Floats
from teuthis.biology.inseason.advice import Advice, advise, retrospective_advice, strictest
from teuthis.biology.inseason.fishery import ABSENT, AgeStructured
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit
from teuthis.biology.inseason.remaining_catch import GRAMS_A_TONNE, SeasonOutlook, Threshold
from teuthis.biology.inseason.sensitivity import Departure, standard_departures
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.advice import AdviceJob, read_period
from teuthis.inputs.biology.inseason.fleet_tables import FleetSeason, read_fishery
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason.advice import render
from teuthis.results.inseason import AdviceResults, WeightMismatch
from teuthis.results.result import Result

# The relative error in the catch's mean weight beyond which the advice's tonnes get a warning.
_WEIGHT_TOLERANCE = 0.2


def analyse(job: AdviceJob, inputs: Inputs) -> Result:
    season = read_fishery(job, inputs)
    last, end = read_period(job, season, inputs)
    known, length = (int(step - season.steps[0] + 1) for step in (last, end))
    thresholds, p_star = job.thresholds.listed(), job.risk_policy.p_star
    with blaming(inputs.job):
        fishery = season.fishery.until(known)
    outlook_after = partial(_outlook, job, season, inputs, length)
    outlook, unit = outlook_after(known), "t" if job.knows_weights else "squid"
    advice, risks = zip(*advise(fishery, outlook, thresholds, p_star), strict=True)

    week_ends = range(known, 0, -job.steps_a_week)[::-1]
    past = retrospective_advice(season.fishery, outlook_after, thresholds, p_star, week_ends[:-1])
    caught = np.cumsum(_catch_by_step(job, season))
    by_step = {
        season.steps[count - 1]: _advice_table(thresholds, each, caught[count - 1], unit)
        for count, each in zip(week_ends, [*past, advice], strict=True)
    }
    # A threshold has no curve if the data cannot tell even the risk of stopping now.
    curves = {
        threshold: risk.curve(each)
        for threshold, each, risk in zip(thresholds, advice, risks, strict=True)
        if np.isfinite(each.risk_now)
    }
    labels = ["threshold", "value", None]
    binding, fit = strictest(advice), risks[0].fit if risks[0] else None
    # With samples, squid grow by their weights at age. Advice in squid needs no growth.
    can_grow = job.knows_weights and not job.has_samples
    fitted = likelihood_results(job, fit, season) if fit else None
    departures = list(standard_departures(fishery, job.steps_a_week, can_grow))
    if fitted and (pulse := fitted.omitted_pulse):
        with_pulse = fishery.with_pulse(pulse.step - season.steps[0])
        departures.append(Departure("pulses", pulse.step, with_pulse))
    results = AdviceResults(
        advice=by_step[last],
        binding=by_step[last].iloc[advice.index(binding)],
        reason=binding.reason,
        history=pd.concat(by_step, names=[job.step, None]).reset_index(0),
        risk=pd.concat(curves, names=labels).reset_index([0, 1]) if curves else None,
        fit=fitted,
        departures=_departures_table(job, departures, outlook, binding) if fit else None,
        absent=[name for name in ABSENT if fishery.lacks(name) and (can_grow or name != "growth")],
        is_emigration_undated=job.emigration_from is None and not fishery.lacks("emigration"),
        step=job.step,
        last_step=season.calendar.name(last),
        next_step=last + 1,
        season_end=season.calendar.name(end),
        p_star=p_star,
        has_preseason=job.preseason is not None,
        future_recruitment=job.future_recruitment if job.has_samples else None,
        mean_weight_g=outlook.weight[0] if can_grow and season.unit == "squid" else np.nan,
        weight_mismatch=_weight_mismatch(job, season, fit, outlook) if fit else None,
    )
    return render(results)


def _departures_table(
    job: AdviceJob, departures: Sequence[Departure], outlook: SeasonOutlook, as_given: Advice
) -> pd.DataFrame:
    """The strictest advice under each standard departure, and its change in percent."""
    rows = []
    for name, value, changed in departures:
        found = advise(changed, outlook, job.thresholds.listed(), job.risk_policy.p_star)
        binding = strictest(advice for advice, _ in found)
        rows.append((name, value, binding.status, binding.max_catch))
    table = pd.DataFrame(rows, columns=["departure", "value", "status", "most_further_catch"])
    ratio = table.most_further_catch / (as_given.max_catch or np.nan)
    return table.assign(change_percent=100 * (ratio - 1))


def _catch_by_step(job: AdviceJob, season: FleetSeason) -> Floats:
    """Each step's catch in the advice's unit; NaN if that is tonnes and the table has numbers."""
    if job.is_catch_by_weight:
        return season.grams / GRAMS_A_TONNE
    squid = season.fishery.catch.sum(axis=0)
    return np.full_like(squid, np.nan) if job.knows_weights else squid


def _outlook(
    job: AdviceJob, season: FleetSeason, inputs: Inputs, length: int, known: int
) -> SeasonOutlook:
    """What is assumed of the rest of a season of `length` steps, once `known` have passed."""
    stock = season.fishery.stock
    if isinstance(stock, AgeStructured):
        assert job.weight
        weight = job.weight.at(stock.life.ages, inputs)
    elif job.is_catch_by_weight and not job.mean_weight_g:
        weight = np.array([season.mean_weight(_last_week(job, season, known))])
    else:
        weight = np.array([job.mean_weight_g or 1.0])
    return SeasonOutlook(length, weight, job.knows_weights, job.future_recruitment)


def _last_week(job: AdviceJob, season: FleetSeason, known: int) -> np.ndarray:
    """The latest week's worth of steps with a catch, among the first `known`."""
    return season.landed[season.landed < known][-job.steps_a_week :]


def _advice_table(
    thresholds: Sequence[Threshold], advice: Sequence[Advice], caught: float, unit: str
) -> pd.DataFrame:
    columns = ["threshold", "value", "status", "most_further_catch", "best_estimate", "risk_now"]
    rows = [
        (*threshold, each.status, each.max_catch, each.best_estimate, each.risk_now)
        for threshold, each in zip(thresholds, advice, strict=True)
    ]
    return pd.DataFrame(rows, columns=columns).assign(catch_so_far=caught, unit=unit)


def _weight_mismatch(
    job: AdviceJob, season: FleetSeason, fit: LikelihoodFit, outlook: SeasonOutlook
) -> WeightMismatch | None:
    """Check the weights at age, which give the tonnes, against the last week's mean weight."""
    if not (job.has_samples and job.is_catch_by_weight):
        return None
    (step,) = last_week = _last_week(job, season, fit.fishery.steps)
    implied, observed = fit.mean_weight(step, outlook.weight), season.mean_weight(last_week)
    if abs(implied / observed - 1) <= _WEIGHT_TOLERANCE:
        return None
    return WeightMismatch(season.steps[step], implied, observed)
