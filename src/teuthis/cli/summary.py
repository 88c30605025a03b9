"""What a command says when its work is done."""

import pandas as pd

from teuthis.batch.job_work import JobWork
from teuthis.batch.study import StudyWork
from teuthis.cli.console import say
from teuthis.inputs.job import Job
from teuthis.model.criteria import Criterion
from teuthis.model.grid import HELD_FIXED
from teuthis.report.job_tables import rows_of
from teuthis.report.outputs import PAGE
from teuthis.workflow import Outcome

_MOST_CRITERIA_SHOWN = 10


def show_outcome(outcome: Outcome) -> None:
    work, folder = outcome.store.work, outcome.store.path.parent
    if isinstance(work, JobWork):
        show_job(work.job)
        if outcome.tables:
            _show_advice(work.job, outcome.tables["advice"])
    elif isinstance(work, StudyWork):
        say(f"{work.study.settings.title or work.source}\n\nThe job that is varied:")
        show_job(work.study.base)
        _show_study(work, outcome.tables)
    reused = work.blocks - outcome.blocks_computed
    say(f"\nBlocks: {outcome.blocks_computed:,} solved, {reused:,} already stored")
    say(f"Store:  {outcome.store.path}")
    say(f"Tables: {folder / 'tables'}" if outcome.tables else f"Next:   teuthis reduce {folder}")
    if (folder / PAGE).exists():
        say(f"Report: {folder / PAGE}")


def show_job(job: Job) -> None:
    grid = job.grid
    say(job.settings.title or job.source)
    for note in job.notes:
        say(f"Note: {note}")
    left_out = ", ".join(f"{year} ({reason})" for year, reason in job.left_out.items())
    say(f"Years: {grid.years.size} from {grid.years[0]} to {grid.years[-1]}")
    say(f"Left out: {left_out or 'none'}")
    say(f"Basis: {grid.basis} ({HELD_FIXED[grid.basis]} is held fixed as the quota changes)")


def _show_advice(job: Job, advice: pd.DataFrame) -> None:
    thresholds = job.settings.thresholds
    single = [each for each in thresholds.criteria() if not all(each)][:_MOST_CRITERIA_SHOWN]
    rows = [
        ["B/Bmsy", *(f"{status:g}" for status in thresholds.b_over_bmsy)],
        ["P*", *(f"{risk:g}" for risk in job.settings.p_star())],
    ]
    for criterion in single:
        pairs = rows_of(advice, criterion)[["max_quota", "break_even_quota"]].to_numpy()
        cells = (
            f"{_listed(listed, job.grid.quotas[-1])} ({exact:,.0f})" for listed, exact in pairs
        )
        rows.append([str(criterion), *cells])
    say("\nAdvice: the largest listed quota that meets P* (and the break-even quota), in tonnes")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *values in rows:
        say("   ".join([f"  {label:<{widths[0]}}", *map(str.rjust, values, widths[1:])]))


def _show_study(work: StudyWork, tables: dict[str, pd.DataFrame]) -> None:
    study = work.study
    criterion, status = study.focus
    say(f"\nScenarios: {study.size:,}, varying {', '.join(study.span.varied_keys) or 'nothing'}")
    say(f"\nFor {criterion} at B/Bmsy = {status:g}:")
    if "robustness" in tables:
        for group, rows in _in_focus(tables["robustness"], criterion, status).groupby("group"):
            meeting = rows["share_meeting_p_star"]
            half, most = (
                _listed(rows["quota"][meeting >= share].max(), study.span.quotas[-1])
                for share in (0.5, 0.9)
            )
            say(
                f"  {group}: the largest quota (t) that meets P* in half of the scenarios is "
                f"{half}, and in 90% of them {most}"
            )
    if "tornado" in tables:
        for top in _in_focus(tables["tornado"], criterion, status).head(1).itertuples():
            say(f"  tornado: {top.key} moves the break-even quota most, by {top.swing:,.0f} t")
    say(f"  each scenario's advice is in advice.csv; also written: {', '.join(sorted(tables))}")


def _in_focus(table: pd.DataFrame, criterion: Criterion, status: float) -> pd.DataFrame:
    return rows_of(table[table["b_over_bmsy"] == status], criterion)


def _listed(quota: float, top: float) -> str:
    """The top of the list is only a lower bound on the advice."""
    return "none" if pd.isna(quota) else f"{'>= ' if quota == top else ''}{quota:,.10g}"
