"""What a job assumes and was given, in words and as files to run again."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.escapement.criteria import at_status
from teuthis.inputs.escapement.advice_schema import RiskPolicy
from teuthis.inputs.escapement.evidence_schema import Evidence
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.prior_schema import Fixed, Joined, Prior, Samples, ShapedPrior
from teuthis.inputs.table import TableSource
from teuthis.report.escapement.calendar import held_fixed, season_assumed
from teuthis.report.formats import QUOTA, TONNES, Format, span_in_words
from teuthis.report.parts import WideColumn, WideTable
from teuthis.text import counted, plain, series

_CV = Format(lambda cv: f"{100 * cv:.3g}%", "0%")
_QUANTITIES = {
    "fishing_mortality": ("Fishing mortality over the season", ""),
    "escapement": ("Escapement", ""),
    "f_over_m": ("F/M", ""),
    "initial_biomass": ("The starting biomass", " t"),
    "biomass": ("The biomass left at the season's end", " t"),
}


def assumptions(job: Job) -> Iterator[tuple[str, str]]:
    settings, grid, error = job.settings, job.grid, job.settings.survey_error
    fixed = held_fixed(job.calendar, grid.basis)
    yield "Quota basis", f"{grid.basis}: {fixed} is held fixed as the quota changes"
    yield AXIS_NAMES["catchability"].title, _prior(settings.catchability)
    yield AXIS_NAMES["availability"].title, _prior(settings.availability)
    if grid.rank_correlation:
        yield "Rank correlation of q and v", f"{grid.rank_correlation:g}"
    yield AXIS_NAMES["natural_mortality"].label, _prior(settings.natural_mortality)
    yield "Dependence", dependence(job)
    yield "Season", f"{settings.season_weeks:g} weeks. It is assumed {season_assumed(job.calendar)}"
    if job.calendar.is_steady and not job.needs_catch:
        yield "Survey timing", "before the season, so the survey gives the starting biomass"
    if error:
        central = f"the central {100 * error.interval:g}%, {counted(error.points, 'point')}"
        yield "Survey error", f"{error.distribution} with each year's CV, over {central}"
    else:
        yield "Survey error", f"none: the {job.survey} is taken as exact"
    cells = "equally likely cells a year" + (" before the evidence" if grid.evidence else "")
    yield "Grid", f"{grid.cells_a_year:,} {cells}, at {settings.spacing}"
    for item in settings.evidence:
        yield f"Evidence: {item.name}", evidence_in_words(item)
    yield "Quotas", f"{span_in_words(grid.quotas, QUOTA)} t, {grid.quotas.size:,} listed"
    yield "Risk policy", _policy(settings.risk_policy)
    weights = "weighted as in Table 1" if is_weighted(job) else "of equal weight"
    yield "Years used", f"{grid.years.size} ({span_in_words(grid.years, Format(str))}), {weights}"
    yield "Years left out", left_out(job)
    for note in job.all_notes:
        yield "On reading the data", note


def evidence_in_words(item: Evidence) -> str:
    """What an item of evidence claims."""
    quantity, unit = _QUANTITIES[item.quantity]
    bounds = {"at least": item.min, "at most": item.max}
    limits = (f"{end} {plain(at)}{unit}" for end, at in bounds.items() if at is not None)
    when = series(item.years) if item.years else "every year used"
    return f"{quantity} was {series(limits)} in {when}."


def _policy(policy: RiskPolicy) -> str:
    if not isinstance(policy.p_star, list):
        return f"P* is {policy.p_star:g} at any state of the stock"
    knots = zip(policy.b_over_bmsy, policy.p_star, strict=True)
    risks = series(f"{risk:g}{at_status(status)}" for status, risk in knots)
    return f"P* is {risks}; linear between, flat outside"


def is_weighted(job: Job) -> bool:
    return bool(np.ptp(job.grid.weights))


def median_mortality(job: Job, weekly: float) -> str:
    """The natural mortality at which a figure is drawn. Evidence does not move it."""
    if job.grid.evidence:
        return f"the prior's median natural mortality, {weekly:.3g} a week before the evidence"
    return f"the median natural mortality, {weekly:.3g} a week"


def mean_in_words(job: Job) -> str:
    return "weighted mean" if is_weighted(job) else "mean"


def survey_unit(job: Job) -> str:
    return "Index" if job.settings.relative_index else "Biomass (t)"


def data_table(job: Job) -> WideTable:
    rows = pd.DataFrame(job.rows, dtype=float)
    columns = [WideColumn("Year", rows["year"]), WideColumn("Catch (t)", rows["catch"], TONNES)]
    for season, survey in (("spring", "spring survey"), ("fall", job.survey)):
        for heading, name, style in ((survey_unit(job), "biomass", TONNES), ("CV", "cv", _CV)):
            if (values := rows[f"{season}_{name}"]).notna().any():
                columns.append(WideColumn(heading, values, style, survey.capitalize()))
    if is_weighted(job):
        weights = pd.Series(job.grid.weights, job.grid.years).reindex(rows["year"])
        columns.append(WideColumn("Weight", weights))
    if job.left_out:
        reasons = [job.left_out.get(row["year"], "") for row in job.rows]
        columns.append(WideColumn("Left out", reasons))
    survey = "survey index" if job.settings.relative_index else "swept-area survey biomass"
    caption = f"Catch and {survey}."
    if rows["spring_biomass"].notna().any():
        caption += " The spring survey plays no part in the advice."
    return WideTable("Table 1", caption, columns)


def files_to_repeat(job: Job, year: int) -> dict[str, str]:
    keys, data = keys_to_repeat(job)
    keys["data"], keys["report"]["year"] = "catches.csv", year
    keys["report"].pop("previous", None)  # That file is not among these.
    return {"job.toml": tomli_w.dumps(keys), "catches.csv": data}


def keys_to_repeat(job: Job) -> tuple[dict[str, Any], str]:
    """The job with every default filled in, and as CSV its data as they were understood."""
    keys = job.settings.model_dump(exclude=set(TableSource.model_fields), exclude_none=True)
    rows = pd.DataFrame(job.rows, dtype=float)
    rows = rows.loc[:, rows.notna().any() | (rows.columns == "catch")].rename(columns=job.header)
    return keys, rows.to_csv(index=False, float_format="%.15g", lineterminator="\n")


def dependence(job: Job) -> str:
    """Which of catchability, availability and natural mortality vary together."""
    together = [key for key in PRIOR_KEYS if key in job.grid.joined]
    how = "vary together, as in the rows of a joint sample"
    if job.grid.rank_correlation:
        together, how = [*PRIOR_KEYS[:2]], "are correlated"
    if not together:
        return f"{series(AXIS_NAMES[key].name for key in PRIOR_KEYS)} are independent"
    rest = (
        f", and {AXIS_NAMES[key].name} is independent" for key in PRIOR_KEYS if key not in together
    )
    return f"{series(AXIS_NAMES[key].name for key in together)} {how}{''.join(rest)}"


def factors_in_words(prior: Prior) -> str:
    """A prior's `factor_from`, as in "multiplied by 1.25 from 2009"; or nothing."""
    changes = [f"by {factor:g} from {year}" for year, factor in prior.changes]
    return f"multiplied {series(changes)}" if changes else ""


