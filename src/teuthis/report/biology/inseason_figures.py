"""A season's fit and its ridge, and the errors of the simulation test."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from teuthis.biology.inseason.estimator import DepletionFit
from teuthis.biology.inseason.recovery import QUANTITIES
from teuthis.report import plotting
from teuthis.report.parts import Chart
from teuthis.report.style import BLUE, GREY, SKY, VERMILION


def fit_chart(steps: pd.DataFrame, unit: str) -> Chart:
    time = steps[unit]

    def draw(figure: Figure) -> None:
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

    caption = "The catch of each step against the fit, the residuals, and the fitted stock."
    return Chart("fit", "The season, as fitted", caption, draw, 7)


def profile_chart(fit: DepletionFit, profile: pd.DataFrame) -> Chart:
    f_tot, n0 = fit.parameters["F_TOT"], fit.parameters["N0"] / 1e6
    within, threshold = profile[profile.within_interval], fit.objective + fit.rise
    ceiling = threshold + 9 * fit.rise
    # One point more on each side, so that the curve runs off the top.
    profile = profile[profile.objective.rolling(3, center=True, min_periods=1).min() <= ceiling]

    def draw(figure: Figure) -> None:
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
        plotting.logarithmic(ridge.yaxis, "N0 (millions)", profile.N0)
        for axes in (objective, ridge):
            plotting.logarithmic(axes.xaxis, "F_TOT", profile.F_TOT)
            axes.legend()

    caption = "Left: the objective along F_TOT. Right: the ridge on which N0 makes up for F_TOT."
    return Chart("profile", "How well F_TOT is known", caption, draw, 4.2, 9.5)


def recovery_chart(replicates: pd.DataFrame) -> Chart:
    clean = replicates[replicates.replicate == 0]
    noisy = replicates[replicates.replicate > 0].groupby("scenario", sort=False)
    places = np.arange(len(clean))

    def draw(figure: Figure) -> None:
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

    caption = "Each scenario's error without noise, over the spread of its errors with noise."
    return Chart("recovery", "Recovery of the truth", caption, draw, 2 + 0.3 * len(clean), 9.5)
