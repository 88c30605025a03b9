"""What the terminal says of a piece of work, before it runs and after."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from teuthis.analyses.escapement.stages import stages_of
from teuthis.batch.store import Store
from teuthis.batch.work import Work
from teuthis.report.escapement.assumptions import left_out
from teuthis.report.escapement.calendar import held_fixed, mortality_factors, season_assumed
from teuthis.report.formats import Format, span_in_words
from teuthis.report.outputs import Outputs
from teuthis.results.result import Result


def warnings_of(work: Work) -> list[str]:
    of_inputs = stages_of(work).warnings()
    grid = work.job.grid
    if not grid.evidence and grid.calendar.is_steady and work.job.needs_catch:
        return [*of_inputs]
    # Imported here, so that planning any other job does not wait for Numba.
    from teuthis.analyses.escapement.diagnostics import cell_warnings

    return [*of_inputs, *cell_warnings(work.job)]


def describe(work: Work) -> Result:
    """The title, details, notes and warnings of the work. The headline is left empty."""
    job, grid = work.job, work.job.grid
    title, fixed = job.name, held_fixed(grid.calendar, grid.basis)
    details = [
        f"Years: {grid.years.size} from {grid.years[0]} to {grid.years[-1]}",
        f"Left out: {left_out(job)}",
        f"Basis: {grid.basis} ({fixed} is held fixed as the quota changes)",
        f"M over the season: {span_in_words(grid.mortality, Format('{:.3g}'.format))}"
        + mortality_factors(grid.calendar),
    ]
    if not grid.calendar.is_steady:
        details.append(f"Calendar: it is assumed {season_assumed(grid.calendar)}")
    if coming := grid.years[np.isnan(grid.catch)].tolist():
        details.append(f"No catch yet: {', '.join(map(str, coming))}")
    if grid.evidence:
        details.append(f"Conditioned on: {', '.join(item.name for item in grid.evidence)}")
    of_job = Result("", title, details, notes=job.all_notes, warnings=warnings_of(work))
    return stages_of(work).introduce(of_job)


def summarise(store: Store[Work], outputs: Outputs, solved: int, results: Any) -> Result:
    """What the terminal says after computing `solved` blocks. With no tables, `results` is None."""
    work, folder, page = store.work, store.path.parent, outputs.layout.page
    written: dict[str, Path | str] = {
        "Blocks": f"{solved:,} solved, {work.blocks - solved:,} already stored",
        "Store": store.path,
        **({"Tables": folder / "tables"} if results else {"Next": f"teuthis reduce {folder}"}),
        **({"Report": page} if page in outputs.record.files else {}),
    }
    result = describe(work)
    result = replace(result, warnings=[*result.warnings, *outputs.warnings], written=written)
    if results is None:
        return replace(result, headline="Every block is solved.")
    return stages_of(work).conclude(result, results)
