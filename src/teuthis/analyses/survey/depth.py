"""`teuthis survey depth`."""

from teuthis.errors import InputError
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.commercial import read_commercial_tows
from teuthis.inputs.survey.jobs import DepthJob
from teuthis.inputs.survey.ranges import Members
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.daylight import depth_chart
from teuthis.survey.depth import depth_curve


def analyse(job: DepthJob, inputs: Inputs) -> Result:
    source, (low, high) = job.table("tows", inputs), job.window
    tows = read_commercial_tows(source, job.clock, Members.of(job.months) if job.months else None)
    used = tows[tows["zenith"].between(low, high) & (tows["catch"] >= job.min_catch)]
    rule = f"a zenith of {low:g}-{high:g} and a catch of at least {job.min_catch:g}"
    if used.empty:
        raise InputError(f"{source.path}: no tow has {rule}. Check --daytime and --min-catch.")
    curve = depth_curve(used, job.span)

    shown = used.reindex(columns=["depth", "zenith", "catch", "hours", "catch_rate"])
    peak = curve.loc[curve["catch_rate"].idxmax()]
    return Result(
        f"The smoothed rate is highest, {peak['catch_rate']:.4g}, at depth {peak['depth']:.4g}.",
        details=[f"{len(used):,} of {len(tows):,} tows have {rule}."],
        tables=[
            ResultTable("curve", "The loess, with 95% limits.", curve),
            ResultTable("tows-used", "The tows that were fitted.", shown.reset_index(names="row")),
        ],
        charts=[depth_chart(used, curve)],
    )
