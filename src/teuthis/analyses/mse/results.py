"""All that a closed-loop test's views show, worked out once from its tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.analyses.mse.tuning import is_blurred, meets
from teuthis.inputs.mse.evaluation import Evaluation
from teuthis.mse.definitions import STATISTICS
from teuthis.results.mse import BAND, CLEAR_ERRORS, SINGLE_FUTURES, MseResults
from teuthis.results.tables import Tables

_MOST_RULES_DRAWN, _MOST_MODELS_DRAWN, _MOST_REPLICATES_DRAWN = 6, 4, 500


def mse_summary(tables: Tables, evaluation: Evaluation) -> MseResults:
    """What the terminal shows: everything but the trajectories."""
    models, rules = ([*(e.name for e in each)] for each in (evaluation.models, evaluation.rules))
    labels: dict = {"operating_model": models, "rule": rules, "statistic": STATISTICS}
    by_period = {
        (first, last): tables.select(
            "performance", "value", "standard_error", first_year=first, last_year=last, **labels
        )
        for first, last in evaluation.settings.spans()
    }
    values, errors = (
        {period: rows[column].unstack() for period, rows in by_period.items()}
        for column in ("value", "standard_error")
    )
    period = evaluation.settings.spans()[0]
    verdicts = judge(values[period], errors[period], evaluation.promise.p_star)
    verdicts = verdicts.loc[[each.name for each in evaluation.rules if not each.is_benchmark]]
    pasts = tables.select(
        "operating_models", *tables.header("operating_models")[1:], operating_model=models
    )
    tuning = _tuning(tables, evaluation)
    return MseResults(evaluation, values, errors, verdicts, *choose(verdicts), pasts, tuning)


def judge(values: pd.DataFrame, errors: pd.DataFrame, p_star: float) -> pd.DataFrame:
    """Each rule's verdict, from its statistics by (operating model, rule)."""
    risk, risk_error = values["risk"].unstack(), errors["risk"].unstack()
    is_kept = meets(risk.to_numpy(), p_star)
    # A verdict is that the promise is kept under every model, under some, or under none.
    blurs = (
        is_blurred(risk.to_numpy(), risk_error.to_numpy(), p_star, under)
        for under in (np.all, np.any)
    )
    columns = {
        "models_kept": is_kept.sum(axis=0),
        "is_kept": is_kept.all(axis=0),
        "is_blurred": np.logical_or(*blurs),
        "risk": risk.max(),
        "catch": values["mean_catch"].unstack().mean(),
        # The models share their random numbers. This is the error if they moved exactly together.
        "catch_error": errors["mean_catch"].unstack().mean(),
    }
    return pd.DataFrame(columns, risk.columns)


def choose(verdicts: pd.DataFrame) -> tuple[str | None, str | None, str | None]:
    """The `best`, `richest` and `rival` rules of MseResults."""
    ranked = verdicts.sort_values("catch", ascending=False, kind="stable")
    kept = ranked[ranked["is_kept"]]
    rival = None
    if len(kept) > 1:
        catch, error = (kept[name].to_numpy()[:2] for name in ("catch", "catch_error"))
        rival = kept.index[1] if 0 < catch[0] - catch[1] < CLEAR_ERRORS * np.hypot(*error) else None
    return next(iter(kept.index), None), next(iter(ranked.index), None), rival


def mse_results(tables: Tables, evaluation: Evaluation) -> MseResults:
    results = mse_summary(tables, evaluation)
    if not evaluation.trajectories:
        return results
    models, years = evaluation.models[:_MOST_MODELS_DRAWN], evaluation.settings.years
    first = min(int(each.job.grid.years[0]) for each in models)
    count = min(evaluation.trajectories, _MOST_REPLICATES_DRAWN)
    rules = _rules_drawn(results)
    values = tables.select(
        "trajectories",
        "value",
        optional=True,
        indicator=[results.biomass_indicator, "catch"],
        operating_model=[each.name for each in models],
        rule=[None, *rules],
        year=range(first, max(each.model.first_year for each in models) + years),
        replicate=range(1, count + 1),
    )["value"].to_numpy()
    values = values.reshape(2, len(models), 1 + len(rules), -1, count)
    # The past has no rule, and a year is either in it or in the future.
    values = np.fmax(values[:, :, :1], values[:, :, 1:])
    levels = [results.biomass_indicator, "catch"], [m.name for m in models], rules
    index = pd.MultiIndex.from_product([*levels, first + np.arange(values.shape[3])])
    by_replicate = values.reshape(-1, count)
    paths = pd.DataFrame(
        np.percentile(by_replicate, BAND, axis=1).T, index, ["low", "median", "high"]
    )
    paths[list(range(min(count, SINGLE_FUTURES)))] = by_replicate[:, :SINGLE_FUTURES]
    return replace(results, paths=paths, replicates_drawn=count)


def _rules_drawn(results: MseResults) -> list[str]:
    """The rules that the headline names and then the others, with one member for each family."""
    rules, catch = results.evaluation.rules, results.values[results.period]["mean_catch"]
    tuned = [] if results.tuning is None else results.tuned_under_all("risk")["rule"].tolist()
    by_catch = catch.unstack().mean().sort_values(kind="stable")
    # Later entries win: the member with the most catch, unless one was tuned.
    family = {each.name: each.family for each in rules}
    standing = {family[name]: name for name in [*by_catch.index, *filter(None, tuned)]}
    ranked = [results.best, results.richest, *(standing[each.family] for each in rules)]
    chosen = [*dict.fromkeys(filter(None, ranked))][:_MOST_RULES_DRAWN]
    return [each.name for each in rules if each.name in chosen]


def _tuning(tables: Tables, evaluation: Evaluation) -> pd.DataFrame | None:
    """The first period's tuning, by (family, operating model or "", statistic)."""
    named = {(each.family, each.value): each for each in evaluation.rules if each.key}
    if not named:
        return None
    (first, last), models = evaluation.settings.spans()[0], [m.name for m in evaluation.models]
    families, statistics = [*dict.fromkeys(family for family, _ in named)], ["risk", "risk_3"]
    tuning = tables.select(
        "tuning",
        *("limit", "key_value", "mean_catch", "risk", "standard_error", "is_clear"),
        first_year=first,
        last_year=last,
        family=families,
        operating_model=[*models, None],
        statistic=statistics,
    ).set_axis(pd.MultiIndex.from_product([families, [*models, ""], statistics]))
    names = {(family, float(f"{v:.10g}")): each.name for (family, v), each in named.items()}
    keys = zip(tuning.index.get_level_values(0), tuning["key_value"], strict=True)
    return tuning.assign(rule=[names.get(key, "") for key in keys])
