"""Counting is checked against solving every cell in float64 and sorting."""

from dataclasses import astuple

import numpy as np
import pytest

from teuthis.escapement.calendar import Calendar
from teuthis.escapement.catch_equation import convert_biomass, fishing_mortalities
from teuthis.escapement.cells import GridCells
from teuthis.escapement.counting import crossing, index
from teuthis.escapement.counting.risk import assess, mean_risk
from teuthis.escapement.counting.year import count_year
from teuthis.escapement.criteria import Criterion
from teuthis.escapement.grid import Grid
from teuthis.escapement.percentiles import Percentiles

CRITERIA = [Criterion(0.35), Criterion(0.75), Criterion(None, 0.666), Criterion(0.5, 1.0)]


def random_grid(seed):
    random = np.random.default_rng(seed)

    def axis(low, high):
        points = np.exp(random.uniform(np.log(low), np.log(high), random.choice([1, 2, 7, 16])))
        # Half the grids repeat their points, which makes ties.
        return np.sort(random.choice(points[:3], points.size) if seed % 4 > 1 else points)

    return Grid(
        years=np.arange(3),
        weights=random.choice([[1, 1, 1], [0.3, 0, 2.5]]).astype(float),
        catch=np.append(10 ** random.uniform(2, 5.5, 2), 0),
        fall_biomass=10 ** random.uniform(2, 4, 3),
        fall_cv=random.choice([0, 0.2, 0.6], 3),
        spring_biomass=10 ** random.uniform(1, 3, 3),
        weekly_mortality=axis(0.0001, 0.5),
        catchability=axis(0.01, 1),
        availability=axis(0.1, 1),
        error_scores=np.log(axis(0.3, 3)),
        lognormal_error=random.random() < 0.5,
        rank_correlation=random.choice([0, 0.6]),
        calendar=Calendar.steady(25, 25),
        quotas=np.sort(np.append(10 ** random.uniform(0, 8, 4), random.choice([0, 30000]))),
        basis=("end", "start")[seed % 2],
    )


def every_cell(grid, year, quotas):
    """F by catch, the observed one first, then M, B and B0."""
    cells = GridCells.of_tile(grid, year)
    biomass, m = np.full(grid.shape, cells.biomass), cells.mortality
    catch = grid.catch[year]
    taken_from = convert_biomass("end", grid.basis, catch, biomass, m)
    observed = fishing_mortalities("end", catch, biomass, m)
    f = np.concatenate([observed, fishing_mortalities(grid.basis, quotas, taken_from, m)])
    return f, m, biomass, biomass * np.exp(f[0] + m)


def cells_at_risk(f, m):
    flags = [
        (np.exp(-f) < (low or 2)) & (f / m > (high or -1))
        for low, high, _ in map(astuple, CRITERIA)
    ]
    return np.array([flag.reshape(len(f), -1).sum(axis=1) for flag in flags]).T


def solved_mean_risk(grid, quotas):
    counts = [cells_at_risk(*every_cell(grid, year, quotas)[:2])[1:] for year in range(3)]
    return np.average(counts, axis=0, weights=grid.weights) / grid.cells_a_year


@pytest.fixture(params=range(32))
def grid(request, monkeypatch):
    if request.param % 8 > 3:
        monkeypatch.setattr(index, "MOST_INDEXED", 0)
    if request.param % 3:
        monkeypatch.setattr(crossing, "_CELLS_PER_ITERATION", 0)
    return random_grid(request.param)


def test_risks_and_order_statistics(grid):
    percentiles = Percentiles([0, 1, 30, 50, 95], grid.cells_a_year)
    for year in range(3):
        at_risk, statistics = count_year(grid, year, range(6), CRITERIA, percentiles)
        f, m, biomass, initial = every_cell(grid, year, grid.quotas)
        assert np.array_equal(at_risk, cells_at_risk(f, m))
        spring = grid.spring_biomass[year] / grid.qv[:, :, None]
        observed_only = (initial, grid.catch[year] / biomass, initial / spring)
        for number, values in enumerate((f, f / m, *(each[None] for each in observed_only))):
            expected = np.sort(values.reshape(len(values), -1))[:, percentiles.ranks]
            np.testing.assert_allclose(statistics[: len(values), number], expected, rtol=1e-8)


def test_risk_crosses_p_star_at_the_break_even_quota(grid):
    acceptable = np.array([0, 0.2, 0.45, 0.2, 0.99])
    risk, break_even = assess(grid, CRITERIA, acceptable)
    np.testing.assert_allclose(risk, solved_mean_risk(grid, grid.quotas), rtol=1e-12)
    assert np.array_equal(risk, mean_risk(grid, CRITERIA))
    for number, quotas in enumerate(break_even):
        assert (solved_mean_risk(grid, quotas * (1 - 1e-9))[:, number] <= acceptable + 1e-12).all()
        assert (solved_mean_risk(grid, quotas * (1 + 1e-9))[:, number] > acceptable).all()
