"""A job's tidy tables."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from teuthis.analyses.escapement.illustrations import assumptions_table
from teuthis.analyses.escapement.sensitivity import further_advice
from teuthis.arrays import Floats
from teuthis.batch.reduce import Reduction
from teuthis.escapement import policy
from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import criterion_labels
from teuthis.escapement.evidence import choices
from teuthis.escapement.percentiles import QUANTITIES, percentiles_of
from teuthis.escapement.weights import evidence_support, weights_of
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.results.tables import CHUNK_ROWS, LongTable, Rows, in_parts

FLOOR = "biomass_below"
_REPORTED = np.array([QUANTITIES[0], "escapement", *QUANTITIES[1:]], object)


def job_tables(job: Job, reduction: Reduction) -> dict[str, Rows]:
    """The tables by name. The long ones are made in parts, as they are read."""
    grid, settings = job.grid, job.settings
    criteria = criterion_labels(settings.thresholds.criteria())
    # One division, as in counting, so that both methods agree on a risk of exactly P*.
    weighted = np.einsum("y,y...->...", grid.weights, reduction.cells_at_risk[:, 1:])
    mean_risk = weighted / (grid.weights.sum() * grid.cells_a_year)
    largest = policy.max_quota(grid.quotas, mean_risk, settings.p_star())
    exact = reduction.break_even[tuple(range(len(grid.evidence)))]
    advice = tidy([criteria, _status_labels(settings)], max_quota=largest, break_even_quota=exact)
    tables: dict[str, Rows] = {
        "percentiles": LongTable(partial(_percentiles, job, reduction)),
        "risk": LongTable(partial(_risks, job, reduction)),
        "mean_risk": tidy([{"quota": grid.quotas}, criteria], probability=mean_risk),
        "abc_over_ofl": abc_over_ofl_table(settings),
        "advice": advice,
    }
    by_basis = {grid.basis: advice.assign(is_exact=True)}
    for basis, found in further_advice(job).items():
        largest, exact = found.max_quota.to_numpy().ravel(), found.break_even.to_numpy().ravel()
        by_basis[basis] = advice.assign(
            max_quota=largest, break_even_quota=exact, is_exact=not found.midpoints
        )
    if grid.coming_season:
        tables["coming_season"] = by_basis[grid.basis][advice.columns]
    tables["summary"] = [*_summary(job, by_basis)]
    tables["assumptions"] = assumptions_table(job)
    if grid.evidence:
        tables["evidence"] = [*_evidence(job, reduction, advice)]
        tables["conditioned_inputs"] = [*_conditioned_inputs(job)]
    return with_floors_last(tables)


def with_floors_last(tables: Mapping[str, Rows]) -> dict[str, Rows]:
    """Move `biomass_below` to the end, so that a floor changes no other column's position."""

    def reordered(table: pd.DataFrame) -> pd.DataFrame:
        return table[[*table.columns.drop(FLOOR), FLOOR]] if FLOOR in table else table

    return {
        name: LongTable(partial(map, reordered, in_parts(rows))) for name, rows in tables.items()
    }


def tidy(axes: Sequence[Mapping[str, Any]], **values: Any) -> pd.DataFrame:
    """A long table with a row for each element of the arrays in `values`.

    Each of `axes` maps column names to the labels along one dimension of those arrays.
    """
    shape = [len(next(iter(labels.values()))) for labels in axes]
    positions = np.indices(shape).reshape(len(shape), -1)
    columns = {
        name: np.asarray(column)[at]
        for labels, at in zip(axes, positions, strict=True)
        for name, column in labels.items()
    }
    columns |= {name: np.broadcast_to(array, shape).reshape(-1) for name, array in values.items()}
    return pd.DataFrame(columns)


def abc_over_ofl_table(settings: Settings) -> pd.DataFrame:
    acceptable, cvs = settings.p_star(), settings.risk_policy.ofl_cv
    ratios = [[policy.abc_over_ofl(risk, cv) for cv in cvs] for risk in acceptable]
    return tidy([_status_labels(settings), {"cv": cvs}], abc_over_ofl=ratios)


def _status_labels(settings: Settings) -> dict[str, Floats]:
    return {"b_over_bmsy": np.array(settings.statuses(), float), "p_star": settings.p_star()}


def _summary(job: Job, by_basis: dict[Basis, pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """The advice as the report gives it, under the job's basis and then the other."""
    season = job.grid.coming_season or np.nan
    for basis, rows in by_basis.items():
        labels = {"coming_season": season, "basis": basis, "is_job_basis": basis == job.grid.basis}
        rows = rows.assign(top_quota_passes=rows["max_quota"] == job.grid.quotas[-1])
        yield rows.assign(**labels)[[*labels, *rows]]


def _evidence(job: Job, reduction: Reduction, advice: pd.DataFrame) -> Iterator[pd.DataFrame]:
    grid = job.grid
    for kind, item, chosen in choices(len(grid.evidence)):
        kept, rows = evidence_support(grid, chosen), advice
        if len(chosen) < len(grid.evidence):
            break_even = reduction.break_even[chosen].reshape(-1)
            largest = policy.largest_listed(grid.quotas, break_even)
            rows = advice.assign(max_quota=largest, break_even_quota=break_even)
        name = None if item is None else grid.evidence[item].name
        support = {"share_kept": kept.share, "effective_sets": kept.effective_sample_size}
        labels = {"evidence": kind, "name": name, **support}
        yield rows.assign(**labels)[[*labels, *rows]]


def _conditioned_inputs(job: Job) -> Iterator[pd.DataFrame]:
    for name, (values, prior, conditioned) in weights_of(job.grid).marginals().items():
        yield tidy([{"input": [name]}, {"value": values}], prior=prior, conditioned=conditioned)


def _catch_labels(job: Job) -> dict[str, Floats]:
    return {"quota": np.append(np.nan, job.grid.quotas)}


def _year_ranges(job: Job, rows_a_catch: int) -> Iterator[slice]:
    """The years, in ranges that each make one part of a long table."""
    step = max(1, CHUNK_ROWS // (rows_a_catch * (1 + job.grid.quotas.size)))
    return (slice(at, at + step) for at in range(0, job.grid.years.size, step))


def _risks(job: Job, reduction: Reduction) -> Iterator[pd.DataFrame]:
    criteria = job.settings.thresholds.criteria()
    axes = [_catch_labels(job), criterion_labels(criteria)]
    for years in _year_ranges(job, len(criteria)):
        risks = reduction.cells_at_risk[years] / job.grid.cells_a_year
        rows = tidy([{"year": job.grid.years[years]}, *axes], probability=risks)
        yield rows.dropna(subset="probability")


def _percentiles(job: Job, reduction: Reduction) -> Iterator[pd.DataFrame]:
    levels = job.settings.percentiles
    percentiles = percentiles_of(job.grid, levels)
    axes: list[Any] = [_catch_labels(job), {"quantity": _REPORTED}, {"percentile": levels}]
    for years in _year_ranges(job, _REPORTED.size * len(levels)):
        ordered = reduction.order_statistics[years]
        escapement = percentiles.of_escapement(ordered[..., 0, :])
        values = np.insert(percentiles.of(ordered), 1, escapement, axis=2)
        yield tidy([{"year": job.grid.years[years]}, *axes], value=values).dropna(subset="value")
