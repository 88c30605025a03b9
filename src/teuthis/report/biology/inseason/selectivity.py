"""The results of `teuthis inseason selectivity`: two length compositions, and their ratio."""

from matplotlib.figure import Figure
from pandas import DataFrame

from teuthis.report import plotting
from teuthis.report.biology.estimates import estimate_in_words, estimate_warnings
from teuthis.report.style import BLUE, GREY, ORANGE, SKY, VERMILION
from teuthis.results.result import Chart, Result, ResultTable

_TOP = 1.6


def render(
    estimates: DataFrame, by_length: DataFrame, curve: DataFrame, converged: bool, levels_off: bool
) -> Result:
    """The sentences, tables and figure of a fitted selectivity.

    `curve` is the fitted `selectivity` on a fine grid of `length`. `levels_off` is whether it nears
    1 within the lengths that were measured.
    """
    half, slope = estimates.set_index("parameter").estimate[["half", "slope"]]
    is_determined = converged and (estimates.status == "estimated").all()
    job_keys = f"For a fit by length: [selectivity] half = {half:.4g}, slope = {slope:.3g}."
    note = "The survey is assumed to be unselective, and to sample the same squid as the fishery."
    warnings = estimate_warnings(converged, estimates)
    if not levels_off:
        warnings.append(
            "The fishery's share is still rising at the greatest length, so these lengths do not "
            "show where selection is complete."
        )
    return Result(
        f"The length at 50% selection is {estimate_in_words(estimates, 'half')}; "
        f"the slope is {estimate_in_words(estimates, 'slope')}.",
        details=[job_keys] if is_determined else [],
        tables=[
            ResultTable("estimates", "The logistic curve, with 95% profile limits.", estimates),
            ResultTable("by_length", "The counts, their scaled ratio, and the curve.", by_length),
        ],
        charts=[selectivity_chart(by_length, curve)],
        excerpts=[estimates],
        notes=[note],
        warnings=warnings,
    )


def selectivity_chart(by_length: DataFrame, fitted: DataFrame) -> Chart:
    length, total = by_length.length, by_length.survey + by_length.fishery
    is_above = by_length.observed > _TOP

    def draw(figure: Figure) -> None:
        lengths, curve = plotting.panels(figure, 2)
        for source, colour in (("survey", BLUE), ("fishery", ORANGE)):
            shares = 100 * by_length[source] / by_length[source].sum()
            lengths.step(length, shares, where="mid", color=colour, label=source)
        lengths.set(ylabel="Squid measured (%)", ylim=(0, None))
        sizes = 6 + 60 * total / total.max()
        label = "fishery over survey, scaled (area shows number)"
        curve.scatter(length, by_length.observed.mask(is_above), sizes, SKY, label=label)
        curve.plot(length[is_above], [_TOP] * is_above.sum(), "^", color=SKY)
        curve.plot(fitted.length, fitted.selectivity, color=VERMILION, label="fitted")
        curve.axhline(1, color=GREY, linewidth=0.8)
        curve.set(ylabel="Selectivity", ylim=(-0.03, _TOP + 0.05))
        for axes in (lengths, curve):
            plotting.linear(axes.xaxis, "Length")

    caption = (
        "Left: the two length compositions. Right: their ratio, and the fitted curve. "
        "A triangle marks a ratio above the top of the axis."
    )
    return Chart("selectivity", "The fishery's selectivity", caption, draw, 3.8)
