import numpy as np
import pytest

from teuthis.biology.natural_mortality import gnomonic, hewitt_hoenig, mortality_table
from teuthis.errors import InputError


def test_221_days_gives_the_illex_assessments_upper_bound():
    assert hewitt_hoenig(221).round(2) == 0.13


def test_gnomonic_example_of_the_gnomonicm_r_package():
    stages = gnomonic(7, first_stage_days=2, lifespan_days=365, fecundity=200_000)
    days = (stages.end_day - stages.start_day).to_numpy()
    assert days[1:] / stages.start_day[1:].to_numpy() == pytest.approx(1.381646, abs=1e-6)
    assert stages.M.to_numpy() / 7 * days == pytest.approx(1.644704, abs=1e-6)
    assert 200_000 * np.exp(-stages.M @ days / 7) == pytest.approx(2)
    assert days.sum() == pytest.approx(365)


@pytest.mark.parametrize("arguments", [(1, 2, 365, 1e5), (7, 400, 365, 1e5), (7, 2, 365, 2)])
def test_impossible_life_histories_are_refused(arguments):
    with pytest.raises(InputError, match="Gnomonic M needs"):
        gnomonic(*arguments)


def test_the_table_worked_by_hand():
    # Stages end at 2, 20 and 200 days, and each leaves a tenth.
    table, deaths = mortality_table(200, 3, 2, 2000), 7 * np.log(10)
    expected = [
        [np.nan, 0, 200, 0.1477],
        [1, 0, 2, deaths / 2],
        [2, 2, 20, deaths / 18],
        [3, 20, 200, deaths / 180],
    ]
    assert table.method.tolist() == ["Hewitt-Hoenig"] + ["gnomonic"] * 3
    np.testing.assert_allclose(table.iloc[:, 1:], expected)
    assert len(mortality_table(200, 3, None, None)) == 1


def test_two_eggs_survive_of_any_number():
    stages = gnomonic(3, first_stage_days=2, lifespan_days=100, fecundity=7)
    assert 7 * np.exp(-stages.M @ (stages.end_day - stages.start_day) / 7) == pytest.approx(2)
