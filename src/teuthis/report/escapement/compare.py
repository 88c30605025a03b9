"""Why the advice changed, in sentences."""

from collections.abc import Iterator
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.escapement.criteria import at_status
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.season_schema import SeasonKeys
from teuthis.report.escapement.calendar import season_assumed
from teuthis.report.escapement.formats import (
    accepted_in_words,
    advice_in_words,
    outcome_in_words,
    value_in_words,
)
from teuthis.report.formats import TONNES
from teuthis.results.job import Comparison
from teuthis.text import counted, listed, rounded, series

ORDER_MATTERS = "The steps add up to the whole change, but the size of each depends on the order."
_SYMBOLS = {"p_star": "P*", "b_over_bmsy": "B/Bmsy"}
_LONGEST_VALUE, _WIDEST_PRINTED, _MOST_CHANGES_NAMED = 70, 39, 5


def setting_in_words(key: str, old: Any, new: Any) -> str:
    if key == "survey_timing":
        old, new = (f"week {x:g}" if isinstance(x, float) else x or "after" for x in (old, new))
    name = " ".join(_SYMBOLS.get(part, part.replace("_", " ")) for part in key.split("."))
    return _change(name, old, new)


def _change(key: str, old: Any, new: Any) -> str:
    if old is None or new is None:
        return f"{key} removed" if new is None else f"{key} added: {_value(new)}"
    return f"{key}: {_value(old)} to {_value(new)}"


def _value(value: Any) -> str:
    text = value_in_words(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def years_in_words(old: Job, new: Job) -> str:
    """The years that were added and dropped, and those whose catch has been filled in."""
    before, after = (set(job.grid.years.tolist()) for job in (old, new))
    were_fished, are_fished = (
        set(job.grid.years[~np.isnan(job.grid.catch)].tolist()) for job in (old, new)
    )
    changes = {
        "years added": after - before,
        "years dropped": before - after,
        "catch added": (are_fished - were_fished) & before,
        "catch removed": (were_fished - are_fished) & after,
    }
    return "; ".join(f"{what}: {listed(sorted(years))}" for what, years in changes.items() if years)


def change_in_advice(found: Comparison, opening: str = "The") -> str:
    before, after = found.steps["max_quota"].iloc[[0, -1]]
    was, now = (
        advice_in_words(before, found.old.grid.quotas),
        advice_in_words(after, found.new.grid.quotas),
    )
    # A bound, or no advice at all, gives no difference.
    is_exact = before < found.old.grid.quotas[-1] and after < found.new.grid.quotas[-1]
    if was == now:
        return f"{opening} advice {'stays at' if is_exact else 'is again'} {now}."
    difference = _difference(before, after) if is_exact else ""
    return f"{opening} advice goes from {was} to {now}{difference}."


def change_of_scope(found: Comparison) -> list[str]:
    """Which advice is for a coming season, where that could be taken for a standing quota's."""
    old, new = (
        f"{season} alone" if (season := job.grid.coming_season) else "a standing quota"
        for job in (found.old, found.new)
    )
    if not (found.old.grid.coming_season or found.new.grid.coming_season):
        return []
    text = f"The old advice is for {old}, and the new for {new}."
    if any(job.grid.coming_season and job.grid.years.size > 1 for job in (found.old, found.new)):
        text += " Advice for one season may differ from that in its job's advice.csv."
    return [text]


def thresholds_in_words(old: Job, new: Job) -> str:
    was, now = (
        f"{job.settings.thresholds.main_criterion()}{at_status(job.settings.statuses()[0])}"
        for job in (old, new)
    )
    return "thresholds other than the headline's" if was == now else f"risk of {was} to {now}"


def joint_in_words(old: Job, new: Job) -> str:
    was, now = (
        f"{counted(grid.points(grid.joined[0]).size, 'draw')} of "
        + series(AXIS_NAMES[axis].symbol for axis in PRIOR_KEYS if axis in grid.joined)
        if grid.joined
        else None
        for grid in (old.grid, new.grid)
    )
    return f"joint sample: another {now}" if was == now else _change("joint sample", was, now)


def catch_notes(found: Comparison) -> list[str]:
    """A note if catches were revised, and yet cannot move the advice."""
    is_revised = (found.revisions["column"] == "catch").any()
    reason = found.old.why_catch_is_unused
    return [f"The revised catches do not move the old job's advice, since {reason}."] * bool(
        is_revised and reason
    )


def evidence_in_words(old: list[dict[str, Any]], new: list[dict[str, Any]]) -> str:
    """Each item that was added or removed, and each changed key of the others."""
    before, after = ({item["name"]: item for item in items} for items in (old, new))
    changes = []
    for name in before | after:
        if (was := before.get(name)) and (now := after.get(name)):
            keys = (key for key in was | now if was.get(key) != now.get(key))
            changes += [f"{name}, {setting_in_words(k, was.get(k), now.get(k))}" for k in keys]
        else:
            changes.append(f"{name} {'removed' if was else 'added'}")
    return f"evidence: {'; '.join(changes) or 'in another order'}"


def calendar_in_words(keys: list[str], old: Job, new: Job) -> str:
    """How some keys of [season] differ. One that a job leaves out is given at its default."""
    seasons = old.settings.season, new.settings.season
    was, now = (each or SeasonKeys() for each in seasons)
    changes: list[str] = []
    for key in keys:
        if key == "cohort":
            changes += _cohort_changes(was, now)
        else:
            name = "periods open in weeks" if key == "weeks" else key
            changes += _period_changes(name, getattr(was, key), getattr(now, key))
    if rest := changes[_MOST_CHANGES_NAMED:]:
        changes[_MOST_CHANGES_NAMED:] = [f"and {counted(len(rest), 'more change')}"]
    what = " added" if seasons[0] is None else " removed" if seasons[1] is None else ""
    return f"calendar{what}, {'; '.join(changes) or 'cohorts in another order'}"


def _cohort_changes(*seasons: SeasonKeys) -> Iterator[str]:
    """How two seasons' cohorts differ, in words. They are matched by name, or else by position."""
    before, after = (
        {f"“{each.name}”" if each.name else at: each for at, each in enumerate(season.cohort, 1)}
        for season in seasons
    )
    for what, own, other in (("added", after, before), ("removed", before, after)):
        if names := [name for name in own if name not in other]:
            yield f"cohorts {what}: {listed(names)}"
    for name in (name for name in before if name in after):
        for key, was in before[name]:
            yield from _period_changes(f"cohort {name} {key}", was, getattr(after[name], key))


def _period_changes(name: str, old: Any, new: Any) -> Iterator[str]:
    """How a key changed, in words: value by value, for a list that is too long to show whole."""
    is_long = any(_value(each) != value_in_words(each) for each in (old, new))
    if is_long and isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True), start=1):
            yield from _period_changes(f"{name}, value {number}", *pair)
    elif old != new:
        yield _change(name, old, new)


