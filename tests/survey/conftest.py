import numpy as np
import pytest

from tests.survey.simulated import catch_at_length
from teuthis.survey.diel import fit_diel


@pytest.fixture(scope="session")
def survey():
    tows, counts = catch_at_length(0, count=300)
    return tows.assign(region=np.where(tows["latitude"] > 39, "north", "south")), counts


@pytest.fixture(scope="session")
def model(survey):
    return fit_diel(*survey, basis=4)
