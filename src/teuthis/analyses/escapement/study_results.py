"""Everything that a study's page, workbook and summary show, worked out once from its tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import attrgetter

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.arrays import thin
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.evidence import LEAST_EFFECTIVE_SAMPLE
from teuthis.escapement.sobol import OUTPUTS
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, known_inputs
from teuthis.inputs.escapement.study import Study
from teuthis.report.escapement.formats import extrapolated_above
from teuthis.report.escapement.study.results import OBSERVED, Robustness, StudyResults

SPREAD_PERCENTILES = [0, 5, 25, 50, 75, 95, 100]
_SHARES = [0.5, 0.75, 0.9, 1.0]
_ADVICE = ("max_quota", "break_even_quota")
_MOST_LISTED, _MOST_NAMED_IN_A_WARNING, _MOST_QUOTAS_IN_A_SPREAD = 100, 3, 400

# `StoredTables.select`, held to the criterion and the B/Bmsy in focus.
Select = Callable[..., pd.DataFrame]


def study_results(tables: StoredTables, study: Study) -> StudyResults:
    """Read the results for the study's focus. Memory does not grow with the number of scenarios."""
    (criterion, status), job = study.focus, study.base
    select = partial(tables.select, criterion=criterion, b_over_bmsy=status)
    counts, first = _count_scenarios(tables, study)
    sizes = counts.groupby("group", sort=False).sum()
    with_risk = counts.drop("empty", level="evidence", errors="ignore").groupby("group").sum()
    groups = [group for group in ALTERNATIVES if group in with_risk]
    base = select("advice", *_ADVICE, scenario="base").squeeze() if "base" in sizes else None
    with_every_quota = replace(job.grid, quotas=np.array(study.union.quotas))
    if_known = _if_known(select, study)
    return StudyResults(
        criterion=criterion,
        b_over_bmsy=status,
        p_star=job.settings.p_star()[job.settings.statuses().index(status)],
        basis=job.grid.basis,
        job_quotas=job.grid.quotas,
        extrapolated_above=extrapolated_above(with_every_quota),
        group_sizes=sizes,
        with_risk=with_risk,
        job_has_evidence=bool(job.grid.evidence),
        any_has_evidence=study.union.has_evidence,
        fewest_sets=LEAST_EFFECTIVE_SAMPLE,
        weak_evidence=_weak_evidence(counts, first),
        base=base,
        robustness=_robustness(select, study, groups) if groups else None,
        risk_spread=_risk_spread(tables, study, groups) if groups else None,
        scenarios=_scenarios(select, study, first),
        tornado=_tornado(select, study),
        sobol=_sobol(tables, study),
        convergence=_convergence(select, study),
        year_checks=_year_checks(select, study),
        if_known=if_known,
        if_known_swings=None if if_known is None else _swings(if_known),
    )


def _count_scenarios(tables: StoredTables, study: Study) -> tuple[pd.Series, pd.DataFrame]:
    """The number of scenarios by group and state of evidence, and the first rows of each kind.

    The state is "empty" if the evidence keeps no parameter set, "coarse" if it keeps too few,
    and otherwise "enough". The rows are indexed by the scenario's number.
    """
    columns, counts, first = ["scenario", "group"], [], []
    if study.union.has_evidence:
        columns += ["share_kept", "effective_sets"]
    for rows in tables.chunks("scenarios", columns):
        rows["evidence"] = "enough"
        if study.union.has_evidence:
            is_weak = (rows["effective_sets"] < LEAST_EFFECTIVE_SAMPLE) & (rows["share_kept"] < 0.5)
            # Fixing an input is meant to leave few sets, and may well leave none.
            is_weak &= rows["group"] != "if_known"
            rows.loc[is_weak, "evidence"] = "coarse"
            rows.loc[is_weak & (rows["effective_sets"] == 0), "evidence"] = "empty"
        by_kind = rows.groupby(["group", "evidence"], sort=False)
        counts.append(by_kind.size())
        first.append(by_kind.head(_MOST_LISTED))
    return pd.concat(counts).groupby(["group", "evidence"], sort=False).sum(), pd.concat(first)


def _weak_evidence(counts: pd.Series, first: pd.DataFrame) -> pd.DataFrame:
    named = first.groupby("evidence").head(_MOST_NAMED_IN_A_WARNING)
    names = named.groupby("evidence")["scenario"].agg(list)
    states = pd.DataFrame({"scenarios": counts.groupby("evidence").sum(), "first_names": names})
    return states.filter(["empty", "coarse"], axis="index").rename_axis("evidence")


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


def _risk_spread(tables: StoredTables, study: Study, groups: list[str]) -> pd.DataFrame:
    (criterion, _), quotas = study.focus, thin(study.union.quotas, _MOST_QUOTAS_IN_A_SPREAD)
    labels: dict = {"quota": quotas, "percentile": SPREAD_PERCENTILES, "criterion": criterion}
    risks = tables.select("risk_spread", "probability", group=groups, **labels)
    return risks["probability"].unstack("percentile")


def _scenarios(select: Select, study: Study, first: pd.DataFrame) -> pd.DataFrame | None:
    numbers = first[first["group"].isin(["named", "sweep"])].groupby("group").head(_MOST_LISTED)
    listed = [each for at in numbers.index for each in study.scenarios(range(at, at + 1))]
    if not listed:
        return None
    # A scenario has no row if it has changed the focus's thresholds.
    by_group = ([each.name for each in run] for _, run in groupby(listed, attrgetter("group")))
    advice = partial(select, "advice", *_ADVICE, "p_star", optional=True, adjacent=True)
    return pd.concat(advice(scenario=names) for names in by_group).assign(
        group=[each.group for each in listed],
        changes=[each.changes for each in listed],
        top_quota=[study.job_of(each).grid.quotas.max() for each in listed],
    )


def _tornado(select: Select, study: Study) -> pd.DataFrame | None:
    if not (ends := study.settings.tornado):
        return None
    values = pd.DataFrame(ends.values(), list(ends), ["low", "high"], dtype=object)
    quotas = select("tornado", "at_low", "at_high", "swing", optional=True, key=list(ends))
    return quotas.join(values).sort_values("swing", ascending=False, kind="stable")


def _sobol(tables: StoredTables, study: Study) -> pd.DataFrame | None:
    if (asked := study.settings.sobol) is None:
        return None
    inputs, years = [*PRIOR_KEYS, "survey_error"], study.base.grid.years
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
    points = study.base.grid.points
    quotas = {
        name: select("if_known", "break_even_quota", input=name, value=np.unique(points(name)))
        for name in known_inputs(study.settings, study.base)
    }
    return pd.concat(quotas, names=["input"])["break_even_quota"] if quotas else None


def _swings(if_known: pd.Series) -> pd.DataFrame:
    quotas = if_known.dropna().reset_index("input").groupby("input", sort=False)["break_even_quota"]
    swings = quotas.agg(least="min", least_at="idxmin", most="max", most_at="idxmax")
    swings["swing"] = swings["most"] - swings["least"]
    return swings.sort_values("swing", ascending=False, kind="stable")
