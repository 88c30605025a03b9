"""Small tables for a result, and what its figures draw."""

import io

import pandas as pd
from matplotlib.figure import Figure


def table(text):
    return pd.read_csv(io.StringIO(text.strip()), skipinitialspace=True)


def estimates(rows):
    return table("parameter,estimate,lower,upper,status\n" + rows.strip())


def panels(result, name):
    """The axes of the result's figure of this name."""
    (chart,) = (each for each in result.charts if each.name == name)
    chart.draw(figure := Figure())
    return figure.axes


def lines(axes):
    """The [x, y] points of each line, by its label in the legend."""
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
