"""The sections of a study's page."""

import math
from collections.abc import Iterator
from itertools import chain

import tomli_w

from teuthis.inputs.escapement.study import Study
from teuthis.report.escapement.assumptions import assumptions, data_table
from teuthis.report.escapement.calendar import calendar_table, season_assumed
from teuthis.report.escapement.study.alternatives import alternatives
from teuthis.report.escapement.study.answer_figures import bounds, drivers, tipping
from teuthis.report.escapement.study.checks import convergence, year_checks
from teuthis.report.escapement.study.findings import findings, result_warnings
from teuthis.report.escapement.study.scenarios import scenarios
from teuthis.report.escapement.study.sensitivity import if_known, tornado
from teuthis.report.escapement.study.sobol import sobol
from teuthis.report.parts import Part, Remark
from teuthis.report.publish import Page
from teuthis.results.result import Chart
from teuthis.results.study import StudyResults
from teuthis.text import counted


def study_page(results: StudyResults, study: Study, versions: dict[str, str]) -> Page:
    """The page of `results`. From `study` it takes only the settings and data that it repeats."""
    base = math.nan if results.base is None else results.base["break_even_quota"]

    def around_base(*views: Iterator[Part]) -> list[Part]:
        """The parts that compare quotas with the job's. A figure needs that to be finite."""
        parts = chain(*views)
        return [part for part in parts if base != math.inf or not isinstance(part, Chart)]

    warnings = result_warnings(results)
    sections: dict[str, list[Part]] = {
        "warnings": [Remark(warning, "Warning:", is_warning=True) for warning in warnings],
        "answers": [*drivers(results), *around_base(tipping(results), bounds(results))],
        "alternatives": [*alternatives(results, study.settings)],
        "scenarios": [*scenarios(results)],
        "drivers": [
            *around_base(tornado(results, base)),
            *sobol(results),
            *around_base(if_known(results, base)),
        ],
        "checks": around_base(convergence(results, base), year_checks(results, base)),
        "data": [data_table(study.base)],
        "calendar": [*calendar_table(study.base)],
    }
    keys = study.settings.model_dump(exclude_defaults=True) | {"job": "job.toml"}
    context = {
        "results": results,
        "scenarios_run": counted(results.group_sizes.sum(), "scenario"),
        "findings": findings(results),
        "grid": study.base.grid,
        "season_assumed": season_assumed(study.base.calendar),
        "assumptions": assumptions(study.base),
        "files": {
            "study.toml": tomli_w.dumps(keys),
            "job.toml": tomli_w.dumps(study.template.keys),
        },
        "versions": versions,
    }
    title = study.settings.title or study.base.settings.title
    return Page("study.html", title or "Catch limits under other assumptions", sections, context)
