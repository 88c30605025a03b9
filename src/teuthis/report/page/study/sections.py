"""The sections of a study's page."""

from pathlib import Path

import numpy as np
import tomli_w

from teuthis.inputs.study import Study
from teuthis.report.formats import TONNES, advice_in_words
from teuthis.report.page.assumptions import assumptions, data_table
from teuthis.report.page.study.alternatives import alternatives
from teuthis.report.page.study.checks import convergence, single_years
from teuthis.report.page.study.drivers import sobol, tornado
from teuthis.report.page.study.if_known import if_known
from teuthis.report.page.study.results import StudyResults
from teuthis.report.page.study.scenarios import scenarios
from teuthis.report.parts import Part, Remark
from teuthis.report.publish import Page


def study_page(folder: Path, study: Study, versions: dict[str, str]) -> Page:
    results = StudyResults(folder, study)
    sections: dict[str, list[Part]] = {
        "base": [
            *(Remark(doubt, "Warning:", is_warning=True) for doubt in results.doubts()),
            *([_unchanged(results)] if "base" in results.sizes else []),
        ],
        "alternatives": [*alternatives(results)],
        "scenarios": [*scenarios(results)],
        "drivers": [*tornado(results), *sobol(results), *if_known(results)],
        "checks": [*convergence(results), *single_years(results)],
        "data": [data_table(study.base)],
    }
    keys = study.settings.model_dump(exclude_defaults=True) | {"job": "job.toml"}
    context = {
        "results": results,
        "grid": study.base.grid,
        "assumptions": assumptions(study.base),
        "files": {"study.toml": tomli_w.dumps(keys), "job.toml": tomli_w.dumps(study.job_keys)},
        "versions": versions,
    }
    title = study.settings.title or study.base.settings.title
    return Page("study.html", title or "Catch limits under other assumptions", sections, context)


def _unchanged(results: StudyResults) -> Remark:
    grid, (advice, break_even) = results.study.base.grid, results.base
    if np.isnan(break_even):
        return Remark("Unchanged, the job has no advice: its evidence keeps nothing.")
    conditioned = " and conditioned on its evidence" if grid.evidence else ""
    return Remark(
        f"Unchanged, with the basis “{grid.basis}”{conditioned}, the job's advice is "
        f"{advice_in_words(advice, grid.quotas)}. It breaks even at {TONNES.text(break_even)} t."
    )
