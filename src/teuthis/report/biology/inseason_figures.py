"""A season's fit and its ridge, and the errors of the simulation test."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from teuthis.biology.inseason.estimator import DepletionFit
from teuthis.biology.inseason.recovery import QUANTITIES
from teuthis.report.style import BLUE, GREY, SKY, VERMILION, saved_figure


def draw_fit(steps: pd.DataFrame, unit: str, title: str, folder: Path) -> None:
    time = steps[unit]
    with saved_figure(folder / "fit", 7.5, 7) as figure:
        catch, residuals, stock = figure.subplots(3, sharex=True, height_ratios=[2, 1, 1.3])
        catch.plot(time, steps.catch / 1e6, "o", color=BLUE, markersize=3.5, label="observed")
        catch.plot(time, steps.predicted_catch / 1e6, color=VERMILION, label="fitted")
        catch.set(ylabel="Catch (millions)", ylim=(0, None))
        catch.legend()
        residuals.bar(time, steps.residual, color=BLUE)
        residuals.set_ylabel("Residual")
        stock.plot(time, steps.stock / 1e6, color=VERMILION)
        stock.set(xlabel=unit.capitalize(), ylabel="Stock (millions)", ylim=(0, None))
        stock.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.suptitle(title)


def draw_profile(fit: DepletionFit, profile: pd.DataFrame, title: str, folder: Path) -> None:
    """The objective along F_TOT, and the ridge on which N0 makes up for it."""
    f_tot, n0 = fit.parameters["F_TOT"], fit.parameters["N0"] / 1e6
    within, threshold = profile[profile.within_interval], fit.objective + fit.rise
    ceiling = threshold + 9 * fit.rise
    # One point more on each side, so that the curve runs off the top.
    profile = profile[profile.objective.rolling(3, center=True, min_periods=1).min() <= ceiling]
    with saved_figure(folder / "profile", 9.5, 4.2) as figure:
        objective, ridge = figure.subplots(1, 2, sharex=True)
        objective.plot(profile.F_TOT, profile.objective, color=BLUE)
        objective.axhline(threshold, color=GREY, linestyle="--", label="95% limit")
        objective.plot(f_tot, fit.objective, "o", color=VERMILION, label="estimate")
        floor = max(fit.objective - fit.rise, 0)
        objective.set(ylabel="Objective, at the best N0", ylim=(floor, ceiling))
        ridge.plot(
            within.F_TOT, within.N0 / 1e6, color=SKY, linewidth=7, label="within the 95% limit"
        )
        ridge.plot(profile.F_TOT, profile.N0 / 1e6, color=BLUE, label="best N0")
        ridge.plot(profile.F_TOT, n0 * f_tot / profile.F_TOT, ":", color=GREY, label="same product")
        ridge.plot(f_tot, n0, "o", color=VERMILION)
        ridge.set(ylabel="N0 (millions)", yscale="log")
        _label_plainly(ridge.yaxis)
        for axes in (objective, ridge):
            axes.set(xlabel="F_TOT", xscale="log")
            _label_plainly(axes.xaxis)
            axes.legend()
        figure.suptitle(title)


def _label_plainly(axis: Axis) -> None:
    """Plain numbers on a log axis, however little of a decade it spans."""
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(6))
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_locator(NullLocator())


def draw_recovery(replicates: pd.DataFrame, title: str, folder: Path) -> None:
    """Each scenario's error without noise, over the spread of its errors with noise."""
    clean = replicates[replicates.replicate == 0]
    noisy = replicates[replicates.replicate > 0].groupby("scenario", sort=False)
    places = np.arange(len(clean))
    with saved_figure(folder / "recovery", 9.5, 2 + 0.3 * len(clean)) as figure:
        panels = figure.subplots(1, len(QUANTITIES), sharex=True, sharey=True)
        for axes, quantity in zip(panels, QUANTITIES, strict=True):
            column = f"{quantity}_error"
            axes.axvline(0, color=GREY, linewidth=0.8)
            for tail, width in ((0.05, 1.5), (0.25, 6)) if len(noisy) else ():
                low, high = noisy[column].quantile(tail), noisy[column].quantile(1 - tail)
                label = f"{1 - 2 * tail:.0%} of noisy replicates"
                axes.hlines(places, low, high, SKY, linewidth=width, label=label)
            axes.plot(clean[column], places, "o", color=VERMILION, label="without noise")
            axes.set_xlabel(f"Error in {quantity} (%)")
        panels[0].set_yticks(places, clean.scenario)
        panels[0].invert_yaxis()
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.suptitle(title)
