"""The tables of a closed-loop test's page."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from teuthis.inputs.mse.evaluation import NO_FISHING, NamedModel, NamedRule
from teuthis.report.escapement.calendar import held_fixed
from teuthis.report.escapement.formats import changed_value
from teuthis.report.formats import PERCENT, QUOTA, SHARE, TONNES, Format, span_in_words
from teuthis.report.mse.findings import years_in_words
from teuthis.report.parts import WideColumn, WideTable
from teuthis.results.mse import RISK_3_LIMIT, MseResults, Period
from teuthis.text import counted, plain

# Each statistic's heading, and the heading above it.
_HEADINGS = {
    "mean_catch": ("Catch (t)", ""),
    "risk": ("Risk", ""),
    "risk_1": ("Mean year", "Chance of depletion"),
    "risk_3": ("Worst year", "Chance of depletion"),
    "risk_2": ("Ever", "Chance of depletion"),
    "catch_variation": ("Change in catch", ""),
    "closed": ("Years closed", ""),
}
_ERRORS = {
    "mean_catch": Format(lambda error: plain(float(f"{error:.2g}")), "General"),
    "risk": PERCENT,
}
# A stock that collapses in a period's first year divides its change in catch by almost nothing.
_CHANGE = Format(lambda share: PERCENT.text(share) if share <= 10 else "over 1,000%", "0.0%")
_STYLES = {"mean_catch": TONNES, "catch_variation": _CHANGE}
# What each basis takes to be the same at any quota.
_HELD = {"start": "before", "end": "left after"}


def performance(results: MseResults, period: Period, labels: Iterator[str]) -> Iterator[WideTable]:
    """For each operating model, rules by statistic. Shades are on one scale for all the models."""
    values, errors = results.values[period], results.errors[period]
    shades = values.clip(upper=1)
    shades["mean_catch"] = 1 - values["mean_catch"] / values["mean_catch"].max()
    for model in results.models:
        own, shade = values.loc[model], shades.loc[model].fillna(0)
        columns = [WideColumn("Rule", own.index.tolist())]
        for name, (heading, group) in _HEADINGS.items():
            style = _STYLES.get(name, PERCENT)
            columns.append(WideColumn(heading, own[name], style, group, shade[name].tolist()))
            if name in _ERRORS:
                columns.append(WideColumn("±", errors.loc[model][name], _ERRORS[name]))
        others = errors.loc[model][["risk_1", "risk_2", "risk_3", "closed"]].max(axis=None)
        caption = f"Under “{model}”, {years_in_words(period)}. Darker is worse."
        if pd.notna(others):
            caption += (
                " ± is one Monte Carlo error. For depletion and closure it is at most "
                f"{100 * others:.1f} percentage points."
            )
        yield WideTable(next(labels), caption, columns)


def tuning(results: MseResults, label: str) -> WideTable:
    assert results.tuning is not None
    keys = {family: own[0].key for family, own in results.evaluation.families.items()}
    by_limit = {name: results.tuning.xs(name, level=2) for name in ("risk", "risk_3")}
    rows = by_limit["risk"].index
    columns = [
        WideColumn("Family", [f"{family}: {keys[family]}" for family, _ in rows]),
        WideColumn("Operating model", [model or "All together" for _, model in rows]),
    ]
    groups = {
        "risk": f"Risk at most {SHARE.text(results.p_star)}",
        "risk_3": f"Worst year's depletion at most {SHARE.text(RISK_3_LIMIT)}",
    }
    for name, own in by_limit.items():
        chosen = [
            (plain(row.key_value) if row.rule else "none") + ("" if row.is_clear else " ?")
            for row in own.itertuples()
        ]
        columns += [
            WideColumn("Value", chosen, group=groups[name]),
            WideColumn("Catch (t)", own["mean_catch"], TONNES, groups[name]),
            WideColumn("Chance", own["risk"], PERCENT, groups[name]),
        ]
    caption = (
        f"The member of each family with the most catch within a limit, "
        f"{years_in_words(results.period)}. "
        "For all models together, the catch is their mean and the chance their greatest. "
        "? marks a choice that Monte Carlo error could change."
    )
    return WideTable(label, caption, columns)


def operating_models(results: MseResults, label: str) -> WideTable:
    models = results.evaluation.models
    columns = [
        WideColumn("Operating model", results.models),
        WideColumn("What it assumes", [*map(_model_in_words, models)]),
        WideColumn("Impossible draws", results.pasts["share_impossible"], PERCENT),
    ]
    caption = (
        "The operating models. Steepness is the share of the usual recruitment that is left when "
        "spawners fall to a fifth of their level with no fishing. A fishing mortality of 1 leaves "
        "37% of the spawners, and one of 3 leaves 5%. Each replicate draws the uncertain inputs "
        "(see Assumptions), and draws again if they could not have given the real past."
    )
    return WideTable(label, caption, columns)


def rules(results: MseResults, label: str) -> WideTable:
    families = results.evaluation.families
    columns = [
        WideColumn("Rule", [*families]),
        WideColumn("How it sets the quota", [*map(_rule_in_words, families.values())]),
    ]
    return WideTable(label, "The rules.", columns)


def _model_in_words(named: NamedModel) -> str:
    keys, lag = named.keys, named.model.lag
    if keys.recruitment == "beverton-holt" and keys.h == 1:
        text = "Recruitment does not depend on spawners"
    else:
        curve = f"{keys.recruitment.title()} curve of steepness {keys.h:.2g}"
        curve += f", from A = {keys.A:g}" if keys.A else ""
        text = f"Recruitment depends on spawners ({curve})"
    if keys.deviations == "resampled":
        text += ", and past good and bad years recur at random."
    else:
        sd = "the past's spread" if keys.sd is None else f"a standard deviation of {keys.sd:g}"
        text += f", and varies lognormally with {sd} and autocorrelation {keys.autocorrelation:g}."
    if keys.unfished_biomass:
        text += f" The unfished stock is {plain(keys.unfished_biomass)} t."
    text += f" The fleet tries for {SHARE.text(keys.uptake)} of the quota"
    text += f" (CV {SHARE.text(keys.catch_cv)})" if keys.catch_cv else ""
    text += f", at a fishing mortality of at most {keys.max_f:g}."
    text += f" Data are {counted(lag, 'year')} old when used." if lag > 1 else ""
    if trend := keys.survey_trend:
        more = "more" if trend > 0 else "less"
        text += f" Each year the survey sees {SHARE.text(abs(trend))} {more}, unknown to the rules."
    if keys.availability_cv:
        cv = SHARE.text(keys.availability_cv)
        text += f" The share of the stock that the survey sees varies, with a CV of {cv}."
    if keys.survey_missing:
        text += f" There is no survey in {SHARE.text(keys.survey_missing)} of years."
    if named.job.grid.evidence and not any(key.startswith("evidence") for key in named.changes):
        text += " The job's evidence is taken to be true."
    return text + _changes("The truth has", named.changes)


def _rule_in_words(members: list[NamedRule]) -> str:
    first = members[0]
    given = first.keys.model_dump(exclude_none=True, exclude={"name", "kind", "function"})
    own = {key: QUOTA.text(value) for key, value in given.items()}
    own |= {"max_change": SHARE.text(given["max_change"])} if "max_change" in own else {}
    own |= {first.key: f"[{first.key}]"} if first.key in own else {}
    match first.rule.kind:
        case "constant" if first.name == NO_FISHING:
            text = "No catch at all, for comparison."
        case "constant":
            text = f"{own['quota']} t every year."
        case "model":
            when = "year" if own["every"] == "1" else f"{own['every']} years"
            text = _assessment_in_words(members, when)
        case "harvest-rate":
            mean = f"mean of the latest {own['average']} surveys"
            text = f"{own['rate']} times the {'latest survey' if own['average'] == '1' else mean}."
        case "function":
            arguments = {key: each for key, each in first.arguments.items() if key != first.key}
            text = f"The Python function {vars(first.keys)['function']}."
            text += _changes("It is given", arguments)
        case "index-ratio":
            text = (
                "Last year's quota, times the latest survey over the mean of the two before it, "
                f"starting from {own['quota']} t."
            )
        case "perfect":
            left = (
                f"{own['biomass']} t"
                if "biomass" in own
                else f"{own['escapement']} of the spawners"
            )
            text = f"What leaves exactly {left}. It needs perfect knowledge, "
            text += "so it is only a benchmark."
    limits = {
        "trigger": " It is cut in proportion when the survey is below {}.",
        "max_change": " It changes by at most {} of the last quota.",
        "min_quota": " It is at least {} t.",
        "max_quota": " It is at most {} t.",
    }
    if first.rule.kind != "model" and own.get("every", "1") != "1":
        limits["every"] = " It stands for {} years."
    if first.rule.kind == "index-ratio" and "trigger" in own:
        limits["max_change"] = " Before that cut, it changes by at most {} of the last quota."
    text += "".join(words.format(own[key]) for key, words in limits.items() if key in own)
    unsaid = (key for key in first.changes if key != first.key and not key.startswith("quotas."))
    text += _changes("It uses", {key: first.changes[key] for key in unsaid})
    if first.key:
        values = [each.value or 0 for each in members]
        span = f"from {plain(min(values))} to {plain(max(values))}"
        text += f" A family: {first.key} takes {counted(len(values), 'value')} {span}."
    return text


def _assessment_in_words(members: list[NamedRule], when: str) -> str:
    """Describe a rule that runs the assessment, with the ends of the list that bounds its quota."""
    grid = members[0].job.grid
    quotas = span_in_words(np.concatenate([each.job.grid.quotas for each in members]), QUOTA)
    data = "all data so far" if grid.calendar.is_fished_before_survey else "the new survey"
    stock = f"stock {_HELD[grid.basis]} the season"
    if not grid.calendar.is_steady:
        stock = held_fixed(grid.calendar, grid.basis)
    return (
        f"The job's assessment is run every {when} on {data}. The quota is the largest on its list "
        f"({quotas} t) whose risk it finds acceptable, or else 0. It takes the "
        f"{stock} to be the same at any quota (basis “{grid.basis}”)."
    )


def _changes(lead: str, changes: Mapping[str, Any]) -> str:
    keys = (f"{key} = {changed_value(key, value)}" for key, value in changes.items())
    return f" {lead} {', '.join(keys)}." if changes else ""
