"""The sentences that open a study: where the advice fails, why, and how far it can be trusted."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from teuthis.escapement.axes import AXIS_NAMES, PRIOR_KEYS
from teuthis.escapement.criteria import passes
from teuthis.report.escapement.formats import break_even_format
from teuthis.report.formats import TONNES
from teuthis.results.study import FEW_SCENARIOS, StudyResults
from teuthis.text import counted, four_digits, listed, percent, plain, series

SCENARIOS_OF = {
    "sweep": "scenarios of the sweep",
    "named": "named scenarios",
    "sample": "sampled scenarios",
    "design": "scenarios of the design",
}
_KEYS = {
    "season_weeks": "the season's length in weeks",
    "season.growth": "weekly growth",
    "survey_timing": "the week of the survey",
    "quotas.basis": "the quota basis",
    "rank_correlation": "the correlation of catchability and availability",
    "risk_policy.p_star": "the accepted risk",
    "years.first": "the first year used",
    "years.last": "the last year used",
}
_OF_A_PRIOR = {
    "min": "the lower limit of {input}",
    "max": "the upper limit of {input}",
    "value": "{input}",
    "percentiles": "the {0}% point of {input}",
    "factor_from": "the factor on {input} from {0}",
}
# By the side of a tipping point on which a quota passes: where it fails, and where it passes.
_FAILS, _PASSES = {"below": "above", "above": "below"}, {"below": "at most", "above": "at least"}
_WEEKLY = re.compile(r"natural_mortality\.(min|max|value|mode|mean|median|percentiles\..*)")
_MOST_DRIVERS, _LEAST_SHARE, _MOST_NAMED = 3, 0.05, 6


def key_in_words(key: str) -> str:
    """A job key as a reader of the advice sheet knows it, or else the key itself."""
    table, name, *more = [*key.split(".", 2), ""]
    if table not in PRIOR_KEYS or (name in ("percentiles", "factor_from") and not more[0]):
        return _KEYS.get(key, key)
    usual = f"the {name} of {{input}}" if name.isidentifier() else "the prior of {input}"
    return _OF_A_PRIOR.get(name, usual).format(*more, input=AXIS_NAMES[table].name)


def answers(results: StudyResults) -> Iterator[str]:
    if results.outcomes is not None:
        for group in results.outcomes["group"].unique():
            yield from outcome(results, group)
            yield from leading_drivers(results, group)
    if results.tipping is not None:
        for _, rows in results.tipping.groupby("quota", dropna=False):
            yield tipping_points(results, rows)
    if results.bounds is not None:
        yield from bounds(results, results.bounds)


def of_group(table: pd.DataFrame | None, group: str) -> pd.DataFrame:
    assert table is not None
    return table[table["group"] == group]


def outcome(results: StudyResults, group: str) -> Iterator[str]:
    """In how many of a group's scenarios the job's advice fails, and their range of quotas."""
    rows: Any = of_group(results.outcomes, group).itertuples()
    found, *crossed = rows
    if not found.scenarios:
        return
    in_words, total = break_even_format(results.grid).in_words, int(found.scenarios)
    scenarios = f"the {total:,} {SCENARIOS_OF[group]}"
    if total == 1:
        scenarios = f"the one {SCENARIOS_OF[group].replace('scenarios', 'scenario')}"
    span = " to ".join(dict.fromkeys(map(in_words, (found.least, found.greatest))))
    own = "" if math.isnan(found.base) else f" In the unchanged job it is {in_words(found.base)}."
    limits = f"In {scenarios}, the largest catch within the accepted risk is {span}.{own}"
    if math.isnan(found.quota):
        yield f"The unchanged job advises no listed quota. {limits}"
        return
    advice, failing = _the_advice(results, found.quota), int(found.failing)
    if failing in (0, total):
        verdict = "is too risky" if failing else "is within the accepted risk"
        text = f"{advice} {verdict} in {'each of ' * (total > 1)}{scenarios}"
    elif total <= FEW_SCENARIOS:
        text = f"{advice} is too risky in {failing} of {scenarios}{_failing(results, group, found)}"
    else:
        text = f"{advice} is too risky in {percent(failing / total)} of {scenarios}"
    if 0 < failing < total and 1 < len(crossed) <= _MOST_NAMED:
        parts = (x for x in crossed if x.scenarios)
        shares = series(f"{percent(x.failing / x.scenarios)} with {x.cross}" for x in parts)
        text += f". The share is {shares}"
    yield from (f"{text}.", limits)


def _the_advice(results: StudyResults, quota: float) -> str:
    """The job's advice as a sentence's subject. At the top of the list, more might be allowed."""
    name = "largest listed quota" if quota == results.job_quotas[-1] else "advice"
    return f"The job's {name}, {plain(quota)} t,"


def _failing(results: StudyResults, group: str, found: Any) -> str:
    """The names of a group's failing scenarios, after a colon; if its user named them."""
    if (rows := results.scenarios) is None or group not in ("named", "design"):
        return ""
    quotas = rows.loc[rows["group"] == group, "break_even_quota"].dropna()
    names = [f"“{name}”" for name in quotas.index[~passes(quotas.to_numpy(), found.quota)]]
    if len(names) != found.failing:
        return ""
    return f": {series(names) if len(names) <= _MOST_NAMED else listed(names, _MOST_NAMED)}"


