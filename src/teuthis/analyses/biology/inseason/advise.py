"""`teuthis inseason advise`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from teuthis.analyses.biology.inseason.fit import describe
from teuthis.biology.inseason.advice import Advice, advise, replay, strictest
from teuthis.biology.inseason.allowance import GRAMS_A_TONNE, Outlook, Threshold
from teuthis.biology.inseason.fishery import Aged
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit
from teuthis.errors import blaming
from teuthis.inputs.biology.depletion_job import AdviceJob
from teuthis.inputs.biology.fleet_tables import FleetSeason, read_fishery
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.advice_figures import history_chart, risk_chart, threshold_name
from teuthis.report.result import Result, ResultTable
from teuthis.text import rounded

_LONGEST_SEASON_WEEKS = 104
# How far the catch's mean weight may be from that of `weight` before tonnes are in doubt.
_WEIGHT_TOLERANCE = 0.2


def analyse(job: AdviceJob, inputs: Inputs) -> Result:
    season = read_fishery(job, inputs)
    known, thresholds = _steps_known(job, season, inputs), job.thresholds.listed()
    outlook_after, p_star = partial(_outlook, job, season, inputs), job.risk_policy.p_star
    with blaming(inputs.job):
        fishery = season.fishery.until(known)
    outlook, unit = outlook_after(known), "t" if job.knows_weights else "squid"
    advice, risks = zip(*advise(fishery, outlook, thresholds, p_star), strict=True)
    ends = range(known, 0, -job.steps_a_week)[::-1]
    past = replay(season.fishery, outlook_after, thresholds, p_star, ends[:-1])
    caught = np.cumsum(_caught(job, season))
    by_step = {
        season.steps[end - 1]: _rows(thresholds, each, caught[end - 1], unit)
        for end, each in zip(ends, [*past, advice], strict=True)
    }
    history = pd.concat(by_step, names=[job.step, None]).reset_index(level=0)
    now = by_step[season.steps[known - 1]]
    last, end = map(
        season.calendar.name, (season.steps[known - 1], _season_end(job, season, inputs))
    )
    result = Result(
        _headline(job, advice, last, end, unit),
        tables=[
            ResultTable("advice", "The advice for each threshold. The strictest rules.", now),
            ResultTable("history", "The advice as it stood at the end of each week.", history),
        ],
        charts=[history_chart(history, job.step, unit)],
        excerpts=[now],
        notes=_assumptions(job, outlook),
    )
    if risks[0] is None:
        return result

    fit = risks[0].fit
    fitted = describe(job, fit, season.steps[:known])
    # Where the data cannot tell even the risk of stopping now, there is no curve to give.
    curves = [
        risk.curve(each).assign(threshold=threshold.quantity, value=threshold.value)
        for threshold, each, risk in zip(thresholds, advice, risks, strict=True)
        if np.isfinite(each.risk_now)
    ]
    tables, charts = list(result.tables), list(result.charts)
    if curves:
        curve = pd.concat(curves)[["threshold", "value", "further_catch", "risk"]]
        tables.insert(1, ResultTable("risk", f"The risk at each further catch, in {unit}.", curve))
        charts.insert(0, risk_chart(curve, now, p_star, unit))
    return replace(
        result,
        details=[*_details(strictest(advice), fit, unit), fitted.headline],
        tables=[*tables, *fitted.tables],
        charts=[*charts, *fitted.charts],
        notes=[*result.notes, *fitted.notes],
        warnings=[*_weight_warnings(job, season, fit, outlook), *fitted.warnings],
    )


def _steps_known(job: AdviceJob, season: FleetSeason, inputs: Inputs) -> int:
    steps, calendar, end = season.steps, season.calendar, _season_end(job, season, inputs)
    last = steps[-1]
    if job.through is not None:
        last = calendar.number_of_key("through", job.through, inputs)
    if last not in steps:
        raise inputs.error(
            f"through = {job.through} is not a {job.step} of the data. "
            f"Use {calendar.as_written(steps[0])} to {calendar.as_written(steps[-1])}."
        )
    if end <= last:
        raise inputs.error(
            f"season_end = {job.season_end}, but the data reach {calendar.name(last)}, so no "
            f"season is left to advise on. Give a later end, or an earlier {job.step} as `through`."
            + (f" {calendar.past_new_year}" if end < steps[0] and not calendar.opening else "")
        )
    if end - last > _LONGEST_SEASON_WEEKS * job.steps_a_week:
        raise inputs.error(
            f"season_end = {job.season_end} is over two years away. Number it as the table's "
            f"{job.step}s are, which reach {last}."
        )
    return int(last - steps[0] + 1)


def _season_end(job: AdviceJob, season: FleetSeason, inputs: Inputs) -> int:
    return season.calendar.number_of_key("season_end", job.season_end, inputs)


def _caught(job: AdviceJob, season: FleetSeason) -> np.ndarray:
    """By step, in the advice's unit. Blank if only the model could weigh it."""
    squid = season.fishery.catch.sum(axis=0)
    if job.is_weighed:
        return season.grams / GRAMS_A_TONNE
    return squid * np.nan if job.knows_weights else squid


