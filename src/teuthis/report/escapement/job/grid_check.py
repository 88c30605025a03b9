"""Whether a finer grid would move the advice."""

from typing import NamedTuple

import numpy as np

from teuthis.report.escapement.job import recount
from teuthis.report.escapement.job.results import Outlook, Results
from teuthis.report.formats import Format, advice_in_words, advised, at_status, break_even_format
from teuthis.report.parts import Remark, WideColumn, WideTable


class GridCheck(NamedTuple):
    remark: Remark
    changes: WideTable | None = None


def grid_check(results: Results) -> GridCheck:
    grid = recount.finer_grid(results.job)
    if grid is None:
        text = "Each axis is complete or finely divided, so no finer grid was tried."
        return GridCheck(Remark(text, "The grid."))
    method = f"estimated with {recount.fine_points(results.job)} midpoints an axis"
    if not recount.keeps_anything(grid):
        text = (
            f"The evidence keeps nothing of one ({method}): the advice rests on this grid's edge."
        )
        return GridCheck(Remark(text, "A finer grid would move the advice.", is_warning=True))
    own, fine = results.outlook, recount.outlook_on(grid, results)
    moved = ~np.isclose(own.max_quota, fine.max_quota, rtol=1e-9, atol=0, equal_nan=True)
    if not moved.any():
        text = f"More points would leave this job's advice as it is ({method})."
        return GridCheck(Remark(text, "The grid."))
    changed = np.flatnonzero(moved.any(axis=1)).tolist()
    rows = [row for row in results.headline if row in changed] or changed[:1]
    examples = (_in_words(results, fine, row, moved[row].argmax()) for row in rows)
    warning = Remark(
        f"It moves {'; and '.join(examples)} ({method}). Table D lists each change. "
        'To settle it, give the job more points and spacing = "midpoints".',
        "A finer grid would move the advice.",
        is_warning=True,
    )
    return GridCheck(warning, _changes(results, fine, moved, method))


def _in_words(results: Results, fine: Outlook, row: int, column: int) -> str:
    status = results.shown.statuses()[column]
    before, after = (
        advice_in_words(outlook.max_quota[row, column], results.job.grid.quotas)
        for outlook in (results.outlook, fine)
    )
    return f"for {results.criteria[row]}{at_status(status)}, from {before} to {after}"


def _changes(results: Results, fine: Outlook, moved: np.ndarray, method: str) -> WideTable:
    rows, statuses = np.nonzero(moved)
    grids = {"this grid": results.outlook, "finer (approx.)": fine}.items()
    listed, exact = advised(results.job.grid.quotas[-1]), break_even_format(results.job.grid)
    columns = [
        WideColumn("Risk of", [str(results.criteria[row]) for row in rows]),
        WideColumn(
            "B/Bmsy",
            [results.shown.statuses()[at] for at in statuses],
            Format("{:g}".format, missing="any"),
        ),
        *(WideColumn(name, on.max_quota[moved], listed, "Advice (t)") for name, on in grids),
        *(WideColumn(name, on.break_even[moved], exact, "Break-even (t)") for name, on in grids),
    ]
    caption = f"Advice that a finer grid would move, under this job's basis; {method}."
    return WideTable("Table D", caption, columns)
