"""The results of `teuthis inseason fit`, as sentences and tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from teuthis.report.biology.estimates import estimate_in_words, estimate_warnings
from teuthis.report.biology.inseason import fit_figures
from teuthis.results.inseason import InfluentialCatch, SeasonResults, StockUnit
from teuthis.results.result import Result, ResultTable
from teuthis.text import counted, four_digits, series

# The least coverage measured, with samples and without: see docs/in-season-simulation.md.
_CHI_SQUARE_COVERAGE = {True: "24% (samples by age) or 0% (by length)", False: "5%"}
# Each departure from the plain model, with an example of the job key that allows for it.
_DEPARTURE_KEYS = {
    "hyperstability": "hyperstability = [0.7, 1]",
    "growth": "growth_per_week = [0, 0.03]",
    "emigration": "emigration_per_week = [0, 0.08]",
}


def render(results: SeasonResults) -> Result:
    steps, converged, unit = results.steps, results.summary.converged.all(), results.stock_unit
    headline, failure = _headline(results.estimates, converged, results.has_size_estimate, unit)
    estimates = results.estimates.replace({"parameter": {"^N0": unit.symbol}}, regex=True)
    profile = results.profile.rename(columns={"N0": unit.symbol})
    tables = [
        ResultTable("estimates", "The estimates, with 95% profile limits.", estimates),
        ResultTable("fit", "How well the season is fitted.", results.summary),
        ResultTable("steps", f"The data and the fitted stock, by {results.step}.", steps),
        ResultTable("profile", f"The best {unit.symbol} at each F_TOT.", profile),
    ]
    fleets = {"": steps}
    if results.fleets is not None:
        tables.append(ResultTable("fleets", "Each fleet's catch, and its fit.", results.fleets))
        fleets = dict(list(results.fleets.groupby("fleet", sort=False)))
    charts = [
        fit_figures.fit_chart(steps, fleets, results.step, unit, failure),
        fit_figures.profile_chart(
            results.profile, results.optimum, unit, results.has_size_estimate
        ),
    ]
    if results.recruits is not None:
        caption = "The share of each week's stock that has just recruited."
        tables.append(ResultTable("recruits", caption, results.recruits))
        charts.append(fit_figures.recruits_chart(results.recruits))
    if (samples := results.samples) is not None:
        rows = samples if samples.fleet.iloc[0] else samples.drop(columns="fleet")
        tables.append(ResultTable("samples", "Each sample's counts, observed and fitted.", rows))
        charts.append(fit_figures.samples_chart(samples, results.sample_sums))
    return Result(
        headline,
        tables=tables,
        charts=charts,
        excerpts=[estimates, results.summary],
        notes=[_exact_inputs_note(results), *absent_note(results.absent)],
        warnings=[*estimate_warnings(converged, estimates), *_warnings(results)],
    )


def _headline(
    estimates: pd.DataFrame, converged: bool, has_size_estimate: bool, unit: StockUnit
) -> tuple[str, str]:
    """The headline, and the reason why there is no estimate, if there is none."""
    if not converged:
        failure = "The fit did not converge, so there is no estimate."
        return failure, failure
    if not has_size_estimate:
        failure = "The data cannot tell the stock's size."
        f_tot, n0 = _only_limit(estimates, "F_TOT"), _only_limit(estimates, "N0", unit.scale)
        return f"{failure} F_TOT is {f_tot}; {unit.subject} is {n0}.", failure
    f_tot = estimate_in_words(estimates, "F_TOT")
    n0 = estimate_in_words(estimates, "N0", unit.scale)
    return f"F_TOT is {f_tot}, and {unit.subject} is {n0}.", ""


def _only_limit(estimates: pd.DataFrame, parameter: str, scale: float = 1) -> str:
    row = estimates.set_index("parameter").loc[parameter]
    if np.isfinite(row.lower):
        return f"at least {four_digits(row.lower / scale)}"
    return f"at most {four_digits(row.upper / scale)}" if np.isfinite(row.upper) else "unknown"


def _exact_inputs_note(results: SeasonResults) -> str:
    exact = [*results.exact_mortality, *results.exact]
    hints = [
        f"a range such as {key} = [{0.7 * rate:.2g}, {1.3 * rate:.2g}]"
        for key, rate in results.exact_mortality.items()
        if rate
    ][:1]
    if "selectivity" in exact:
        hints.append("selectivity.estimate = true")
    hint = f" To allow for uncertainty, give {series(hints, 'or')}." if hints else ""
    return f"The 95% intervals take {series(exact)} as exact.{hint}"


def absent_note(absent: Sequence[str], emigration_from: int | None = None) -> list[str]:
    """A sentence on the departures from the plain model that a job takes as absent, if any.

    The example of emigration starts in the step `emigration_from`, or else runs all season.
    """
    if not absent:
        return []
    note = f"The job takes {series(absent)} as absent."
    if "hyperstability" in absent:
        note += (
            " So catch rate is taken to be in proportion to the stock. If it falls more slowly, as "
            "where squid shoal, the stock and any advice are too high."
        )
    them, keys = "them" if absent[1:] else "it", departure_keys(absent, emigration_from)
    return [f"{note} To allow for {them}, give for example {series(keys)}."]


def departure_keys(departures: Sequence[str], emigration_from: int | None) -> list[str]:
    """Examples of the job keys that allow for these departures from the plain model."""
    keys = [_DEPARTURE_KEYS[name] for name in departures]
    if "emigration" in departures and emigration_from is not None:
        keys.append(f"emigration_from = {emigration_from}")
    return keys


def _influence_warning(found: InfluentialCatch, results: SeasonResults) -> str:
    unit, fleet = results.stock_unit, f" of fleet '{found.fleet}'" if found.fleet else ""
    without = f"{unit.subject} would be {four_digits(found.n0 / unit.scale)}"
    if np.isnan(found.n0):
        without = "the data could not tell the stock's size"
    hint = "" if results.is_weighted else " If its effort is small, set weight_by_effort = true."
    return (
        f"The catch rate{fleet} in {found.step} is out of line with the rest, and drives the "
        f"result: without it, {without}. Check its catch and effort.{hint}"
    )


def _warnings(results: SeasonResults) -> Iterator[str]:
    has_samples = results.recruits is not None
    if results.unit == "t":
        warning = "With no mean weights, this is a depletion in biomass: the stock is in tonnes."
        if results.method != "likelihood" or "growth" in results.absent:
            warning += (
                " Growth is left out, which overstates the stock if the squid grow. Add a column "
                'mean_weight, or give growth_per_week with method = "likelihood".'
            )
        yield warning
    if (pulse := results.omitted_pulse) and pulse.is_significant:
        yield (
            f"A pulse of recruits in {pulse.name} fits clearly better. Without it the stock may be "
            f"much overstated. If recruits could have arrived then, set pulses = {pulse.pulses}."
        )
    if results.influential:
        yield _influence_warning(results.influential, results)
    if results.is_autocorrelated:
        yield (
            "The residuals are autocorrelated, so the model misses something, such as a pulse of "
            "recruits or a change in catchability. The intervals are widened to allow for that."
        )
    if results.steps_without_catch:
        steps = counted(results.steps_without_catch, results.step)
        hint = " If there are many, sum the days into weeks." if results.step == "day" else ""
        yield f"The likelihood leaves out {steps} in which a fleet had effort but no catch.{hint}"
    if results.effort_bias:
        yield (
            "Catch does not rise in proportion to effort. If that is error in the effort, the "
            f"stock is overstated by about {results.effort_bias:.0%}, which the intervals leave "
            "out. Check the effort, or sum it over longer steps."
        )
    for key in results.contradicted:
        hint = "Set selectivity.estimate = true" if key == "selectivity" else f"Leave out {key}"
        yield (
            f"The samples contradict the given {key}, so the intervals may be far from the truth. "
            f"{hint} to estimate it."
        )
    if results.method == "pooled" and has_samples:
        yield (
            "In simulations the pooled method puts F_TOT about a tenth too high and N0 as much "
            'too low. With aged samples, method = "by-age" has no such bias.'
        )
    if results.method != "likelihood":
        yield (
            "This method's intervals are too narrow. In simulations they held the truth as little "
            f"as {_CHI_SQUARE_COVERAGE[has_samples]} of the time, not 95%. "
            'Set method = "likelihood" for reliable intervals.'
        )
    if results.weekly_asymptote:
        yield (
            "Each week's asymptote is its 95th length percentile. If the true one is larger, squid "
            "are taken for older than they are: M is overstated, recruits are understated, and N0 "
            'can be many times too high. Try growth.asymptote, or method = "likelihood", which '
            "estimates it."
        )