def _outlook(job: AdviceJob, season: FleetSeason, inputs: Inputs, known: int) -> Outlook:
    stock = season.fishery.stock
    if isinstance(stock, Aged):
        assert job.weight
        weight = job.weight.at(stock.life.ages, inputs)
    elif job.is_weighed and not job.mean_weight_g:
        weight = np.array([season.mean_weight(_last_week(job, season, known))])
    else:
        weight = np.array([job.mean_weight_g or 1.0])
    steps = int(_season_end(job, season, inputs) - season.steps[0] + 1)
    return Outlook(steps, weight, job.knows_weights, job.future_recruitment)


def _last_week(job: AdviceJob, season: FleetSeason, known: int) -> np.ndarray:
    return season.landed[season.landed < known][-job.steps_a_week :]


def _rows(
    thresholds: Sequence[Threshold], advice: Sequence[Advice], caught: float, unit: str
) -> pd.DataFrame:
    columns = ["threshold", "value", "status", "most_further_catch", "best_estimate", "risk_now"]
    rows = [(*threshold, *each[:4]) for threshold, each in zip(thresholds, advice, strict=True)]
    return pd.DataFrame(rows, columns=columns).assign(catch_so_far=caught, unit=unit)


def _headline(job: AdviceJob, advice: Sequence[Advice], last: str, end: str, unit: str) -> str:
    ruling = strictest(advice)
    name = threshold_name(*job.thresholds.listed()[advice.index(ruling)])
    when, p_star = f"After {last}", f"P* = {job.risk_policy.p_star:g}"
    if ruling.status == "open":
        return (
            f"{when}, at most {rounded(ruling.most)} {unit} more may be taken by {end}, "
            f"to keep the risk of {name} within {p_star}."
        )
    if ruling.status == "close":
        return (
            f"{when}, the most that may still be taken is none: close the fishery. With no further "
            f"catch the risk of {name} is {ruling.risk_now:.2g}, above {p_star}."
        )
    cure = "" if job.preseason else " A [preseason] biomass would help."
    return f"{when}, the data cannot yet tell how much more may be taken. {ruling.reason}{cure}"


def _details(ruling: Advice, fit: LikelihoodFit, unit: str) -> list[str]:
    if ruling.status == "cannot tell" or not ruling.best_estimate > 0:
        return []
    details = [f"At even odds, {rounded(ruling.best_estimate)} {unit} more could be taken."]
    if np.isnan(fit.f_tot.lower):
        details.append("The data cannot yet tell how large the stock is, only how small.")
    return details


def _assumptions(job: AdviceJob, outlook: Outlook) -> list[str]:
    recruits = "no more recruits come"
    if job.future_recruitment:
        recruits = (
            f"recruits keep coming at {job.future_recruitment:g} times their level so far, give "
            "or take as much as they have varied"
        )
    elif job.has_samples:
        recruits += " (see future_recruitment)"
    notes = [f"The further catch is taken at a steady F to the season's end, and {recruits}."]
    if job.knows_weights and not job.has_samples and np.isfinite(outlook.weight[0]):
        notes.append(
            f"Squid weigh {outlook.weight[0]:.3g} g for the rest of the season: see mean_weight_g."
        )
    return notes


def _weight_warnings(
    job: AdviceJob, season: FleetSeason, fit: LikelihoodFit, outlook: Outlook
) -> list[str]:
    """Tonnes come from `weight` at age, which the catch's own mean weight can check."""
    if not (job.has_samples and job.is_weighed):
        return []
    (step,) = _last_week(job, season, fit.fishery.steps)
    implied, seen = fit.mean_weight(step, outlook.weight), season.mean_weight(np.array([step]))
    if abs(implied / seen - 1) <= _WEIGHT_TOLERANCE:
        return []
    return [
        f"By [weight], the squid caught in week {season.steps[step]} weighed {implied:.3g} g, but "
        f"the table has {seen:.3g} g. The advice's tonnes are out by as much. Correct [weight]."
    ]