def _prior(prior: Prior) -> str:
    return "; ".join(filter(None, [_distribution(prior), factors_in_words(prior)]))


def _distribution(prior: Prior) -> str:
    if isinstance(prior, Fixed):
        return f"fixed at {prior.value:g}"
    if isinstance(prior, Joined):
        span = span_in_words(np.array(prior.bounds), Format("{:g}".format))
        return f"{counted(len(prior.draws), 'draw')} of a joint sample, {span}"
    if isinstance(prior, Samples):
        size, span = prior.kept.size, span_in_words(prior.kept, Format("{:g}".format))
        return f"{size:,} given values, {span}, {counted(prior.points or size, 'point')}"
    shape = ", ".join(f"{name} {value:g}" for name, value in prior.shape.items())
    if isinstance(prior, ShapedPrior) and prior.percentiles:
        shape += f", which put {series(f'{p:g}% below {value:g}' for p, value in prior.stated)}"
    name = prior.distribution + (f" ({shape})" if shape else "")
    return f"{name}, {prior.min:g} to {prior.max:g}, {counted(prior.points, 'point')}"


def left_out(job: Job) -> str:
    """The years that the job leaves out, grouped by the reason."""
    by_reason = (
        f"{series(year for year, why in job.left_out.items() if why == reason)} ({reason})"
        for reason in dict.fromkeys(job.left_out.values())
    )
    return "; ".join(by_reason) or "none"
