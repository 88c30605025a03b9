"""`teuthis inseason fit`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.biology.fitting import fit_warnings
from teuthis.biology.inseason.cautions import cautions
from teuthis.biology.inseason.composition import Composition
from teuthis.biology.inseason.estimator import DepletionFit, fit_depletion
from teuthis.biology.inseason.likelihood_fit import LikelihoodFit, fit_likelihood
from teuthis.errors import blaming
from teuthis.inputs.biology.depletion_job import DepletionJob
from teuthis.inputs.biology.fleet_tables import read_fishery
from teuthis.inputs.biology.season_tables import read_season
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason_figures import (
    fit_chart,
    profile_chart,
    recruits_chart,
    samples_chart,
)
from teuthis.report.formats import with_limits
from teuthis.report.parts import Chart
from teuthis.report.result import Result, ResultTable
from teuthis.text import series


def analyse(job: DepletionJob, inputs: Inputs) -> Result:
    if job.method != "likelihood":
        return _by_chi_square(job, inputs)
    season = read_fishery(job, inputs)
    with blaming(inputs.job):
        return describe(job, fit_likelihood(season.fishery), season.steps)


def describe(job: DepletionJob, fit: LikelihoodFit, numbers: pd.Index) -> Result:
    """The tables and figures of a fit, whose weeks or days have these `numbers`."""
    fleets = {
        fleet.name: _numbered(rows, job, numbers)
        for fleet, rows in zip(fit.fishery.fleets, fit.catches(), strict=True)
    }
    estimates = fit.estimates()
    is_m = estimates.parameter == "M"
    estimates.loc[is_m, ["estimate", "lower", "upper"]] *= job.steps_a_week
    estimates.loc[is_m, "parameter"] = "M_per_week"
    result = _common(job, fit, estimates, numbers, fleets)
    if len(fleets) > 1:
        rows = pd.concat(fleets, names=["fleet", None]).reset_index(level=0)
        result = _with(result, ResultTable("fleets", "Each fleet's catch, and its fit.", rows))
    if job.has_samples:
        result = _with(result, *_recruits(numbers, fit.recruit_shares()))
        result = _with(result, *_samples(job, fit, numbers))
    return replace(result, notes=_taken_as_exact(job), warnings=[*result.warnings, *cautions(fit)])


def _by_chi_square(job: DepletionJob, inputs: Inputs) -> Result:
    season, numbers = read_season(job, inputs)
    with blaming(inputs.job):
        fit = fit_depletion(season)
    result = _common(job, fit, fit.estimates(), numbers, {})
    if isinstance(season.stock, Composition):
        result = _with(result, *_recruits(numbers, season.stock.recruits))
    warnings = [*result.warnings, *fit.cautions()]
    if job.growth and job.growth.asymptote is None:
        warnings.append(
            "Each week's asymptote is its 95th length percentile. If the true one is larger, squid "
            "are taken for older than they are: M is overstated, recruits are understated, and N0 "
            'can be many times too high. Try growth.asymptote, or method = "likelihood", which '
            "estimates it."
        )
    notes = ["The 95% intervals take natural mortality and any samples as exact."]
    return replace(result, notes=notes, warnings=warnings)


def _common(
    job: DepletionJob,
    fit: DepletionFit | LikelihoodFit,
    estimates: pd.DataFrame,
    numbers: pd.Index,
    fleets: dict[str, pd.DataFrame],
) -> Result:
    steps, profile = _numbered(fit.steps(), job, numbers), fit.profile()
    limits = estimates.set_index("parameter")[["estimate", "lower", "upper"]]
    f_tot, n0 = limits.loc["F_TOT"], limits.loc["N0"] / 1e6
    if not fit.converged:
        failure = headline = "The fit did not converge, so there is no estimate."
    elif not fit.has_scale:
        failure = "The data cannot tell the stock's size."
        headline = f"{failure} F_TOT is {_bound(*f_tot[1:])}; N0 in millions is {_bound(*n0[1:])}."
    else:
        failure = ""
        headline = f"F_TOT is {with_limits(*f_tot)}, and N0 in millions is {with_limits(*n0)}."
    return Result(
        headline,
        tables=[
            ResultTable("estimates", "The estimates, with 95% profile limits.", estimates),
            ResultTable("fit", "How well the season is fitted.", fit.summary()),
            ResultTable("steps", f"The data and the fitted stock, by {job.step}.", steps),
            ResultTable("profile", "The best N0 at each F_TOT.", profile),
        ],
        charts=[
            fit_chart(steps, fleets or {"": steps}, job.step, failure),
            profile_chart(fit, profile),
        ],
        excerpts=[estimates, fit.summary()],
        warnings=fit_warnings(fit.converged, estimates),
    )


def _bound(lower: float, upper: float) -> str:
    if np.isfinite(lower):
        return f"at least {lower:,.4g}"
    return f"at most {upper:,.4g}" if np.isfinite(upper) else "unknown"


def _numbered(rows: pd.DataFrame, job: DepletionJob, numbers: pd.Index) -> pd.DataFrame:
    return rows.set_index(numbers.rename(job.step)).reset_index()


def _with(result: Result, table: ResultTable, *charts: Chart) -> Result:
    return replace(result, tables=[*result.tables, table], charts=[*result.charts, *charts])


def _recruits(weeks: pd.Index, shares: Floats) -> tuple[ResultTable, Chart]:
    rows = pd.DataFrame({"week": weeks, "recruit_share": shares})
    caption = "The share of each week's stock that has just recruited."
    return ResultTable("recruits", caption, rows), recruits_chart(rows)


def _samples(job: DepletionJob, fit: LikelihoodFit, weeks: pd.Index) -> tuple[ResultTable, Chart]:
    rows, measure = fit.samples(), "length" if job.growth else "age"
    rows = rows.assign(step=weeks[rows.step]).rename(columns={"step": "week", "class": measure})
    table = rows if job.fleet else rows.drop(columns="fleet")
    caption = "Each sample's counts, as seen and as fitted."
    return ResultTable("samples", caption, table), samples_chart(rows, measure)


def _taken_as_exact(job: DepletionJob) -> list[str]:
    """What the intervals leave out, and how to put it in."""
    rates = ["Mns", "Msp"] if job.has_samples else ["M_per_week"]
    exact = [name for name in rates if getattr(job.ranges, name) is None]
    hints = [f"a range such as {exact[0]} = [0.04, 0.08]"] if exact else []
    if job.has_samples:
        curves = [each.selectivity or job.selectivity for each in job.fleets.values()]
        if not all(curve and curve.estimate for curve in curves):
            exact.append("selectivity")
            hints.append("selectivity.estimate = true")
        exact += ["maturation", "the given growth"] if job.growth else ["maturation"]
    else:
        exact.append("the times of recruitment")
    cure = f" To allow for doubt, give {' or '.join(hints)}." if hints else ""
    return [f"The 95% intervals take {series(exact)} as exact.{cure}"]