def change_in_break_even(found: Comparison) -> str:
    """How the break-even quota moved, and the changes that account for most of that."""
    before, after = found.steps["break_even_quota"].iloc[[0, -1]]
    if not found.is_finite:
        was, now = map(TONNES.in_words, (before, after))
        return f"The break-even quota was {was}, and is now {now}.{_what_moves_advice(found)}"
    steps = found.steps.sort_values("difference", key=abs, ascending=False, kind="stable")
    moves = steps[steps["difference"].abs() >= 0.5]
    if moves.empty:
        return f"The break-even quota stays at {rounded(after)} t.{_what_moves_advice(found)}"
    largest, *others = (
        f"“{each.change}” ({signed(each.difference)} t)" for each in moves.itertuples()
    )
    cause = (
        f"largest cause is {largest}, and the next is {others[0]}"
        if others
        else f"cause is {largest}"
    )
    return (
        f"The break-even quota goes from {rounded(before)} t to {rounded(after)} t"
        f"{_difference(before, after)}. The {cause}."
    )


def _what_moves_advice(found: Comparison) -> str:
    """A sentence on the steps that move the listed advice, as another list of quotas does."""
    has_moved = found.steps["max_quota"].fillna(-1).diff().abs() > 0
    causes = [f"“{change}”" for change in found.steps["change"][has_moved]]
    return f" The advice moves with {series(causes)}." if causes else ""


def _difference(before: float, after: float) -> str:
    share = f" ({abs(after / before - 1):.1%})" if before else ""
    return f", {'up' if after >= before else 'down'} {rounded(abs(after - before))} t{share}"


def signed(tonnes: float) -> str:
    return f"{'+' if tonnes > 0 else ''}{rounded(tonnes)}"


def steps_excerpt(found: Comparison) -> pd.DataFrame:
    """The steps, narrow enough for a terminal."""
    steps = found.steps.drop(columns="step").round()
    steps["difference"] += 0.0  # Not "-0".
    width = min(_WIDEST_PRINTED, steps["change"].str.len().max())
    return steps.assign(
        change=[shorten(text, width, placeholder="...").ljust(width) for text in steps["change"]]
    )


def terms(found: Comparison) -> list[str]:
    """What the advice means and assumes: once where both jobs agree, and otherwise for each."""
    meanings, seasons = {}, {}
    for name, job in (("old", found.old), ("new", found.new)):
        outcome = outcome_in_words(job.settings.thresholds.main_criterion(), job.calendar)
        season = f" in {job.grid.coming_season}" if job.grid.coming_season else ""
        accepted = accepted_in_words(job.settings.stock_statuses()[0])
        meanings[f"risk{season} is the chance that {outcome}. P* is {accepted}"] = name
        seasons[f"advice assumes {season_assumed(job.calendar)}"] = name
    return [
        "The advice is the largest listed quota whose risk is within P*, the accepted risk. The "
        "break-even quota is the catch at which the risk just reaches P*.",
        *(
            f"The {name} job's {text}" if len(texts) > 1 else f"The {text}"
            for texts in (meanings, seasons)
            for text, name in texts.items()
        ),
    ]
