import pytest

from tests.report.escapement.helpers import HOSTILE, run_job, run_study


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    return run_job(tmp_path_factory.mktemp("published"))


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A small study with every section."""
    return run_study(
        tmp_path_factory.mktemp("study"),
        title=HOSTILE,
        sweep={"quotas.basis": ["end", "start"], "catchability.max": [0.25, 0.355]},
        scenario=[
            {"name": HOSTILE, "availability.min": 0.31},
            {"name": "NA", "quotas.max": 25000},
            {"name": "007", "thresholds.escapement": [0.3], "survey_error": False},
        ],
        sample={"size": 8, "vary": {"availability.max": {"min": 0.5, "max": 0.8}}},
        tornado={"season_weeks": [24, 26], "quotas.basis": ["start", "end"]},
        convergence={"points": [3, 12]},
        years={"leave_one_out": True, "as_added": True},
        sobol={"quotas": [40000]},
    )
