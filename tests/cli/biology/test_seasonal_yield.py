import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

PUBLISHED = Path(__file__).parents[2] / "published/yield-1976/optima.csv"
JOB, SCHEDULE = "jobs/yield-1976.toml", "data/yield-1976/schedule_illex.csv"


def test_the_example_reproduces_the_paper(teuthis, examples):
    assert teuthis("yield", JOB).status == 0
    tables = Path("results/yield-1976/tables")
    ours, printed = (pd.read_csv(path, dtype=str) for path in (tables / "optima.csv", PUBLISHED))
    assert list(ours) == list(printed)
    pd.testing.assert_frame_equal(ours.loc[:, :"A"], printed.loc[:, :"A"])
    assert_allclose(ours.Y_kg.astype(float), printed.Y_kg.astype(float), rtol=0.05)

    illex = "species == 'illex' and M == 0.1 and fishing_set == 2"
    catch = pd.read_csv(tables / "recruitment.csv").query(illex)
    assert_allclose(catch.catch_t, [56_700, 41_630, 19_000], rtol=0.05)
    assert_allclose(catch.equilibrium_catch_t, catch.catch_t * catch.R_eq_percent / 100)
    # The paper reads 85 g as an E about 20% above its Emsy of 0.37.
    implied = pd.read_csv(tables / "implied_exploitation.csv").query(illex)
    assert implied.E.item() / 0.37 == pytest.approx(1.2, abs=0.05)
    assert (tables.parent / "figures/yield.png").exists()


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (JOB, "r = 1,", "r = 1.5,", "species[1].spawning[1].r = 1.5"),
        (JOB, "spawn_again = 13", "spawn_again = 30", "Use 1 to 22"),
        (JOB, '"Fr_set3"', '"Fr_set9"', "Fr_set9"),
        (JOB, 'name = "illex"', 'name = "loligo"', "same name"),
        (SCHEDULE, "4,Jul,1,1,0,0.41\n", "", "4 is missing"),
        (SCHEDULE, "1,Apr,0.3,0.3,0,", "1,Apr,0.3,0.3,inf,", "before fishing starts"),
    ],
)
def test_bad_input_is_explained(teuthis, examples, path, old, new, message):
    examples(path, old, new)
    outcome = teuthis("yield", JOB)
    assert outcome.status == 2
    assert message in outcome.err


def test_results_never_replace_an_input(teuthis, examples):
    Path("tables").mkdir()
    schedule = Path(SCHEDULE).rename("tables/curves.csv")
    before = schedule.read_text()
    outcome = teuthis("yield", examples(JOB, SCHEDULE, str(schedule)), "--out", ".")
    assert outcome.status == 2
    assert "is an input" in outcome.err
    assert list(Path("tables").iterdir()) == [schedule]
    assert schedule.read_text() == before


def test_the_commands_load_nothing_heavy_until_they_run():
    script = (
        "import sys, teuthis.cli.biology; print({'numpy', 'pandas', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
