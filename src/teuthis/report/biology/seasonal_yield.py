"""The results of `teuthis yield`: Emsy, and yield and mean weight against exploitation rate."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.report.formats import decimals, span_in_words
from teuthis.report.style import GREY, PALETTE
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import counted

_DASHES = ("-", "--", ":", "-.")
_EXPLOITATION = "Exploitation rate over the lifespan, E"
_CAPTIONS = {
    "optima": "Emsy and its yield for each case, per 1000 recruits.",
    "recruitment": "Recruitment and catch at Emsy.",
    "implied_exploitation": "The exploitation rate that gives each observed mean weight.",
    "curves": "Yield and mean weight at each multiple f of the fishing schedule.",
}


def render(tables: Mapping[str, pd.DataFrame]) -> Result:
    """The sentences and figures of a yield analysis, from the `tables` of docs/yield.md."""
    optima, curves, implied = tables["optima"], tables["curves"], tables["implied_exploitation"]
    spans = "; ".join(
        f"{span_in_words(rates.to_numpy(), decimals(2))} for {species}"
        for species, rates in optima.dropna(subset="E_msy").groupby("species", sort=False).E_msy
    )
    warnings = []
    if optima.E_msy.hasnans:
        cases = counted(optima.E_msy.isna().sum(), "case")
        warnings.append(f"There is no Emsy in {cases}: yield never stops rising with F.")
    if implied.E.hasnans:
        cases = counted(implied.E.isna().sum(), "case")
        warnings.append(f"No single exploitation rate gives the observed mean weight in {cases}.")
    return Result(
        f"Emsy is {spans}." if spans else "No case has an Emsy.",
        tables=[ResultTable(name, caption, tables[name]) for name, caption in _CAPTIONS.items()],
        charts=[yield_chart(curves, optima), mean_weight_chart(curves, implied)],
        excerpts=[optima],
        warnings=warnings,
    )


def yield_chart(curves: pd.DataFrame, optima: pd.DataFrame) -> Chart:
    species, shapes = curves.species.unique(), curves.A.unique()
    width, height = 3 + 3 * len(shapes), 0.6 + 2.9 * len(species)

    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(species), len(shapes), squeeze=False, sharex=True)
        for name, row in zip(species, rows, strict=True):
            for shape, axes in zip(shapes, row, strict=True):
                _draw_cases(axes, curves[(curves.species == name) & (shape == curves.A)], "Y_kg")
                best = optima[(optima.species == name) & (shape == optima.A)]
                axes.plot(best.E_msy, best.Y_kg, "o", color="black", markersize=3, label="Emsy")
                axes.set(title=f"{name}, A = {shape:g}", ylim=(0, None))
            row[0].set_ylabel("Yield (kg per 1000 recruits)")
            row[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
        figure.supxlabel(_EXPLOITATION, fontsize=10)

    caption = "A row for each species, and a column for each shape of recruitment, A."
    return Chart("yield", "Equilibrium yield", caption, draw, height, width)


def mean_weight_chart(curves: pd.DataFrame, implied: pd.DataFrame) -> Chart:
    species, shapes = curves.species.unique(), curves.A.unique()

    def draw(figure: Figure) -> None:
        row = figure.subplots(1, len(species), squeeze=False)[0]
        for name, axes in zip(species, row, strict=True):
            _draw_cases(axes, curves[(curves.species == name) & (shapes[0] == curves.A)], "W_g")
            for weight in implied.W_g[implied.species == name].unique():
                axes.axhline(weight, color=GREY, linewidth=0.6)
                axes.annotate(f"observed, {weight:g} g", (1, weight), ha="right", va="bottom")
            axes.set(title=name, xlabel=_EXPLOITATION, xlim=(0, 1), ylim=(0, None))
            axes.legend(loc="lower left", fontsize=8)
        row[0].set_ylabel("Mean weight in the catch (g)")

    caption = "An observed weight implies the exploitation rate at which a curve crosses it."
    width = 1 + 4.5 * len(species)
    return Chart("mean_weight", "Mean weight in the catch", caption, draw, 4.5, width)


def _draw_cases(axes: Axes, curves: pd.DataFrame, column: str) -> None:
    """Draw each case's curve, coloured by spawning set and M, and dashed by fishing set."""
    dashes = dict(zip(curves.fishing_set.unique(), cycle(_DASHES)))
    spawning_sets = curves.groupby(["spawning_set", "M", "r"], sort=False)
    for colour, ((spawning_set, m, _), cases) in zip(cycle(PALETTE), spawning_sets):
        axes.plot([], [], color=colour, label=f"spawning set {spawning_set}, M = {m:g}")
        for fishing_set, curve in cases.groupby("fishing_set"):
            axes.plot(curve.E, curve[column], dashes[fishing_set], color=colour, linewidth=1.2)
    for fishing_set, dash in dashes.items():
        axes.plot([], [], dash, color=GREY, label=f"fishing set {fishing_set}")
