"""The values that fill the template explore.html: its words, controls, data, style and script.

The explorer must work as one offline file, so everything is put inside the page. The job's data go
in as JSON, from which the script counts the risks again whenever the reader changes a setting.
"""

import base64
import hashlib
import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from teuthis.arrays import thin
from teuthis.escapement.axes import HELD_FIXED
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.assumptions import evidence_in_words, keys_to_repeat
from teuthis.report.escapement.calendar import apart_from_growth, held_fixed, mortality_factors
from teuthis.report.escapement.formats import advice_in_words, extrapolated_above
from teuthis.report.escapement.job.explorer.controls import (
    Control,
    locked_keys,
    prior_groups,
    shares,
    threshold_controls,
)
from teuthis.report.layout import PAGE
from teuthis.results.job import JobResults

# The JavaScript modules in this folder, each after those that it imports.
_SCRIPTS = (
    "equation",
    "curves",
    "season",
    "stock",
    "advice",
    "link",
    "charts",
    "words",
    "warnings",
    "job_file",
    "controls",
    "page",
)
_IMPORT_OR_EXPORT = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
_MOST_QUOTAS_DRAWN = 25


def explorer_context(results: JobResults) -> dict[str, Any]:
    """The values for a job's explore.html, by the names that the template uses."""
    # A large grid has fewer points in the explorer's job than in `results.job`.
    job, basis = results.explorer.job, results.job.grid.basis
    groups, thresholds = prior_groups(job), threshold_controls(job, results.criterion)
    controls = [*(control for group in groups.values() for control in group), *thresholds]
    script = _script()
    thinning = (
        f"The grid is thinned from {results.job.grid.cells_a_year:,} cells a year to "
        f"{job.grid.cells_a_year:,}, so this page's figures are approximate."
    )
    return {
        "job": _job_for_script(results, controls),
        "report": PAGE,
        "groups": groups,
        "thresholds": thresholds,
        "claims": [*map(evidence_in_words, job.settings.evidence)],
        "bases": {each: held_fixed(job.calendar, each) for each in HELD_FIXED},
        # Growth has a slider, so the script adds it to this sentence.
        "calendar": "; ".join(apart_from_growth(job.calendar)),
        "mortality_factors": mortality_factors(job.calendar),
        "data_warnings": job.data_warnings,
        "job_warnings": results.explorer.warnings,
        "thinning": "" if job is results.job else thinning,
        "own_advice": advice_in_words(results.max_quota(basis), job.grid.quotas),
        "own_criterion": f"{results.criterion}, basis “{basis}”",
        "style": Markup(_text("explore.css")),
        "script": Markup(script),
        # The page's Content-Security-Policy lets only the script with this digest run.
        "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _script() -> str:
    """The modules joined into one script, since a lone page has no files to import from."""
    return "".join(_IMPORT_OR_EXPORT.sub("", _text(f"{name}.js")) for name in _SCRIPTS)


def _job_for_script(results: JobResults, controls: Sequence[Control]) -> dict[str, Any]:
    """The job's data and settings as the script reads them. `Job` in types.d.ts explains each."""
    job, arrays = results.explorer.job, results.explorer.arrays
    settings, grid, policy = job.settings, job.grid, job.settings.risk_policy
    usable_years = [year["year"] for year in arrays["years"] if year["errors"]]
    risk = results.advice.mean_risk[results.criterion]
    risk = risk.iloc[thin(range(risk.size), _MOST_QUOTAS_DRAWN)]
    breakpoints = {"statuses": policy.b_over_bmsy, "risks": policy.p_star}
    evidence = {f"evidence.{at}": item.name for at, item in enumerate(settings.evidence, start=1)}
    return {
        **arrays,
        "keys": _keys_to_save(job),
        "settings": {
            **{control.key: control.value if control.in_use else None for control in controls},
            "quotas.basis": grid.basis,
            "years.exclude": [year for year in usable_years if year in job.left_out],
            **dict.fromkeys(evidence, True),
        },
        "names": {each.key: each.name for each in controls} | {"quotas.basis": "basis"} | evidence,
        "locked": locked_keys(job),
        "shares": shares(job),
        "yearKeys": settings.years.model_dump(exclude={"weights"}),
        "evidence": [item.model_dump(exclude_none=True) for item in settings.evidence],
        "quotas": grid.quotas.tolist(),
        "curve": {"quotas": risk.index.tolist(), "risks": risk.tolist()},
        "policy": breakpoints if isinstance(policy.p_star, list) else None,
        "extrapolatedAbove": extrapolated_above(grid),
    }


def _keys_to_save(job: Job) -> dict[str, Any]:
    """The keys from which "Save as a job" starts, with the catch table among them.

    The reader may untick any year. So the job's choice of years is left out, for the script to
    write, and so are the report's keys that name a year.
    """
    keys, data = keys_to_repeat(job)
    keys["report"] = {"season": job.settings.report.season} if job.settings.report.season else {}
    years = {"weights": keys["years"]["weights"]}
    return keys | {"method": "count", "years": years, "data": {"text": data}}


def _text(name: str) -> str:
    """The text of a file in this folder."""
    return files(__package__).joinpath(name).read_text("utf-8")
