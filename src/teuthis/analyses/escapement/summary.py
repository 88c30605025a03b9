"""What the terminal says of a job or a study that has run."""

from dataclasses import replace
from pathlib import Path

from teuthis.analyses.escapement.description import describe
from teuthis.batch.store import Store
from teuthis.batch.work import Work
from teuthis.report.escapement.job.grid_check import grid_verdict
from teuthis.report.escapement.job.headline import advice_excerpt, headline, under_each_basis
from teuthis.report.escapement.job.results import JobResults, JobSummary
from teuthis.report.escapement.study.findings import evidence_warnings, findings
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.outputs import Outputs
from teuthis.report.result import Result

_ADVICE = "Advice: the largest listed quota (t) that meets P*. advice.csv has the rest."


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
    result = replace(result, warnings=[*result.warnings, *outputs.warnings()], written=written)
    if results is None:
        return replace(result, headline="Every block is solved.")
    if isinstance(results, StudyResults):
        first, *others = findings(results)
        warnings = [*result.warnings, *evidence_warnings(results)]
        return replace(
            result, headline=first, details=[*others, *result.details], warnings=warnings
        )
    lead = [under_each_basis(results)]
    if isinstance(results, JobResults) and (verdict := grid_verdict(results)).is_warning:
        lead.append(f"{verdict.lead} {verdict.text}")
    return replace(
        result,
        headline=headline(results),
        lead=lead,
        details=[*result.details, _ADVICE],
        excerpts=[advice_excerpt(results)],
    )
