"""The sections of a closed-loop test's page."""

from itertools import count

import tomli_w

from teuthis.report.escapement.assumptions import assumptions, data_table
from teuthis.report.escapement.calendar import calendar_table, season_assumed
from teuthis.report.formats import SHARE
from teuthis.report.mse import figures, findings, tables
from teuthis.report.mse.caveats import caveats
from teuthis.report.parts import Part, Remark
from teuthis.report.publish import Page
from teuthis.results.mse import MseResults
from teuthis.text import counted


def mse_page(results: MseResults, versions: dict[str, str]) -> Page:
    evaluation, settings = results.evaluation, results.evaluation.settings
    # Table 1 is the job's data, as on every page.
    labels = (f"Table {number}" for number in count(2))
    first, *others = results.values
    tuned: list[Part] = [*map(Remark, findings.tuned(results))]
    warnings = [*caveats(results), *findings.warnings(results)]
    sections: dict[str, list[Part]] = {
        "warnings": [Remark(text, "Warning:", True) for text in warnings],
        "trade_off": [figures.trade_off(results)],
        "cautions": [Remark(text, lead) for lead, text in findings.cautions(results)],
        "tested": [
            tables.rules(results, next(labels)),
            tables.operating_models(results, next(labels)),
        ],
        "tuning": [*tuned, tables.tuning(results, next(labels))] if tuned else [],
        "futures": [*figures.trajectories(results)],
        "performance": [*tables.performance(results, first, labels)],
        "appendix": [
            data_table(evaluation.base),
            *(table for period in others for table in tables.performance(results, period, labels)),
        ],
        "calendar": [*calendar_table(evaluation.base)],
    }
    keys = settings.model_dump(exclude_none=True) | {"job": "job.toml"}
    context = {
        "headline": findings.headline(results),
        "findings": [*findings.robustness(results)],
        "replicates": counted(settings.replicates, "possible future"),
        "years": counted(settings.years, "year"),
        "depletion_limit": SHARE.text(settings.depletion_limit),
        "grid": evaluation.base.grid,
        "season_assumed": season_assumed(evaluation.base.calendar),
        "has_immature": any((each.job.calendar.mature < 1).any() for each in evaluation.models),
        "assumptions": [*assumptions(evaluation.base), *(("Note", n) for n in evaluation.notes)],
        "files": {
            "mse.toml": tomli_w.dumps(keys),
            "job.toml": tomli_w.dumps(evaluation.template.keys),
        },
        "functions": evaluation.functions,
        "versions": versions,
    }
    return Page("mse.html", settings.title or "Harvest rules on trial", sections, context)
