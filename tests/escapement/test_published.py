"""Both Illex reports, through the real pipeline. Tolerances follow the printed digits."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import teuthis
from tests.small_jobs import ROOT, table
from teuthis.escapement.counting.risk import mean_risk
from teuthis.escapement.criteria import Criterion

pytestmark = pytest.mark.xdist_group("published")

PUBLISHED = sorted((ROOT / "tests" / "published").glob("illex-*/table*.csv"))


@pytest.fixture(scope="module", params=["cube", "count"])
def results(request, tmp_path_factory):
    root = tmp_path_factory.mktemp("published")
    for name in ("illex-2022", "illex-2023", "illex-2023-start"):
        job = teuthis.load_job(ROOT / "jobs" / f"{name}.toml").with_method(request.param)
        teuthis.run(job, root / name, report=False)
        shutil.rmtree(root / name / "grid.zarr", ignore_errors=True)
    return root


def as_published(folder, number):
    if number in (2, 3, 4):
        quantity = {2: "initial_biomass", 3: "escapement", 4: "f_over_m"}[number]
        rows = table(folder, "percentiles").query(f"quota.isna() and quantity == {quantity!r}")
        return rows.pivot(index="year", columns="percentile", values="value")
    if number in (5, 6):
        rows = table(folder, "percentiles").query("quota.notna() and percentile == 50")
        rows = rows[rows["quantity"] == {5: "escapement", 6: "f_over_m"}[number]]
        wide = rows.pivot(index="quota", columns="year", values="value")
        return wide.assign(average=wide.mean(axis=1))
    by_year = number < 10
    rows = table(folder, "risk").query("quota.isna()") if by_year else table(folder, "mean_risk")
    # Tables 9 and 12 are captioned F/M > 0.666, and hold F/M > 1.
    column, condition = [
        ("escapement_below", "f_over_m_above.isna()"),
        ("f_over_m_above", "escapement_below.isna()"),
        ("escapement_below", "f_over_m_above == 1 and escapement_below.notna()"),
    ][(number - 7) % 3]
    index = "year" if by_year else "quota"
    return rows.query(condition).pivot(index=index, columns=column, values="probability")


def test_there_are_twenty_tables():
    assert len(PUBLISHED) == 20


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_published_table(results, path):
    number, expected = int(path.name[5:7]), pd.read_csv(path, index_col=0)
    ours = as_published(results / path.parent.name, number)
    columns = [name if name == "average" else float(name) for name in expected]
    assert ours.index.tolist() == expected.index.tolist()
    rtol, atol = (5e-5, 0) if number == 2 else (0, 0.0006 if number < 10 else 0.0001)
    np.testing.assert_allclose(ours[columns], expected, rtol=rtol, atol=atol)


@pytest.mark.parametrize(
    ("name", "risks", "advice"),
    [
        ("illex-2023", [0.0574, 0.1575, 0.2795], [46000, 37000]),
        ("illex-2023-start", [0.1286, 0.3088, 0.4839], [30000, 26000]),
    ],
)
def test_both_bases_match_an_independent_recomputation(results, name, risks, advice):
    ours = as_published(results / name, 10).loc[[24000, 40000, 60000], 0.5]
    np.testing.assert_allclose(ours, risks, atol=5e-5)
    rows = table(results / name, "advice").query("p_star == 0.2").fillna(0)
    quotas = rows.set_index(["escapement_below", "f_over_m_above"])["max_quota"]
    assert [quotas[0.5, 0], quotas[0, 0.666]] == advice


def test_figures_behind_the_differences_from_the_prose(results):
    """From an independent recomputation."""
    joint = "quota == 60000 and escapement_below == 0.5 and f_over_m_above == 0.666"
    risk = table(results / "illex-2023", "mean_risk").query(joint)["probability"].item()
    assert risk == pytest.approx(0.2052, abs=5e-5)


def test_200_points_an_axis_move_the_advice(tmp_path):
    """To 47,000 and 41,000 t, by an independent recomputation."""
    text = (ROOT / "jobs" / "illex-2023.toml").read_text().replace("..", ROOT.as_posix())
    for points in ("points = 25", "points = 20\n"):
        text = text.replace(points, "points = 200\n")
    (tmp_path / "job.toml").write_text(text)
    grid = teuthis.load_job(tmp_path / "job.toml").grid
    assert grid.cells_a_year == 200**4
    quotas = np.array([41000.0, 42000, 47000, 48000])
    risk = mean_risk(replace(grid, quotas=quotas), [Criterion(0.5), Criterion(None, 0.666)])
    assert risk[2, 0] <= 0.2 < risk[3, 0]
    assert risk[0, 1] <= 0.2 < risk[1, 1]
