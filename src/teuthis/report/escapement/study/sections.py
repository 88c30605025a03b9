"""The sections of a study's page."""

from pathlib import Path

import tomli_w

from teuthis.inputs.escapement.study import Study
from teuthis.report.escapement.assumptions import assumptions, data_table
from teuthis.report.escapement.study.alternatives import alternatives
from teuthis.report.escapement.study.checks import convergence, single_years
from teuthis.report.escapement.study.drivers import sobol, tornado
from teuthis.report.escapement.study.findings import findings
from teuthis.report.escapement.study.if_known import if_known
from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.escapement.study.scenarios import scenarios
from teuthis.report.parts import Part, Remark
from teuthis.report.publish import Page


def study_page(folder: Path, study: Study, versions: dict[str, str]) -> Page:
    results = StudyResults(folder, study)
    sections: dict[str, list[Part]] = {
        "doubts": [Remark(doubt, "Warning:", is_warning=True) for doubt in results.doubts()],
        "alternatives": [*alternatives(results)],
        "scenarios": [*scenarios(results)],
        "drivers": [*tornado(results), *sobol(results), *if_known(results)],
        "checks": [*convergence(results), *single_years(results)],
        "data": [data_table(study.base)],
    }
    keys = study.settings.model_dump(exclude_defaults=True) | {"job": "job.toml"}
    context = {
        "results": results,
        "findings": findings(results),
        "grid": study.base.grid,
        "assumptions": assumptions(study.base),
        "files": {"study.toml": tomli_w.dumps(keys), "job.toml": tomli_w.dumps(study.job_keys)},
        "versions": versions,
    }
    title = study.settings.title or study.base.settings.title
    return Page("study.html", title or "Catch limits under other assumptions", sections, context)
