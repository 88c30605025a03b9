"""Everything that a study's page, workbook and summary show, worked out once from its tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.comparison_grids import finer
from teuthis.arrays import Integers, thin
from teuthis.batch.study import SUPPORT
from teuthis.batch.study_analyses import break_even_in_focus
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.evidence import LEAST_EFFECTIVE_SAMPLE
from teuthis.escapement.sobol import OUTPUTS
from teuthis.escapement.tipping import crossings
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, known_inputs, known_points
from teuthis.inputs.escapement.study import Study
from teuthis.results.study import FEW_SCENARIOS, OBSERVED, Robustness, StudyResults
from teuthis.results.tables import Tables

SPREAD_PERCENTILES = [0, 5, 25, 50, 75, 95, 100]
_SHARES = [0.5, 0.75, 0.9, 1.0]
_WHOLE_TABLES = ["outcomes", "drivers", "failure_map"]
_WHOLE_TABLES += ["tipping", "tipping_curves", "bounds", "largest_factor"]
_ADVICE = ("max_quota", "break_even_quota")
_LISTED_GROUPS = ("base", "sweep", "named", "design")
# How many scenarios are counted again on a finer grid, and the least change that has a direction.
_MOST_RECOUNTED, _LEAST_CHANGE = 40, 1e-3
_MOST_LISTED, _MOST_NAMED, _MOST_QUOTAS_IN_A_SPREAD = 100, 3, 400

# `Tables.select`, held to the criterion and the B/Bmsy in focus.
Select = Callable[..., pd.DataFrame]


def study_results(tables: Tables, study: Study) -> StudyResults:
    """The results for the study's focus. No table is held whole."""
    (criterion, status), job = study.focus, study.base
    select = partial(tables.select, criterion=criterion, b_over_bmsy=status)
    sizes = pd.Series({group: len(own) for group, own in study.numbers_by_group.items()})
    weak = _weak_evidence(tables, study)
    ends = [(own.start, own.stop) for own in study.numbers_by_group.values()]
    with_risk = sizes - np.diff(np.searchsorted(weak["empty"], ends)).ravel()
    with_risk = with_risk[with_risk > 0]
    groups = [group for group in ALTERNATIVES if group in with_risk]
    base = select("advice", *_ADVICE, scenario="base").squeeze() if "base" in sizes else None
    if_known, scenarios = _if_known(select, study), _scenarios(select, study)
    return StudyResults(
        criterion=criterion,
        b_over_bmsy=status,
        p_star=study.p_star,
        headline_criterion=job.settings.thresholds.main_criterion(),
        headline_b_over_bmsy=job.settings.statuses()[0],
        basis=job.grid.basis,
        job_quotas=job.grid.quotas,
        grid=replace(job.grid, quotas=np.array(study.union.quotas)),
        group_sizes=sizes,
        with_risk=with_risk,
        job_has_evidence=bool(job.grid.evidence),
        any_has_evidence=study.union.has_evidence,
        fewest_sets=LEAST_EFFECTIVE_SAMPLE,
        weak_evidence=_named(study, weak),
        base=base,
        robustness=_robustness(select, study, groups) if groups else None,
        risk_spread=_risk_spread(tables, study, groups) if groups else None,
        scenarios=scenarios,
        **{table: tables.whole(table) for table in _WHOLE_TABLES},
        tipping_crossings=_crossings(tables),
        reversed_by_grid=_reversed_by_grid(study),
        tornado=_tornado(select, study),
        sobol=_sobol(tables, study),
        convergence=_convergence(select, study),
        year_checks=_year_checks(select, study),
        if_known=if_known,
        if_known_swings=None if if_known is None else _swings(if_known),
    )


def listed_scenarios(study: Study) -> dict[str, range]:
    """By group, the numbers of the scenarios whose own advice a page gives."""
    groups = study.numbers_by_group.items()
    return {group: own[:_MOST_LISTED] for group, own in groups if group in _LISTED_GROUPS}


def _weak_evidence(tables: Tables, study: Study) -> dict[str, Integers]:
    """The numbers of the scenarios whose evidence keeps no parameter set, and too few."""
    found = {"empty": [np.empty(0, int)], "coarse": [np.empty(0, int)]}
    # Fixing an input is meant to leave few sets, and may well leave none. That group is the last.
    start, stop = 0, study.numbers_by_group.get("if_known", [study.size])[0]
    for rows in tables.chunks("scenarios", SUPPORT) if study.union.has_evidence else ():
        share, sets = (rows[name].to_numpy()[: max(stop - start, 0)].round(7) for name in SUPPORT)
        is_weak = (sets < LEAST_EFFECTIVE_SAMPLE) & (share < 0.5)
        found["empty"].append(start + np.flatnonzero(is_weak & (sets == 0)))
        found["coarse"].append(start + np.flatnonzero(is_weak & (sets > 0)))
        start += len(rows)
    return {state: np.concatenate(parts) for state, parts in found.items()}


