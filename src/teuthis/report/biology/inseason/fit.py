"""The results of `teuthis inseason fit`, as sentences and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from teuthis.report.biology.estimates import estimate_in_words, estimate_warnings
from teuthis.report.biology.inseason import fit_figures
from teuthis.report.result import Result, ResultTable
from teuthis.text import counted, series

# The least coverage measured, with samples and without: see docs/in-season-simulation.md.
_CHI_SQUARE_COVERAGE = {True: "24% (samples by age) or 0% (by length)", False: "5%"}


@dataclass
class SeasonResults:
    """A fitted season. The tables are those of docs/in-season.md, where `summary` is fit.csv.

    `optimum` has the best `F_TOT`, `N0` and `objective`, even on a bound of the search, and the
    95% `critical_value`. `exact` names the inputs whose uncertainty the intervals leave out.
    `sample_sums` are the samples summed over weeks, indexed by fleet and class.

    The last five fields are what the fit's checks found. `effort_bias` is the fraction by which the
    stock is overstated, `contradicted` names the job keys that the samples contradict, and
    `weekly_asymptote` is whether each week's growth asymptote came from its sampled lengths.
    """

    method: str
    step: str
    estimates: pd.DataFrame
    summary: pd.DataFrame
    steps: pd.DataFrame
    profile: pd.DataFrame
    optimum: pd.Series
    has_size_estimate: bool
    exact: Sequence[str]
    fleets: pd.DataFrame | None = None
    recruits: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    sample_sums: pd.DataFrame | None = None
    is_autocorrelated: bool = False
    steps_without_catch: int = 0
    effort_bias: float = 0.0
    contradicted: Sequence[str] = ()
    weekly_asymptote: bool = False


def render(results: SeasonResults) -> Result:
    estimates, steps, converged = results.estimates, results.steps, results.summary.converged.all()
    headline, failure = _headline(estimates, converged, results.has_size_estimate)
    tables = [
        ResultTable("estimates", "The estimates, with 95% profile limits.", estimates),
        ResultTable("fit", "How well the season is fitted.", results.summary),
        ResultTable("steps", f"The data and the fitted stock, by {results.step}.", steps),
        ResultTable("profile", "The best N0 at each F_TOT.", results.profile),
    ]
    fleets = {"": steps}
    if results.fleets is not None:
        tables.append(ResultTable("fleets", "Each fleet's catch, and its fit.", results.fleets))
        fleets = dict(list(results.fleets.groupby("fleet", sort=False)))
    charts = [
        fit_figures.fit_chart(steps, fleets, results.step, failure),
        fit_figures.profile_chart(results.profile, results.optimum, results.has_size_estimate),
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
        notes=[_exact_inputs_note(results.exact)],
        warnings=[*estimate_warnings(converged, estimates), *_warnings(results)],
    )


def _headline(estimates: pd.DataFrame, converged: bool, has_size_estimate: bool) -> tuple[str, str]:
    """The headline, and the reason why there is no estimate, if there is none."""
    if not converged:
        failure = "The fit did not converge, so there is no estimate."
        return failure, failure
    if not has_size_estimate:
        failure = "The data cannot tell the stock's size."
        f_tot, n0 = _only_limit(estimates, "F_TOT"), _only_limit(estimates, "N0", 1e6)
        return f"{failure} F_TOT is {f_tot}; N0 in millions is {n0}.", failure
    f_tot, n0 = estimate_in_words(estimates, "F_TOT"), estimate_in_words(estimates, "N0", 1e6)
    return f"F_TOT is {f_tot}, and N0 in millions is {n0}.", ""


def _only_limit(estimates: pd.DataFrame, parameter: str, scale: float = 1) -> str:
    row = estimates.set_index("parameter").loc[parameter]
    if np.isfinite(row.lower):
        return f"at least {row.lower / scale:,.4g}"
    return f"at most {row.upper / scale:,.4g}" if np.isfinite(row.upper) else "unknown"


def _exact_inputs_note(exact: Sequence[str]) -> str:
    hints = []
    if exact[0] in ("M_per_week", "Mns", "Msp"):
        hints.append(f"a range such as {exact[0]} = [0.04, 0.08]")
    if "selectivity" in exact:
        hints.append("selectivity.estimate = true")
    hint = f" To allow for uncertainty, give {series(hints, 'or')}." if hints else ""
    return f"The 95% intervals take {series(exact)} as exact.{hint}"


def _warnings(results: SeasonResults) -> Iterator[str]:
    has_samples = results.recruits is not None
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
