"""The results of `teuthis maturity`: the model against its sample, and M from life history."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from teuthis.report import plotting
from teuthis.report.biology.estimates import estimate_in_words, estimate_warnings
from teuthis.report.style import BLUE, GREY, SKY, VERMILION
from teuthis.results.result import Chart, Result, ResultTable
from teuthis.text import series

_CAPTIONS = {
    "forms": "The forms of the maturation rate, best first.",
    "parameters": "Each form's parameters, with 95% profile limits.",
    "by_age": "The sample and the best form's fit, by age.",
    "life_history": "The best form's parameters (draw 0), and their bootstrap draws.",
    "mortality": "Natural mortality from life history alone.",
}


def render(tables: Mapping[str, pd.DataFrame], at_bounds: Sequence[str]) -> Result:
    """The sentences and figures of a maturity fit, from the `tables` of docs/maturity.md.

    `at_bounds` names the best form's parameters that lie on a bound of the search.
    """
    forms, by_age, mortality = tables["forms"], tables["by_age"], tables["mortality"]
    form, parameters = forms.form.iloc[0], tables["parameters"]
    best = parameters[parameters.form == form]
    charts = [maturity_chart(by_age, form), maturation_chart(by_age, form)]
    return Result(
        f"Under the best form, {form}, Msp is {estimate_in_words(best, 'Msp')} per week, "
        f"and Mns is {estimate_in_words(best, 'Mns')}.",
        details=[f"Used {by_age.sampled.sum():,.0f} squid."],
        tables=[ResultTable(name, caption, tables[name]) for name, caption in _CAPTIONS.items()],
        charts=[*charts, mortality_chart(mortality)],
        excerpts=[forms, best, mortality],
        notes=["Rates are per week; intervals are 95%."],
        warnings=_warnings(forms, best, at_bounds),
    )


def render_mortality(mortality: pd.DataFrame) -> Result:
    """The result of a run with no sample: M from life history alone."""
    oldest = mortality.groupby("method", sort=False).M.last()
    estimates = "; ".join(f"{rate:.3g} ({method})" for method, rate in oldest.items())
    return Result(
        f"Natural mortality at the end of life, per week: {estimates}.",
        tables=[ResultTable("mortality", _CAPTIONS["mortality"], mortality)],
        charts=[mortality_chart(mortality)],
        excerpts=[mortality],
        notes=["M is per week."],
    )


def _warnings(forms: pd.DataFrame, best: pd.DataFrame, at_bounds: Sequence[str]) -> list[str]:
    converged, others = forms.converged.iloc[0], forms.iloc[1:]
    warnings = estimate_warnings(converged, best)
    if at_bounds:
        warnings.append(
            f"The search for {series(at_bounds)} ended at a bound, and the other "
            "estimates depend on that. Where no age has both immature and mature squid, the data "
            "give the age of maturing but not its rate. Age more squid near that age, or fix a "
            "parameter."
        )
    statuses = set(best.status[best.parameter.isin(["Mns", "Msp"])])
    if "fixed" not in statuses and (statuses != {"estimated"} or not converged):
        warnings.append("This sample cannot separate Mns from Msp. Fix Mns from other evidence.")
    failed = others.form[~others.converged]
    return warnings + [f"The form {form} did not converge." for form in failed]


def maturity_chart(by_age: pd.DataFrame, form: str) -> Chart:
    age = by_age.age_weeks

    def draw(figure: Figure) -> None:
        (ages, maturity), below = figure.subplots(2, 2, sharex=True, height_ratios=[2, 1])
        kinds = {True: ("#CCCCCC", "not fully recruited"), False: (SKY, "sampled")}
        for is_too_young, rows in by_age.groupby(by_age.expected.isna(), sort=False):
            colour, label = kinds[is_too_young]
            ages.bar(rows.age_weeks, rows.sampled, color=colour, label=label)
        ages.plot(age, by_age.expected, color=VERMILION, label="fitted")
        ages.set_ylabel("Number")
        sizes = 4 + 70 * by_age.sampled / by_age.sampled.max()
        observed = by_age.mature / by_age.sampled
        maturity.scatter(age, observed, sizes, SKY, label="sampled (area shows number)")
        maturity.plot(age, by_age.expected_proportion_mature, color=VERMILION, label="fitted")
        maturity.set(ylabel="Proportion mature", ylim=(-0.04, 1.25), yticks=[0, 0.25, 0.5, 0.75, 1])
        ages.legend(loc="upper right", fontsize=8)
        maturity.legend(loc="upper left", fontsize=8)
        for axes, column in zip(below, ("age_residual", "maturity_residual"), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.8)
            axes.plot(age, by_age[column], "o", color=BLUE, markersize=3)
            axes.set(xlabel="Age (weeks)", ylabel="Pearson residual")

    caption = "Ages and maturity as sampled and as fitted, each above its residuals."
    return Chart("fit", f"The fit of the form {form}", caption, draw, 6, 9.5)


def maturation_chart(by_age: pd.DataFrame, form: str) -> Chart:
    age, low, high = by_age.age_weeks, by_age.maturation_rate_lower, by_age.maturation_rate_upper

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        if low.notna().any():
            plotting.band(axes, age, low, high, 1, "95% of bootstrap draws")
        axes.plot(age, by_age.maturation_rate, color=VERMILION, label="fitted")
        plotting.linear(axes.xaxis, "Age (weeks)", ticks=8)
        plotting.linear(axes.yaxis, "Maturation rate (per week)")
        axes.set_ylim(0, None)

    caption = "How fast immature squid mature, over the ages sampled. The band assumes this form."
    return Chart("maturation", f"The maturation rate of the form {form}", caption, draw)


def mortality_chart(mortality: pd.DataFrame) -> Chart:
    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        methods = mortality.groupby("method", sort=False)
        for colour, (method, rows) in zip((VERMILION, BLUE), methods, strict=False):
            label = f"{method}: {rows.M.iloc[-1]:.3g} at the end of life"
            axes.hlines(rows.M, rows.start_day, rows.end_day, colour, linewidth=2, label=label)
        plotting.linear(axes.xaxis, "Age (days)")
        plotting.logarithmic(axes.yaxis, "Natural mortality (per week)", mortality.M)
        if not plotting.suits_log(mortality.M):
            axes.set_ylim(0, 1.3 * mortality.M.max())

    caption = "Each estimate of M, over the ages that it applies to."
    return Chart("mortality", "Natural mortality from life history", caption, draw)
