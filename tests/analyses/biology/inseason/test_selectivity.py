import numpy as np
from numpy.testing import assert_allclose
from scipy.special import expit

from tests.analyses.biology.helpers import analysed
from tests.report.biology.helpers import lines, panels
from teuthis.inputs.biology.inseason.selectivity import SelectivityJob


def test_the_drawn_curve_is_the_logistic_of_the_estimates(examples):
    result, tables = analysed(
        "inseason.selectivity", SelectivityJob, "jobs/inseason-selectivity.toml"
    )
    half, slope = tables["estimates"].estimate
    length, drawn = np.transpose(lines(panels(result, "selectivity")[1])["fitted"])
    assert_allclose(drawn, expit(slope * (length - half)))
    assert_allclose(length[[0, -1]], tables["by_length"].length.iloc[[0, -1]])
    assert (len(result.details), result.warnings) == (1, [])
