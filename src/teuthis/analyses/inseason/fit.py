"""`teuthis inseason fit`."""

from teuthis.biology.fitting import fit_warnings
from teuthis.biology.inseason.estimator import fit_depletion
from teuthis.errors import blaming
from teuthis.inputs.biology.depletion_job import DepletionJob
from teuthis.inputs.biology.season_tables import read_season
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.inseason_figures import fit_chart, profile_chart
from teuthis.report.formats import with_limits
from teuthis.report.result import Result, ResultTable


def analyse(job: DepletionJob, inputs: Inputs) -> Result:
    season, numbers = read_season(job, inputs)
    with blaming(inputs.job):
        fitted = fit_depletion(season)
    estimates, steps, profile = fitted.estimates(), fitted.steps(), fitted.profile()
    steps.insert(0, job.step, numbers)

    warnings = fit_warnings(fitted.converged, estimates) + fitted.cautions()
    if job.growth and job.growth.asymptote is None:
        warnings.append(
            "Each week's asymptote is its 95th length percentile. If the true one is larger, "
            "recruits are understated and N0 can be many times too high. Try growth.asymptote."
        )
    limits = estimates.set_index("parameter")[["estimate", "lower", "upper"]]
    return Result(
        f"F_TOT is {with_limits(*limits.loc['F_TOT'])}, and N0 in millions is "
        f"{with_limits(*limits.loc['N0'] / 1e6)}.",
        tables=[
            ResultTable("estimates", "The estimates, with 95% profile limits.", estimates),
            ResultTable("fit", "How well the season is fitted.", fitted.summary()),
            ResultTable("steps", f"The data and the fitted stock, by {job.step}.", steps),
            ResultTable("profile", "The best N0 at each F_TOT.", profile),
        ],
        charts=[fit_chart(steps, job.step), profile_chart(fitted, profile)],
        excerpts=[estimates, fitted.summary()],
        notes=["The 95% intervals take natural mortality and any samples as exact."],
        warnings=warnings,
    )
