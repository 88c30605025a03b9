"""The sentences that open a job's page, and the terminal's table of advice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from teuthis.escapement.criteria import Criterion
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.compare import (
    change_in_advice,
    change_in_break_even,
    change_of_scope,
)
from teuthis.report.escapement.formats import (
    advice_in_words,
    advised,
    break_even_format,
    outcome_in_words,
    standing_quota_warnings,
)
from teuthis.results.job import NO_EVIDENCE, JobSummary
from teuthis.text import counted, series


def headline(summary: JobSummary) -> str:
    """The advice for the job's main criterion at its first B/Bmsy, and without any evidence."""
    grid, status = summary.job.grid, summary.status
    conditions = [f"for {grid.coming_season}"] if grid.coming_season else []
    if status.b_over_bmsy is not None:
        conditions.append(f"if B/Bmsy is {status.b_over_bmsy:g}")
    opening = ", ".join([*conditions, "the"])
    text = (
        f"{opening[0].upper()}{opening[1:]} largest listed quota that keeps the risk of "
        f"{summary.criterion} within "
        f"P* = {status.p_star:g} is {advice_in_words(summary.max_quota(grid.basis), grid.quotas)}."
    )
    if summary.by_evidence is not None:
        without = advice_in_words(summary.by_evidence.at[NO_EVIDENCE, "max_quota"], grid.quotas)
        items = counted(len(grid.evidence), "item")
        text += f" That is conditioned on {items} of evidence; unconditioned, it is {without}."
    return text


def under_each_basis(summary: JobSummary) -> str:
    """The headline's break-even quota, and what the other basis would advise."""
    grid, in_words = summary.job.grid, break_even_format(summary.job.grid).in_words
    own = in_words(summary.break_even(grid.basis))
    other = next((basis for basis in summary.by_basis if basis != grid.basis), None)
    if other is None:
        return f"The break-even quota is {own}, under the basis “{grid.basis}”."
    advice = "conditioned advice" if grid.evidence else "advice"
    listed = advice_in_words(summary.max_quota(other), grid.quotas)
    caveat = " (approximate)" if summary.by_basis[other].midpoints else ""
    return (
        f"Under the basis “{grid.basis}”, which this job chose, the break-even quota is {own}. "
        f"Under “{other}” the {advice} is {listed}, "
        f"and breaks even at {in_words(summary.break_even(other))}{caveat}."
    )


def advice_excerpt(summary: JobSummary) -> pd.DataFrame:
    """The advice for the floors and the first few single criteria, at the first few B/Bmsy."""
    advice, style = summary.first_advice, advised(summary.job.grid.quotas[-1])
    columns = {"B/Bmsy": [str(each) for each in advice.index]}
    for status in advice.columns:
        state = "any" if status.b_over_bmsy is None else f"{status.b_over_bmsy:g}"
        cells = [style.text(quota).replace("≥", ">=") for quota in advice[status]]
        columns[f"{state} (P* {status.p_star:.3g})"] = cells
    return pd.DataFrame(columns)


def with_limits_on_f(summary: JobSummary) -> Iterator[str]:
    """Where the headline is for a floor: the quota that meets a limit on fishing as well."""
    grid = summary.job.grid
    if not summary.criterion.biomass_below or np.isnan(summary.max_quota(grid.basis)):
        return
    opening = "The advice guards only the tonnes left, which is the floor. "
    for limit in limits_on_f(summary):
        both = summary.advice.max_quota.loc[[summary.criterion, limit], summary.status]
        quota = advice_in_words(both.min(skipna=False), grid.quotas)
        outcome = outcome_in_words(limit, grid.calendar)
        yield (
            f"{opening}If P* is also to limit the chance that {outcome}, the "
            f"largest listed quota that meets both that and the floor is {quota}."
        )
        opening = ""


def tables_are_standing(job: Job) -> list[str]:
    tables = ["advice.csv", *["evidence.csv"] * bool(job.grid.evidence), "mean_risk.csv"]
    cure = (
        "The headline is for that season alone, as is the coming_season.csv that `teuthis run` "
        "and `teuthis reduce` write."
    )
    return standing_quota_warnings(job.grid, f"{series(tables)} are", cure)


def since_previous(summary: JobSummary) -> Iterator[str]:
    if found := summary.since_previous:
        old = f"“{title}”" if (title := found.old.settings.title) else "the previous job"
        advice = change_in_advice(found, opening=f"Since {old}, the")
        yield " ".join([advice, change_in_break_even(found), *change_of_scope(found)])


def limits_on_f(summary: JobSummary) -> list[Criterion]:
    """The job's limits on escapement and on F/M that are nearest to those of the Illex reports."""
    single = [each for each in summary.advice.max_quota.index if not each.is_joint]
    escapements = {each: abs(x - 0.5) for each in single if (x := each.escapement_below)}
    ratios = {each: abs(x - 0.666) for each in single if (x := each.f_over_m_above)}
    return [min(each, key=each.__getitem__) for each in (escapements, ratios) if each]


def headline_criteria(summary: JobSummary) -> list[Criterion]:
    """The main criterion, and one of another kind to set beside it."""
    return [*dict.fromkeys([summary.criterion, *limits_on_f(summary)])][:2]
