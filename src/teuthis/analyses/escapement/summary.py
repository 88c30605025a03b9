"""The Result of a job or a study, from the tables in its folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from teuthis.analyses.escapement.description import describe, job_of
from teuthis.batch.store import Store
from teuthis.batch.work import Work
from teuthis.escapement.criteria import criterion_labels
from teuthis.report.escapement.job.headline import Headline
from teuthis.report.escapement.reading import untidy
from teuthis.report.escapement.study.findings import evidence_warnings, findings
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.formats import advised
from teuthis.report.layout import table_path
from teuthis.report.outputs import Outputs
from teuthis.report.result import Result

_MOST_CRITERIA_SHOWN, _MOST_STATUSES_SHOWN = 10, 3


def summarise(
    store: Store[Work],
    outputs: Outputs,
    solved: int,
    cautions: Sequence[str] = (),
    *,
    has_tables: bool = True,
    study: StudyResults | None = None,
) -> Result:
    """`cautions` are those of a page that has just been written."""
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
    if study:
        headline, *others = findings(study)
        warnings = [*result.warnings, *evidence_warnings(study)]
        return replace(
            result, headline=headline, details=[*others, *result.details], warnings=warnings
        )
    return _with_advice(result, Headline(folder, job_of(work)), cautions)


def _with_advice(result: Result, headline: Headline, cautions: Sequence[str]) -> Result:
    settings, quotas = headline.job.settings, headline.job.grid.quotas
    every, statuses = settings.thresholds.criteria(), settings.statuses()[:_MOST_STATUSES_SHOWN]
    single = [each for each in every if not each.is_joint][:_MOST_CRITERIA_SHOWN]
    floors = [each for each in every if each.biomass_below][:_MOST_CRITERIA_SHOWN]
    criteria = [*dict.fromkeys([*floors, *single, headline.criterion])]
    axes: list[dict] = [criterion_labels(criteria), {"b_over_bmsy": statuses}]
    (listed,) = untidy(table_path(headline.folder, "advice"), axes, "max_quota")
    columns = {
        f"{'any' if status is None else f'{status:g}'} (P* {p_star:.3g})": [
            advised(quotas[-1]).text(quota).replace("≥", ">=") for quota in of_status
        ]
        for status, p_star, of_status in zip(statuses, settings.p_star(), listed.T, strict=False)
    }
    return replace(
        result,
        headline=headline.sentence,
        lead=[headline.bases, *cautions],
        details=[
            *result.details,
            "Advice: the largest listed quota (t) that meets P*. advice.csv has the rest.",
        ],
        excerpts=[pd.DataFrame({"B/Bmsy": [str(each) for each in criteria], **columns})],
    )
