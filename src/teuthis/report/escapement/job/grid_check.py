"""Whether a finer grid would move the advice: a verdict, and Table D."""

from collections.abc import Iterator

from teuthis.report.escapement.formats import advice_in_words, advised, at_status, break_even_format
from teuthis.report.escapement.job.headline import headline_criteria
from teuthis.report.escapement.job.results import FinerGrid, JobResults
from teuthis.report.formats import Format
from teuthis.report.parts import Remark, WideColumn, WideTable

_WOULD_MOVE = "A finer grid would move the advice."
_GRIDS = {"own": "this grid", "finer": "finer (approx.)"}


def grid_verdict(results: JobResults) -> Remark:
    finer = results.finer_grid
    if finer is None:
        text = "Each axis is complete or finely divided, so no finer grid was tried."
        return Remark(text, "The grid.")
    if finer.moves is None:
        text = (
            f"The evidence keeps nothing of a finer grid ({_method(finer)}): the advice rests on "
            "this grid's edge."
        )
        return Remark(text, _WOULD_MOVE, is_warning=True)
    if finer.moves.empty:
        text = f"More points would leave this job's advice as it is ({_method(finer)})."
        return Remark(text, "The grid.")

    first_moves: dict[object, str] = {}
    for (criterion, status), quotas in finer.moves["max_quota"].iterrows():
        before, after = (advice_in_words(quotas[grid], results.job.grid.quotas) for grid in _GRIDS)
        text = f"for {criterion}{at_status(status.b_over_bmsy)}, from {before} to {after}"
        first_moves.setdefault(criterion, text)
    examples = [first_moves[each] for each in headline_criteria(results) if each in first_moves]
    return Remark(
        f"It moves {'; and '.join(examples or [*first_moves.values()][:1])} ({_method(finer)}). "
        "Table D lists each change. "
        'To settle it, give the job more points and spacing = "midpoints".',
        _WOULD_MOVE,
        is_warning=True,
    )


def grid_table(results: JobResults) -> Iterator[WideTable]:
    finer, grid = results.finer_grid, results.job.grid
    if finer is None or finer.moves is None or finer.moves.empty:
        return
    criteria, statuses = zip(*finer.moves.index, strict=True)
    states = [status.b_over_bmsy for status in statuses]
    columns = [
        WideColumn("Risk of", [str(criterion) for criterion in criteria]),
        WideColumn("B/Bmsy", states, Format("{:g}".format, missing="any")),
    ]
    for value, style, group in (
        ("max_quota", advised(grid.quotas[-1]), "Advice (t)"),
        ("break_even", break_even_format(grid), "Break-even (t)"),
    ):
        columns += [
            WideColumn(name, finer.moves[value, on], style, group) for on, name in _GRIDS.items()
        ]
    caption = f"Advice that a finer grid would move, under this job's basis; {_method(finer)}."
    yield WideTable("Table D", caption, columns)


def _method(finer: FinerGrid) -> str:
    return f"estimated with {finer.midpoints} midpoints an axis"
