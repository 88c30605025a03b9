"""The results of `teuthis inseason simulate`: the estimator's errors, and its coverage."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.style import BLUE, GREY, SKY, VERMILION
from teuthis.results.result import Chart, Result, ResultTable

_CAPTIONS = {
    "recovery": "Errors by scenario, as percentages of the truth.",
    "replicates": "Each fit. Replicate 0 has no noise.",
    "season": "The simulated catch and effort.",
    "composition": "The simulated samples.",
    "stock": "The true stock.",
}
_QUANTITIES = {"F_TOT": "F_TOT", "N0": "N0", "product": "their product"}


def render(tables: Mapping[str, pd.DataFrame], intervals: pd.DataFrame) -> Result:
    """The sentences, tables and figure of a simulation test.

    `tables` are those of docs/in-season-simulation.md. `intervals` span the noisy errors.
    """
    recovery, replicates = tables["recovery"], tables["replicates"]
    errors = recovery.noise_free_error[recovery.quantity == "F_TOT"]
    names = [name for name in _CAPTIONS if name in tables]
    failed = (~replicates.converged).sum()
    return Result(
        f"Without noise, the error in F_TOT is {errors.min():+z.1f}% to {errors.max():+z.1f}%.",
        details=[
            f"The 95% intervals of {name} held the truth in {shares.min():.0%} to "
            f"{shares.max():.0%} of replicates."
            for name, shares in recovery.dropna().groupby("quantity").coverage
            if name != "product"
        ],
        tables=[ResultTable(name, _CAPTIONS[name], tables[name]) for name in names],
        charts=[recovery_chart(recovery, intervals)],
        excerpts=[recovery.round(2)],
        notes=["Errors are percentages of the truth."],
        warnings=[f"{failed} of {len(replicates)} fits did not converge."] if failed else [],
    )


def recovery_chart(recovery: pd.DataFrame, intervals: pd.DataFrame) -> Chart:
    scenarios, by_quantity = recovery.scenario.unique().tolist(), recovery.groupby("quantity")
    rows = np.arange(len(scenarios))

    def draw(figure: Figure) -> None:
        *panels, cover = figure.subplots(1, len(_QUANTITIES) + 1, sharey=True)
        for axes, (quantity, name) in zip(panels, _QUANTITIES.items(), strict=True):
            axes.axvline(0, color=GREY, linewidth=0.8)
            levels = intervals[intervals.quantity == quantity].groupby("level", sort=False)
            for width, (level, ends) in zip((1.5, 6), levels, strict=False):
                label = f"{level:.0%} of noisy replicates"
                axes.hlines(rows, ends.lower, ends.upper, SKY, linewidth=width, label=label)
            errors = by_quantity.get_group(quantity).noise_free_error
            axes.plot(errors, rows, "o", color=VERMILION, label="without noise")
            axes.set_xlabel(f"Error in {name} (%)")
            axes.sharex(panels[0])
        cover.axvline(95, color=GREY, linewidth=0.8)
        for quantity, marker in (("F_TOT", "s"), ("N0", "x")):
            coverage = 100 * by_quantity.get_group(quantity).coverage
            if coverage.notna().any():
                cover.plot(coverage, rows, marker, color=BLUE, fillstyle="none", label=quantity)
        cover.set(xlabel="Intervals that cover (%)", xlim=(min(cover.get_xlim()[0], 80), 101))
        plotting.named_rows(panels[0], scenarios)

    caption = (
        "Each scenario's error without noise, over the spread of its errors with noise; and how "
        "often its 95% intervals held the truth."
    )
    return Chart("recovery", "Recovery of the truth", caption, draw, 2 + 0.3 * len(rows), 10.5)
