"""The sentences that open a job's page, and the terminal's table of advice."""

import pandas as pd

from teuthis.escapement.criteria import Criterion
from teuthis.report.escapement.formats import advice_in_words, advised, break_even_format
from teuthis.report.escapement.job.results import NO_EVIDENCE, JobSummary
from teuthis.text import counted


def headline(summary: JobSummary) -> str:
    """The advice for the job's main criterion at its first B/Bmsy, and without any evidence."""
    grid, status = summary.job.grid, summary.status
    opening = "The" if status.b_over_bmsy is None else f"If B/Bmsy is {status.b_over_bmsy:g}, the"
    text = (
        f"{opening} largest listed quota that keeps the risk of {summary.criterion} within "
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


def headline_criteria(summary: JobSummary) -> list[Criterion]:
    """The main criterion, and one of another kind to set beside it."""
    main, every = summary.criterion, summary.advice.max_quota.index
    single = [each for each in every if not each.is_joint]
    escapements = {each: abs(x - 0.5) for each in single if (x := each.escapement_below)}
    ratios = {each: abs(x - 0.666) for each in single if (x := each.f_over_m_above)}
    distances = escapements if main.biomass_below and escapements else ratios
    if main.f_over_m_above or not distances:
        return [main]
    return [main, min(distances, key=distances.__getitem__)]
