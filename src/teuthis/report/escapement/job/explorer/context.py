"""What explore.html is filled with. Its scripts are modules, which are here joined into one."""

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
from teuthis.report.escapement.assumptions import keys_to_repeat
from teuthis.report.escapement.calendar import apart_from_growth, held_fixed, mortality_factors
from teuthis.report.escapement.formats import advice_in_words, extrapolated_above
from teuthis.report.escapement.job.explorer.controls import (
    Control,
    locked_keys,
    prior_groups,
    shares,
    threshold_controls,
)
from teuthis.results.job import JobResults

# Each needs only those before it.
_SCRIPTS = (
    "equation",
    "curves",
    "season",
    "stock",
    "advice",
    "link",
    "job_file",
    "charts",
    "words",
    "page",
)
_MODULE_WORDS = re.compile(r"^import .*\n|^export ", re.MULTILINE)
_MOST_QUOTAS_DRAWN = 25


def explorer_context(results: JobResults) -> dict[str, Any]:
    job, basis = results.explorer.job, results.job.grid.basis
    groups, thresholds = prior_groups(job), threshold_controls(job, results.criterion)
    controls = [*(control for group in groups.values() for control in group), *thresholds]
    script = "".join(_MODULE_WORDS.sub("", _text(f"{name}.js")) for name in _SCRIPTS)
    thinning = (
        f"The grid is thinned from {results.job.grid.cells_a_year:,} cells a year to "
        f"{job.grid.cells_a_year:,}, so this page's figures are approximate."
    )
    return {
        "job": _payload(results, controls),
        "groups": groups,
        "thresholds": thresholds,
        "bases": {each: held_fixed(job.calendar, each) for each in HELD_FIXED},
        # The page's script words the growth, which has a slider.
        "calendar": "; ".join(apart_from_growth(job.calendar)),
        "mortality_factors": mortality_factors(job.calendar),
        "data_warnings": job.table_warnings,
        "job_warnings": results.explorer.warnings,
        "thinning": "" if job is results.job else thinning,
        "own_advice": advice_in_words(results.max_quota(basis), job.grid.quotas),
        "own_criterion": f"{results.criterion}, basis “{basis}”",
        "style": Markup(_text("explore.css")),
        "script": Markup(script),
        "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _payload(results: JobResults, controls: Sequence[Control]) -> dict[str, Any]:
    """The job as the scripts read it: `Job` in types.d.ts."""
    job, arrays = results.explorer.job, results.explorer.arrays
    settings, grid, policy = job.settings, job.grid, job.settings.risk_policy
    usable_years = [year["year"] for year in arrays["years"] if year["errors"]]
    risk = results.advice.mean_risk[results.criterion]
    risk = risk.iloc[thin(range(risk.size), _MOST_QUOTAS_DRAWN)]
    breakpoints = {"statuses": policy.b_over_bmsy, "risks": policy.p_star}
    return {
        **arrays,
        "keys": _keys(job),
        "settings": {
            **{control.key: control.value if control.in_use else None for control in controls},
            "quotas.basis": grid.basis,
            "years.exclude": [year for year in usable_years if year in job.left_out],
            **{f"evidence.{number}": True for number in range(1, len(settings.evidence) + 1)},
        },
        "locked": locked_keys(job),
        "shares": shares(job),
        "yearKeys": settings.years.model_dump(exclude={"weights"}),
        "evidence": [item.model_dump(exclude_none=True) for item in settings.evidence],
        "quotas": grid.quotas.tolist(),
        "curve": {"quotas": risk.index.tolist(), "risks": risk.tolist()},
        "policy": breakpoints if isinstance(policy.p_star, list) else None,
        "extrapolatedAbove": extrapolated_above(grid),
    }


def _keys(job: Job) -> dict[str, Any]:
    """The job to save, without the year in focus or the span of years, which a view may exclude."""
    keys, data = keys_to_repeat(job)
    keys["report"] = {"season": job.settings.report.season} if job.settings.report.season else {}
    years = {"weights": keys["years"]["weights"]}
    return keys | {"method": "count", "years": years, "data": {"text": data}}


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
