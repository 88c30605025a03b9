"""`teuthis compare`: why the advice changed from one job to another, as a page and tables."""

from pathlib import Path

from teuthis.analyses.escapement.bridge import compare_jobs
from teuthis.analyses.escapement.loading import job_or_results
from teuthis.analyses.method import write_results
from teuthis.report.escapement import compare as view
from teuthis.report.escapement.compare_figures import risk_curves, waterfall
from teuthis.report.escapement.compare_tables import page_tables
from teuthis.report.layout import OutputLayout
from teuthis.report.outputs import Outputs
from teuthis.report.record import Record
from teuthis.results.result import Result, ResultTable

_STEPS = "The advice and the break-even quota (t) after each step, and the change in the latter."


def compare(paths: tuple[Path, Path], folder: Path, *, overwrite: bool, report: bool) -> Result:
    """Compare the old and the new job or results folder at `paths`, and write in `folder`."""
    old, new = map(job_or_results, paths)
    given = dict(
        next(iter(job.digests.items())) for job in (old, new)
    )  # A record lists them first.
    settings = {"old": str(paths[0]), "new": str(paths[1])}
    record = Record("compare", settings, given | old.digests | new.digests)
    outputs = Outputs.of_method(OutputLayout(folder), record, overwrite=overwrite)
    found = compare_jobs(old, new)
    tables = [ResultTable("steps", _STEPS, found.steps)]
    if not found.revisions.empty:
        tables.append(ResultTable("revisions", "Each value that was revised.", found.revisions))
    waterfalls = [waterfall(found)] if len(found.steps) > 1 and found.is_finite else []
    result = Result(
        view.change_in_advice(found),
        f"From “{old.name}” to “{new.name}”",
        lead=[view.change_in_break_even(found), *view.change_of_scope(found)],
        details=[*view.terms(found), view.ORDER_MATTERS],
        tables=tables,
        charts=[*waterfalls, risk_curves(found)],
        excerpts=[view.steps_excerpt(found), *(table.rows.head(20) for table in tables[1:])],
        notes=view.catch_notes(found),
        warnings=[f"{job.source}: {text}" for job in (old, new) for text in job.warnings],
    )
    return write_results(result, outputs, None, report=report, shown=[*page_tables(found)])
