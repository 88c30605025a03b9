"""The job as the explorer's scripts read it: `Job` in types.d.ts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from teuthis.arrays import thin
from teuthis.escapement import priors
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.job import SMALLEST_POINT, Job
from teuthis.inputs.escapement.job_tables import Row
from teuthis.inputs.escapement.prior_schema import Beta, Triangular
from teuthis.report.escapement.assumptions import keys_to_repeat
from teuthis.report.escapement.explorer.controls import Control, is_adjustable
from teuthis.report.escapement.job.results import Results
from teuthis.report.formats import extrapolated_above

# A change takes about a tenth of a second at these: searches for one quota, and weights held.
_MOST_SEARCHES, _MOST_WEIGHTS = 25_000, 600_000
_MOST_QUOTAS_DRAWN = 25


def thinned(job: Job) -> Job:
    """The job itself if a browser can count it at once, or else with fewer points."""
    sizes = dict(
        zip(("natural_mortality", *PRIOR_KEYS[:2], "survey_error"), job.grid.shape, strict=True)
    )
    most = max(sizes.values())
    while most > 2 and not _is_quick(len(job.rows), *(min(size, most) for size in sizes.values())):
        most = most * 19 // 20
    if most == max(sizes.values()):
        return job
    fewer = {
        name: getattr(job.settings, name).model_copy(update={"points": most})
        for name, size in sizes.items()
        if size > most
    }
    # Few midpoints are nearer than few endpoints to any fine grid.
    return replace(job, settings=job.settings.model_copy(update=fewer | {"spacing": "midpoints"}))


def _is_quick(years: int, mortalities: int, q: int, v: int, errors: int) -> bool:
    rows = years * mortalities
    return rows * errors <= _MOST_SEARCHES and rows * q * v <= _MOST_WEIGHTS


def payload(
    job: Job, results: Results, controls: Sequence[Control], locked: dict[str, str]
) -> dict[str, Any]:
    settings, grid, policy = job.settings, job.grid, job.settings.risk_policy
    years = [_year(job, row) for row in job.rows]
    unused = [year["year"] for year in years if year["errors"] and year["year"] in job.left_out]
    drawn = thin(range(results.quotas.size), _MOST_QUOTAS_DRAWN)
    _, q, v, _ = grid.shape
    positions = np.arange(v, dtype=float)
    pairing = (
        priors.paired(positions, q, grid.rank_correlation) if grid.rank_correlation else positions
    )
    return {
        "keys": _keys(job),
        "settings": {
            **{control.key: control.value if control.in_use else None for control in controls},
            "quotas.basis": grid.basis,
            "years.exclude": unused,
            **{f"evidence.{number}": True for number in range(1, len(settings.evidence) + 1)},
        },
        "locked": locked,
        "priors": {name: _prior(job, name) for name in PRIOR_KEYS},
        "pairing": np.broadcast_to(pairing, (q, v)).astype(int).tolist(),
        "years": years,
        "evidence": [item.model_dump(exclude_none=True) for item in settings.evidence],
        "surveyBasis": grid.survey_basis,
        "quotas": grid.quotas.tolist(),
        "curve": {
            "quotas": results.quotas[drawn].tolist(),
            "risks": results.outlook.mean_risk[drawn, results.headline[0]].tolist(),
        },
        "policy": {"statuses": policy.b_over_bmsy, "risks": policy.p_star}
        if isinstance(policy.p_star, list)
        else None,
        "extrapolatedAbove": extrapolated_above(grid),
    }


def _keys(job: Job) -> dict[str, Any]:
    """Without what a change could contradict: the report's year, and the first and last years."""
    keys, data = keys_to_repeat(job)
    del keys["report"]
    years = {"weights": keys["years"]["weights"]}
    return keys | {"method": "count", "years": years, "data": {"text": data}}


def _year(job: Job, row: Row) -> dict[str, Any]:
    grid, year = job.grid, row["year"]
    cv = row["fall_cv"] if job.settings.survey_error else 0
    errors = replace(grid, fall_cv=np.array([cv], float)).survey_multiplier(0)
    has_catch = row["catch"] is not None or grid.survey_basis == "start"
    is_usable = has_catch and row["fall_biomass"] and errors.min() > 0
    return {
        "year": year,
        "catch": row["catch"],
        "biomass": row["fall_biomass"],
        "errors": errors.tolist() if is_usable else None,
        "weight": job.settings.years.weights.get(str(year), 1),
    }


def _prior(job: Job, name: str) -> dict[str, Any]:
    prior, points = getattr(job.settings, name), job.grid.points(name)
    shares = priors.probabilities(points.size, job.settings.spacing)
    found: dict[str, Any] = {"distribution": prior.distribution}
    if isinstance(prior, Beta):
        shares = priors.beta(shares, 0, 1, prior.alpha, prior.beta)
    elif isinstance(prior, Triangular):
        found["mode"] = prior.mode
    elif not is_adjustable(prior):
        found["points"] = np.maximum(points, SMALLEST_POINT).tolist()
    return found | {"shares": shares.tolist()}
