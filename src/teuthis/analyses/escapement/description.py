"""What the terminal says of a job or a study, before it runs and after."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from teuthis.batch.store import Store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work
from teuthis.escapement.axes import HELD_FIXED
from teuthis.report.escapement.assumptions import left_out
from teuthis.report.escapement.job.headline import advice_excerpt, headline, under_each_basis
from teuthis.report.escapement.job.results import JobResults, JobSummary
from teuthis.report.escapement.job.sensitivity import grid_verdict
from teuthis.report.escapement.study.findings import evidence_warnings, findings
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.outputs import Outputs
from teuthis.report.result import Result

_ADVICE = "Advice: the largest listed quota (t) that meets P*. advice.csv has the rest."


def warnings_of(work: Work) -> list[str]:
    of_inputs = work.study.warnings if isinstance(work, StudyWork) else work.job.warnings
    if not work.job.grid.evidence and work.job.grid.survey_basis == "end":
        return [*of_inputs]
    # Imported here, so that planning any other job does not wait for Numba.
    from teuthis.analyses.escapement.diagnostics import cell_warnings

    return [*of_inputs, *cell_warnings(work.job)]


def describe(work: Work) -> Result:
    """The title, details, notes and warnings of the work. The headline is left empty."""
    job, grid = work.job, work.job.grid
    title = job.settings.title or job.source
    details = [
        f"Years: {grid.years.size} from {grid.years[0]} to {grid.years[-1]}",
        f"Left out: {left_out(job)}",
        f"Basis: {grid.basis} ({HELD_FIXED[grid.basis]} is held fixed as the quota changes)",
        f"M over the season: {grid.mortality.min():.3g} to {grid.mortality.max():.3g}",
    ]
    if coming := grid.years[np.isnan(grid.catch)].tolist():
        details.append(f"No catch yet: {', '.join(map(str, coming))}")
    if grid.evidence:
        details.append(f"Conditioned on: {', '.join(item.name for item in grid.evidence)}")
    if isinstance(work, StudyWork):
        study, varied = work.study, ", ".join(work.study.union.varied_keys) or "nothing"
        details = [f"Scenarios: {study.size:,}, varying {varied}", f"Job: {title}", *details]
        title = study.settings.title or study.source
    return Result("", title, details, notes=job.all_notes, warnings=warnings_of(work))


def summarise(
    store: Store[Work], outputs: Outputs, solved: int, results: JobSummary | StudyResults | None
) -> Result:
    """`solved` is how many blocks were just computed. With no tables yet, `results` is None."""
    work, folder, page = store.work, store.path.parent, outputs.layout.page
    written: dict[str, Path | str] = {
        "Blocks": f"{solved:,} solved, {work.blocks - solved:,} already stored",
        "Store": store.path,
        **({"Tables": folder / "tables"} if results else {"Next": f"teuthis reduce {folder}"}),
        **({"Report": page} if page in outputs.record.files else {}),
    }
    result = describe(work)
    result = replace(result, warnings=[*result.warnings, *outputs.warnings], written=written)
    if results is None:
        return replace(result, headline="Every block is solved.")
    if isinstance(results, StudyResults):
        first, *others = findings(results)
        warnings = [*result.warnings, *evidence_warnings(results)]
        details = [*others, *result.details]
        return replace(result, headline=first, details=details, warnings=warnings)
    lead = [under_each_basis(results)]
    if isinstance(results, JobResults) and (verdict := grid_verdict(results)).is_warning:
        lead.append(f"{verdict.lead} {verdict.text}")
    result = replace(result, details=[*result.details, _ADVICE], excerpts=[advice_excerpt(results)])
    return replace(result, headline=headline(results), lead=lead)
