"""`teuthis inseason selectivity`."""

from teuthis.biology.fitting import fit_warnings
from teuthis.biology.inseason.selectivity import fit_selectivity
from teuthis.errors import blaming
from teuthis.inputs.biology.selectivity_job import SelectivityJob, read_length_counts
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.selectivity_figure import selectivity_chart
from teuthis.report.formats import with_limits
from teuthis.report.result import Result, ResultTable


def analyse(job: SelectivityJob, inputs: Inputs) -> Result:
    table = inputs.table("table", job.table)
    counts = read_length_counts(table)
    with blaming(table.path):
        fit = fit_selectivity(*counts.to_numpy(float).T)
    estimates, by_length = fit.estimates(), fit.by_length()
    half, slope = estimates[["estimate", "lower", "upper"]].to_numpy()
    is_known = fit.converged and (estimates.status == "estimated").all()
    for_job = f"For a fit by length: [selectivity] half = {half[0]:.4g}, slope = {slope[0]:.3g}."
    return Result(
        f"Half are selected at length {with_limits(*half)}; the slope is {with_limits(*slope)}.",
        details=[for_job] if is_known else [],
        tables=[
            ResultTable("estimates", "The logistic curve, with 95% profile limits.", estimates),
            ResultTable("by_length", "The counts, their scaled ratio, and the curve.", by_length),
        ],
        charts=[selectivity_chart(by_length, half[0], slope[0])],
        excerpts=[estimates],
        notes=["The survey is taken to catch all lengths alike, where and when the fishery does."],
        warnings=fit_warnings(fit.converged, estimates) + fit.cautions(),
    )