def leading_drivers(results: StudyResults, group: str) -> Iterator[str]:
    """The keys that explain most of a group's spread in the break-even quota."""
    if results.drivers is None:
        return
    rows = of_group(results.drivers, group)
    if len(rows) < 2 or rows["share_of_variance"].isna().any():
        return
    leading = rows[rows["share_of_variance"] >= _LEAST_SHARE].head(_MOST_DRIVERS)
    if leading.empty:
        yield f"No one input explains {_LEAST_SHARE:.0%} of the spread in the catch."
        return
    (key, share, direction), *others = leading[["key", "share_of_variance", "direction"]].to_numpy()
    text = (
        f"The catch depends most on {key_in_words(key)}, which explains {share:.0%} of its spread"
    )
    if not math.isnan(direction):
        text += f": the higher that is, the {'larger' if direction > 0 else 'smaller'} the catch"
    rest = [f"{key_in_words(key)} ({share:.0%})" for key, share, _ in others]
    following = f" Next {'come' if rest[1:] else 'comes'} {series(rest)}." if rest else ""
    yield f"{text}.{following}{cautions_on_shares(results, group)}"


def cautions_on_shares(results: StudyResults, group: str) -> str:
    """What limits a group's shares of the spread, as sentences that each follow a space."""
    text, found = "", of_group(results.outcomes, group).iloc[0]
    if of_group(results.drivers, group)["share_of_variance"].sum() > 1.05:
        text += " Some inputs vary together, so the shares cannot tell their effects apart."
    for column, catch in (("zero", "every catch is"), ("infinite", "no catch is")):
        if found[column]:
            left_out = counted(found[column], "scenario")
            text += f" The shares leave out {left_out} in which {catch} too risky."
    return text


def tipping_points(results: StudyResults, rows: pd.DataFrame) -> str:
    """What would make one quota fail, or pass. `rows` are its rows of tipping.csv."""
    assert results.base is not None
    if math.isnan(quota := rows["quota"].iloc[0]):
        return "The job advises no listed quota, so it has no tipping point. Give tipping.quotas."
    is_safe = bool(passes(results.base["break_even_quota"], quota))
    clauses = [
        f"{key_in_words(row['key'])} is {(_FAILS if is_safe else _PASSES)[row['passes']]} "
        + four_digits(row["tipping_value"])
        + (" a week" if _WEEKLY.fullmatch(row["key"]) else "")
        + ("" if math.isnan(own := row["base_value"]) else f" (the job has {four_digits(own)})")
        for _, row in rows.dropna(subset="tipping_value").iterrows()
    ]
    subject, sentences = f"A quota of {plain(quota)} t", []
    if clauses:
        verdict = "becomes too risky if" if is_safe else "is too risky unless"
        sentences.append(f"{subject} {verdict} {', or '.join(clauses)}.")
    for side, verdict in (("always", "within the accepted risk"), ("never", "too risky")):
        if keys := [*map(key_in_words, rows.loc[rows["passes"] == side, "key"])]:
            opening = "It" if sentences else subject
            sentences.append(f"{opening} is {verdict} at every value tried for {series(keys)}.")
    return " ".join(sentences) or f"{subject} has no risk to judge: the evidence keeps nothing."


def bounds(results: StudyResults, rows: pd.DataFrame) -> Iterator[str]:
    """How wrong the priors may be before the advice fails, and the quotas at one factor."""
    if rows["lowest"].isna().all():
        return
    assert results.largest_factor is not None
    quota, factor = results.largest_factor.iloc[0]
    if not math.isnan(quota):
        odds = "the odds given to catchability, availability and natural mortality"
        held = f"however wrong {odds} are, within their assumed ranges"
        if math.isfinite(factor):
            scale = 10_000 if factor < 1.01 else 100  # Rounded down, since this is a promise.
            held = f"if {odds} are wrong by a factor of up to {plain(factor * scale // 1 / scale)}"
        yield f"{_the_advice(results, quota)} stays within the accepted risk {held}."
    row = rows.loc[(rows["factor"] - 2).abs().idxmin()]
    lowest, highest = map(TONNES.in_words, row[["lowest", "highest"]])
    span = lowest if lowest == highest else f"between {lowest} and {highest}"
    yield (
        f"If each combination of the uncertain inputs may be up to {row['factor']:g} times more or "
        f"less likely than assumed, the largest catch within the accepted risk is {span}."
    )


def answer_warnings(results: StudyResults) -> Iterator[str]:
    """Warnings of further tipping points, and of findings that a finer grid would reverse."""
    if results.tipping is not None and results.tipping_crossings is not None:
        rows = results.tipping.assign(count=results.tipping_crossings)
        for _, row in rows[rows["count"] > 1].iterrows():
            near = "the middle of it" if math.isnan(row["base_value"]) else "the job's value"
            yield (
                f"A quota of {plain(row['quota'])} t has {row['count']} tipping points in the "
                f"range of {row['key']}. Only the one nearest {near} is given. "
                "tipping_curves.csv shows the others."
            )
    if results.tipping_curves is not None:
        gaps = results.tipping_curves[results.tipping_curves["break_even_quota"].isna()]
        for key, values in gaps.groupby("key", sort=False)["value"]:
            yield (
                f"The evidence keeps nothing at {counted(values.size, 'value')} of {key}, such as "
                f"{four_digits(values.iloc[0])}. The search for its tipping point skips them."
            )
    if not (flipped := results.reversed_by_grid).empty:
        name, (own, finer) = next(flipped.iterrows())
        others = f", and {counted(len(flipped) - 1, 'other')}" if len(flipped) > 1 else ""
        yield (
            f"A finer grid reverses the finding for the scenario '{name}'{others}. Its break-even "
            f"quota differs from the job's by {own:+.1%} here, but by {finer:+.1%} on that grid. "
            'Give the job spacing = "midpoints", and more points.'
        )
