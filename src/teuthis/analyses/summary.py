"""The Result of a job or a study, from the tables in its folder."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from teuthis.batch.job_work import JobWork
from teuthis.batch.store import Store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.inputs.job import Job
from teuthis.model.criteria import criterion_labels
from teuthis.model.grid import HELD_FIXED
from teuthis.report.cell_doubts import cell_doubts
from teuthis.report.formats import advice_in_words, advice_sentence, advised
from teuthis.report.layout import table_path
from teuthis.report.outputs import Outputs
from teuthis.report.page.job.conditioning import conditioning
from teuthis.report.page.reading import untidy
from teuthis.report.page.study.results import ADVICE, StudyResults
from teuthis.report.result import Result

_MOST_CRITERIA_SHOWN = 10


def job_of(work: Work) -> Job:
    """A study's is the job that it varies."""
    if isinstance(work, StudyWork):
        return work.study.base
    assert isinstance(work, JobWork)
    return work.job


def warnings_of(work: Work) -> list[str]:
    of_inputs = work.study.warnings if isinstance(work, StudyWork) else job_of(work).warnings
    return [*of_inputs, *cell_doubts(job_of(work))]


def describe(work: Work) -> Result:
    """What is known of a job or a study before it runs. It has no headline yet."""
    job = job_of(work)
    title, grid = job.settings.title or job.source, job.grid
    left_out = ", ".join(f"{year} ({reason})" for year, reason in job.left_out.items())
    details = [
        f"Years: {grid.years.size} from {grid.years[0]} to {grid.years[-1]}",
        f"Left out: {left_out or 'none'}",
        f"Basis: {grid.basis} ({HELD_FIXED[grid.basis]} is held fixed as the quota changes)",
        f"M over the season: {grid.mortality.min():.3g} to {grid.mortality.max():.3g}",
    ]
    if coming := grid.years[np.isnan(grid.catch)].tolist():
        details.append(f"No catch yet: {', '.join(map(str, coming))}")
    if grid.evidence:
        details.append(f"Conditioned on: {', '.join(item.name for item in grid.evidence)}")
    if isinstance(work, StudyWork):
        study, varied = work.study, ", ".join(work.study.span.varied_keys) or "nothing"
        details = [f"Scenarios: {study.size:,}, varying {varied}", f"Job: {title}", *details]
        title = study.settings.title or study.source
    return Result("", title, details, notes=job.remarks, warnings=warnings_of(work))


def summarise(
    store: Store[Work], outputs: Outputs, solved: int, *, has_tables: bool = True
) -> Result:
    work, folder, page = store.work, store.path.parent, outputs.layout.page
    written: dict[str, Path | str] = {
        "Blocks": f"{solved:,} solved, {work.blocks - solved:,} already stored",
        "Store": store.path,
        **({"Tables": folder / "tables"} if has_tables else {"Next": f"teuthis reduce {folder}"}),
        **({"Report": page} if page in outputs.record.files else {}),
    }
    result = describe(work)
    result = replace(result, warnings=[*result.warnings, *outputs.warnings()], written=written)
    if not has_tables:
        return replace(result, headline="Every block is solved.")
    if isinstance(work, StudyWork):
        results = StudyResults(folder, work.study)
        headline, *others = _findings(results)
        if work.study.span.has_evidence:
            headline += " Advice is conditioned on the evidence that each scenario has."
        warnings = [*result.warnings, *results.doubts()]
        return replace(
            result, headline=headline, details=[*others, *result.details], warnings=warnings
        )
    return _with_advice(result, folder, job_of(work))


def _with_advice(result: Result, folder: Path, job: Job) -> Result:
    thresholds, quotas = job.settings.thresholds, job.grid.quotas
    statuses, p_star, main = (
        job.settings.statuses(),
        job.settings.p_star(),
        thresholds.main_criterion(),
    )
    single = [each for each in thresholds.criteria() if not each.is_joint][:_MOST_CRITERIA_SHOWN]
    floors = [each for each in thresholds.criteria() if each.biomass_below][:_MOST_CRITERIA_SHOWN]
    criteria = [*dict.fromkeys([*floors, *single, main])]
    axes: list[dict] = [criterion_labels(criteria), {"b_over_bmsy": statuses}]
    listed, break_even = untidy(table_path(folder, "advice"), axes, *ADVICE)
    columns = {
        f"{'any' if status is None else f'{status:g}'} (P* {p_star[at]:.3g})": [
            f"{advised(quotas[-1]).text(quota)} ({exact:,.0f})".replace("≥", ">=")
            for quota, exact in zip(listed[:, at], break_even[:, at], strict=True)
        ]
        for at, status in enumerate(statuses)
    }
    advice = advice_in_words(listed[criteria.index(main), 0], quotas)
    return replace(
        result,
        headline=advice_sentence(main, statuses[0], p_star[0], advice) + conditioning(folder, job),
        details=[
            *result.details,
            "Advice: the largest listed quota that meets P* (and the break-even quota), in tonnes",
        ],
        excerpts=[pd.DataFrame({"B/Bmsy": [str(each) for each in criteria], **columns})],
    )


def _findings(results: StudyResults) -> Iterator[str]:
    study = results.study
    quotas = np.array(study.span.quotas)
    for group in results.alternatives:
        axes: list = [{"group": [group]}, {"quota": quotas}]
        shares = results.in_focus("robustness", axes, "share_meeting_p_star", optional=True)[0, 0]
        half, most = (
            advice_in_words(max(quotas[shares >= share], default=np.nan), quotas)
            for share in (0.5, 0.9)
        )
        if not np.isnan(shares).all():
            yield (
                f"For {results.focus}, the largest quota that meets P* in half of the {group} "
                f"scenarios is {half}, and in 90% of them {most}."
            )
    if keys := list(study.settings.tornado):
        swings = results.in_focus("tornado", [{"key": keys}], "swing", optional=True)[0]
        if not np.isnan(swings).all():
            yield (
                f"For {results.focus}, {keys[np.nanargmax(swings)]} moves the break-even quota "
                f"most, by {np.nanmax(swings):,.0f} t."
            )
    for name, (_, known) in [*results.if_known.items()][:1]:
        yield (
            f"For {results.focus}, knowing {name} could move the break-even quota most: to "
            f"between {np.nanmin(known):,.0f} and {np.nanmax(known):,.0f} t."
        )
    yield "Each scenario's advice is in advice.csv."
