"""Writing small inputs, analysing them in memory, and reading numbers off the figures."""

import textwrap

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import lognorm

from teuthis.inputs.reading import Inputs


@pytest.fixture
def table(tmp_path):
    """Write a small CSV: `table("tows", "year,weight\\n2020,1")`."""

    def write(name, text):
        path = tmp_path / f"{name}.csv"
        path.write_text(textwrap.dedent(text).strip() + "\n")
        return path

    return write


def analysed(analyse, schema, **keys):
    """The Result of a job with these keys. A table is given by its path."""
    tables = {name: {"file": str(keys[name])} for name in schema.TABLES if name in keys}
    return analyse(schema.model_validate(keys | tables), Inputs())


def rows_of(result, name):
    return next(each.rows for each in result.tables if each.name == name)


def chart_of(result, name):
    return next(each for each in result.charts if each.name == name)


def panels_of(result, name):
    figure = Figure()
    chart_of(result, name).draw(figure)
    return figure.axes


def points(axes, label):
    """The [x, y] of each point of the line with this label."""
    return next(line for line in axes.lines if line.get_label() == label).get_xydata()


def error_bars(axes):
    """The [x, lower, upper] of each vertical bar."""
    segments = [each for each in axes.collections[0].get_segments() if len(each)]
    return np.array([[x, lower, upper] for (x, lower), (_, upper) in segments])


def band_at(band, x):
    """The lower and upper edge of a filled band."""
    corners = np.vstack([path.vertices for path in band.get_paths()])
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return [heights.min(), heights.max()]


def lognormal_95(median, cv):
    """SciPy's limits, for a shape that SciPy confirms to have this CV."""
    distribution = lognorm(np.sqrt(np.log(1 + cv**2)), scale=median)
    assert distribution.std() / distribution.mean() == pytest.approx(cv)
    return distribution.interval(0.95)