def _named(study: Study, weak: dict[str, Integers]) -> pd.DataFrame:
    """For each way in which evidence is weak: how many scenarios have it, and the first names."""
    rows = {
        state: (own.size, [study.labels(range(at, at + 1))[0, 0] for at in own[:_MOST_NAMED]])
        for state, own in weak.items()
        if own.size
    }
    columns = ["scenarios", "first_names"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("evidence")


def _robustness(select: Select, study: Study, groups: list[str]) -> Robustness | None:
    # A group has no rows if every one of its scenarios has changed the focus's thresholds.
    labels = {"group": groups, "quota": study.union.quotas}
    rows = select("robustness", "share_meeting_p_star", "scenarios", optional=True, **labels)
    counts = rows["scenarios"].groupby("group", sort=False).max().dropna()
    if counts.empty:
        return None
    shares = rows["share_meeting_p_star"].unstack("group")[counts.index]
    largest = {
        least: {group: share.index[share >= least].max() for group, share in shares.items()}
        for least in _SHARES
    }
    by_share = pd.DataFrame(largest).rename_axis(index="group", columns="share")
    return Robustness(counts, shares, by_share)


def _risk_spread(tables: Tables, study: Study, groups: list[str]) -> pd.DataFrame:
    (criterion, _), quotas = study.focus, thin(study.union.quotas, _MOST_QUOTAS_IN_A_SPREAD)
    labels: dict = {"quota": quotas, "percentile": SPREAD_PERCENTILES, "criterion": criterion}
    risks = tables.select("risk_spread", "probability", group=groups, **labels)
    return risks["probability"].unstack("percentile")


def _scenarios(select: Select, study: Study) -> pd.DataFrame | None:
    numbers = [own for group, own in listed_scenarios(study).items() if group != "base"]
    if not (listed := [each for own in numbers for each in study.scenarios(own)]):
        return None
    # A scenario has no row if it has changed the focus's thresholds.
    advice = partial(select, "advice", *_ADVICE, "p_star", optional=True, adjacent=True)
    return pd.concat(advice(scenario=list(study.labels(own)[0])) for own in numbers).assign(
        group=[each.group for each in listed],
        changes=[each.changes for each in listed],
        top_quota=[study.job_of(each).grid.quotas.max() for each in listed],
    )


def _crossings(tables: Tables) -> pd.Series | None:
    points, curves = tables.whole("tipping"), tables.whole("tipping_curves")
    if points is None or curves is None:
        return None
    by_key = {key: own.to_numpy() for key, own in curves.groupby("key")["break_even_quota"]}
    pairs = zip(points["key"], points["quota"], strict=True)
    return pd.Series([len(crossings(by_key[key], quota)) for key, quota in pairs])


def _reversed_by_grid(study: Study) -> pd.DataFrame:
    """The scenarios that a finer grid would put on the other side of the job's break-even quota.

    Only the first of those that a page compares one by one are tried.
    """

    def quotas(job: Job) -> list[float]:
        return [break_even_in_focus(study, job, grid) for grid in (job.grid, finer(job))]

    groups = study.numbers_by_group.items()
    few = [
        own
        for group, own in groups
        if group in ("named", "tornado")
        or (group in ("sweep", "design") and len(own) <= FEW_SCENARIOS)
    ]
    scenarios = islice(chain.from_iterable(map(study.scenarios, few)), _MOST_RECOUNTED)
    jobs = {each.name: study.job_of(each) for each in scenarios}
    rows = pd.DataFrame(
        {name: quotas(job) for name, job in jobs.items()}, ["own", "finer"], dtype=float
    ).T
    changes = rows / quotas(study.base) - 1 if jobs else rows
    return changes[(changes.prod(axis=1) < 0) & (changes.abs() > _LEAST_CHANGE).all(axis=1)]


def _tornado(select: Select, study: Study) -> pd.DataFrame | None:
    if not (ends := study.settings.tornado):
        return None
    values = pd.DataFrame(ends.values(), list(ends), ["low", "high"], dtype=object)
    quotas = select("tornado", "at_low", "at_high", "swing", optional=True, key=list(ends))
    return quotas.join(values).sort_values("swing", ascending=False, kind="stable")


def _sobol(tables: Tables, study: Study) -> pd.DataFrame | None:
    if (asked := study.settings.sobol) is None:
        return None
    grid, years = study.base.grid, study.base.grid.years
    inputs = [key for key in ("joint", *PRIOR_KEYS, "survey_error") if key in grid.inputs]
    select = partial(tables.select, "sobol", output=OUTPUTS, input=inputs, year=years)
    catches: dict = {OBSERVED: None, **{quota: quota for quota in asked.quotas}}
    by_year = {catch: select("first_order", "total", quota=q) for catch, q in catches.items()}
    indices = pd.concat(by_year, names=["catch"]).groupby(["catch", "output", "input"], sort=False)
    return indices.agg(["mean", "min", "max", "count"]).rename_axis(columns=["kind", "statistic"])


def _convergence(select: Select, study: Study) -> pd.DataFrame | None:
    if (asked := study.settings.convergence) is None:
        return None
    advice = {
        spacing: select("convergence", *_ADVICE, spacing=spacing, points=sorted(set(asked.points)))
        for spacing in ("endpoints", "midpoints")
    }
    return pd.concat(advice, axis="columns", names=["spacing", "value"])


def _year_checks(select: Select, study: Study) -> pd.DataFrame | None:
    # Years are added from the first that has any weight, so earlier ones have no row.
    advice = {
        check: select(check, *_ADVICE, optional=True, **{year: study.base.grid.years})
        for check, year in (("leave_one_out", "year_left_out"), ("as_added", "last_year"))
        if getattr(study.settings.years, check)
    }
    if not advice:
        return None
    return pd.concat(advice, axis="columns", names=["check", "value"]).rename_axis("year")


def _if_known(select: Select, study: Study) -> pd.Series | None:
    points = partial(known_points, study.base.grid)
    quotas = {
        name: select("if_known", "break_even_quota", input=name, value=points(name))
        for name in known_inputs(study.settings, study.base)
    }
    return pd.concat(quotas, names=["input"])["break_even_quota"] if quotas else None


def _swings(if_known: pd.Series) -> pd.DataFrame:
    quotas = if_known.dropna().reset_index("input").groupby("input", sort=False)["break_even_quota"]
    swings = quotas.agg(least="min", least_at="idxmin", most="max", most_at="idxmax")
    swings["swing"] = swings["most"] - swings["least"]
    return swings.sort_values("swing", ascending=False, kind="stable")
