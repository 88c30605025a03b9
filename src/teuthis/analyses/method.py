"""The steps around every life-history and survey analysis: load its settings, then publish."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from teuthis.catalogue import KINDS
from teuthis.inputs.plausible_range import range_warnings, unused_key_notes
from teuthis.inputs.settings import load_settings
from teuthis.progress import Progress, silent
from teuthis.report.layout import layout_of
from teuthis.report.outputs import Outputs
from teuthis.report.parts import WideTable
from teuthis.report.publish import publish
from teuthis.report.record import Record
from teuthis.results.result import Result


@dataclass(frozen=True)
class Workers:
    """How an analysis is to use workers: the flags that place them, and their logs' folder."""

    flags: Mapping[str, Any]
    progress: Progress = silent
    folder: Path = Path()


def run_method(
    command: str,
    argument: str | None,
    flags: Mapping[str, Any],
    *,
    out: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    workers: Workers | None = None,
) -> Result:
    """Run the command's `analyse(settings, inputs)`, which is also given any `workers`."""
    settings, inputs, source, jobs_out = load_settings(command, argument, flags)
    resolved = settings.model_dump(mode="json", exclude_none=True)
    layout = layout_of(command, out or jobs_out, source, overwrite)
    record = Record(command, resolved, inputs.digests)
    outputs = Outputs.of_method(layout, record, overwrite=overwrite)
    layout = outputs.layout  # It differs if another command's results are in the folder.
    # Fails now, rather than after a long fit.
    outputs.guard(*((layout.page, layout.workbook) if report else ()))

    analysis = import_module(f"teuthis.analyses.{KINDS[command].analysis}")
    more = [replace(workers, folder=layout.folder)] if workers else []
    found: Result = analysis.analyse(settings, inputs, *more)
    warnings = [*dict.fromkeys([*range_warnings(settings), *inputs.warnings, *found.warnings])]
    notes = [*dict.fromkeys([*unused_key_notes(settings), *inputs.notes, *found.notes])]
    result = replace(found, title=settings.title, notes=notes, warnings=warnings)
    job_keys = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return write_results(result, outputs, job_keys, report=report)


def write_results(
    result: Result,
    outputs: Outputs,
    job_keys: Mapping[str, Any] | None,
    *,
    report: bool,
    shown: Sequence[WideTable] = (),
) -> Result:
    """Write a result's tables and, if asked, its report. Return it with the paths written."""
    layout = outputs.layout
    outputs.record = replace(outputs.record, warnings=list(result.warnings))
    tables = ", ".join(str(layout.table(table.name)) for table in result.tables)
    written: dict[str, Path | str] = {
        "Tables": tables if layout.main_file else layout.table("").parent
    }
    if report:
        publish(result, outputs, job_keys, shown)
        written["Report"] = layout.page
    else:  # An earlier report would not be of these tables, so it goes.
        outputs.write_tables({table.name: table.rows for table in result.tables}, keep_report=False)
    return replace(result, warnings=[*result.warnings, *outputs.warnings], written=written)
