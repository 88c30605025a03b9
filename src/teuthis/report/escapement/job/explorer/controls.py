"""The explorer's controls: what each sets, how far it goes, and what it is called."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.escapement.criteria import Criterion
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.prior_schema import (
    Beta,
    Fixed,
    Joined,
    LogNormal,
    Normal,
    Prior,
    Samples,
)
from teuthis.inputs.escapement.season_schema import SeasonKeys

_MOST_STEPS = 1000
# A browser tabulates about this many periods of a cohort, over all M, in a tenth of a second. Each
# M costs some more besides.
_MOST_PERIODS, _PERIODS_AN_M = 4000, 15
_FEWEST_MORTALITIES = 10
_ENDS = {"min": "lowest ", "max": "highest ", "value": ""}


class Control(NamedTuple):
    """A slider from `bottom` to `top` for one job key, with a box that takes any value.

    `name` is what a sentence calls it, and `label` is the word beside it. If it is not `in_use`,
    the job does not set the key, and `value` is only where the slider starts.
    """

    key: str
    name: str
    label: str
    value: float
    top: float
    in_use: bool = True
    bottom: float = 0

    @property
    def step(self) -> float:
        return 10.0 ** math.ceil(math.log10(self.top / _MOST_STEPS))


def is_adjustable(prior: Prior) -> bool:
    """Whether the page can place the prior's points between new bounds, by arithmetic alone."""
    is_fitted = isinstance(prior, Beta) and prior.percentiles
    return not (is_fitted or isinstance(prior, Normal | LogNormal | Samples | Joined))


def most_mortalities(job: Job) -> int:
    """The most points of M for which the page tabulates a calendar's curves."""
    return max(_MOST_PERIODS // (job.calendar.fishing.size + _PERIODS_AN_M), _FEWEST_MORTALITIES)


def locked_keys(job: Job) -> dict[str, str]:
    """The settings that the page cannot change exactly, each with the reason."""
    locked = {
        f"{name}.{end}": f"This page cannot redraw a prior of the kind “{prior.distribution}” "
        f"{'from its percentiles' if isinstance(prior, Beta) else 'exactly'}. Change it in the job."
        for name in PRIOR_KEYS
        if not is_adjustable(prior := getattr(job.settings, name))
        for end in ("min", "max")
    }
    if job.calendar.is_fished_after_survey:
        locked["quotas.basis"] = "There is fishing after the survey, so the basis must be “start”."
    if job.calendar.edges.size > 2 or not isinstance(job.settings.survey_timing, str):
        locked["season_weeks"] = (
            "The calendar names weeks, so change the season's length in the job."
        )
    if _growth(job) is None:
        locked["season.growth"] = "Growth is given by period or cohort. Change it in the job."
    elif job.grid.mortality.size > most_mortalities(job):
        locked["season.growth"] = (
            "M has too many points for this page to add growth. Add it in the job."
        )
    return locked


def _growth(job: Job) -> float | None:
    """The weekly growth, if the job gives one rate for the whole stock and season."""
    season = job.settings.season or SeasonKeys()
    if any(each.weight or each.growth is not None for each in season.cohort):
        return None
    return None if isinstance(season.growth, list) else season.growth


def shares(job: Job) -> list[str]:
    """The priors that cannot exceed 1."""
    return ["availability"] if job.settings.relative_index else ["catchability", "availability"]


def prior_groups(job: Job) -> dict[str, list[Control]]:
    weeks = job.settings.season_weeks
    season = Control("season_weeks", "weeks in the season", "weeks", weeks, max(52, weeks))
    rate = _growth(job) or 0.0
    top, in_use = max(0.1, rate), _growth(job) is not None
    growth = Control(
        "season.growth", "growth a week", "growth/week", rate, top, in_use, min(0, rate)
    )
    groups = {AXIS_NAMES[name].label: [*_bounds(job, name)] for name in PRIOR_KEYS}
    return groups | {"Season": [season, growth]}


def _bounds(job: Job, name: str) -> Iterator[Control]:
    prior, points = getattr(job.settings, name), job.grid.points(name)
    if isinstance(prior, Fixed):
        values = {"value": prior.value}
    elif isinstance(prior, Samples | Joined):
        values = {"min": float(points.min()), "max": float(points.max())}
    else:
        values = {"min": prior.min, "max": prior.max}
    top = 2 * max(values.values())
    for end, value in values.items():
        limit = min(top, 1) if name in shares(job) else top
        yield Control(f"{name}.{end}", _ENDS[end] + AXIS_NAMES[name].name, end, value, limit)


def threshold_controls(job: Job, criterion: Criterion) -> list[Control]:
    """Sliders for P* and each kind of threshold. One that `criterion` lacks has a typical value."""
    grid = job.grid
    typical_end = float(f"{grid.standard_biomass.mean() / grid.mean_qv / 4:.1g}")
    ratio, joint = (
        (None, criterion.f_over_m_above) if criterion.is_joint else (criterion.f_over_m_above, None)
    )
    kinds = (
        ("escapement", "escapement", criterion.escapement_below, 0.5, 0.99),
        ("f_over_m", "F/M", ratio, 0.666, 3),
        ("joint_f_over_m", "F/M", joint, 0.666, 3),
        ("biomass", "tonnes", criterion.biomass_below, typical_end, 0),
    )
    controls = []
    for name, label, given, typical, top in kinds:
        key, value = f"thresholds.{name}", given or typical
        top = max(top or 5 * value, given or 0)
        words = f"the threshold ({label})"
        controls.append(Control(key, words, label, value, top, in_use=given is not None))
    # Rounded as link.js rounds it, so that setting P* or B/Bmsy back gives the job's own again.
    risk, status = round(float(job.settings.p_star()[0]), 12), job.settings.statuses()[0]
    if status is not None:
        controls.append(
            Control("thresholds.b_over_bmsy", "B/Bmsy", "B/Bmsy", status, max(2, status))
        )
    return [*controls, Control("risk_policy.p_star", "P*", "P*", risk, max(0.5, risk))]
