"""What the explorer's template names. Its scripts are modules, which are here joined into one."""

import base64
import hashlib
import re
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from teuthis.escapement.axes import HELD_FIXED
from teuthis.report.escapement.explorer.controls import (
    locked_keys,
    prior_groups,
    threshold_controls,
)
from teuthis.report.escapement.explorer.payload import payload, thinned
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import advice_in_words

# Each needs only those before it.
_SCRIPTS = ("equation", "stock", "advice", "link", "job_file", "charts", "page")
_MODULE_WORDS = re.compile(r"^import .*\n|^export ", re.MULTILINE)


def explorer_context(results: Results) -> dict[str, Any]:
    job, row = thinned(results.job), results.headline[0]
    groups, thresholds = prior_groups(job), threshold_controls(job, results.criteria[row])
    controls = [*(control for group in groups.values() for control in group), *thresholds]
    locked = locked_keys(job)
    data = payload(job, results, controls, locked)
    script = "".join(_MODULE_WORDS.sub("", _text(f"{name}.js")) for name in _SCRIPTS)
    thinning = (
        f"The grid is thinned from {results.job.grid.cells_a_year:,} cells a year to "
        f"{job.grid.cells_a_year:,}, so this page's figures are approximate."
    )
    return {
        "job": data,
        "groups": groups,
        "thresholds": thresholds,
        "locked": locked,
        "bases": HELD_FIXED,
        "evidence": job.settings.evidence,
        "years": data["years"],
        "thinning": "" if job is results.job else thinning,
        "own_advice": advice_in_words(results.outlook.max_quota[row, 0], job.grid.quotas),
        "own_criterion": f"{results.criteria[row]}, basis “{job.grid.basis}”",
        "style": Markup(_text("explore.css")),
        "script": Markup(script),
        "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def _text(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")
