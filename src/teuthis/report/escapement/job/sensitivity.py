"""What the advice depends on: an input that might be known (Table F), and the grid (Table D)."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.escapement.criteria import at_status
from teuthis.report.escapement.formats import advice_in_words, advised, break_even_format
from teuthis.report.escapement.job.headline import headline_criteria
from teuthis.report.formats import FOUR_DIGITS, Format
from teuthis.report.parts import Part, Remark, WideColumn, WideTable
from teuthis.results.job import NO_EVIDENCE, FinerGrid, JobResults
from teuthis.text import series

_WOULD_MOVE = "A finer grid would move the advice."
_GRIDS = {"own": "this grid", "finer": "finer (approx.)"}


def depends_most_on(results: JobResults) -> Iterator[Remark]:
    """The input that would move the break-even quota most if it were known. None may move it."""
    in_words = break_even_format(results.job.grid).in_words
    for axis, widest in results.if_known.head(1).iterrows():
        if (at_low := in_words(widest["at_low"])) != (at_high := in_words(widest["at_high"])):
            yield Remark(
                f"Were it known to be {widest['low']:.3g}, the break-even quota would be {at_low}. "
                f"Were it {widest['high']:.3g}, that would be {at_high}.",
                f"Of the uncertain inputs, the advice depends most on {_name(axis)}.",
            )


def sensitivity_table(results: JobResults) -> Iterator[Part]:
    grid, style = results.job.grid, break_even_format(results.job.grid)
    own = results.break_even(grid.basis)
    rows = {_name(axis): dict(row) for axis, row in results.if_known.iterrows()}
    if len(results.by_basis) > 1:
        at_start, at_end = results.break_even("start"), results.break_even("end")
        rows["quota basis"] = {"low": "start", "at_low": at_start, "high": "end", "at_high": at_end}
    if results.by_evidence is not None:
        without = results.by_evidence.at[NO_EVIDENCE, "break_even_quota"]
        rows["evidence"] = {"low": "none", "at_low": without, "high": "all", "at_high": own}
    if not rows:
        return
    prior = "conditioned prior" if grid.evidence else "prior"
    caption = (
        f"The break-even quota for {results.criterion} with one input known, at the 10% and 90% "
        f"points of its {prior} (the distribution assumed for it), "
        "and the rest as "
        f"uncertain as before. The job's own is {style.in_words(own)}."
    )
    if not results.is_if_known_exact:
        caption += " The job's grid is large, so these are estimated on a smaller one."
    columns = [WideColumn("Input", [name.capitalize() for name in rows])]
    for end in ("low", "high"):
        values, quotas = ([row[key] for row in rows.values()] for key in (end, f"at_{end}"))
        columns.append(WideColumn("Value", values, FOUR_DIGITS, end.capitalize()))
        columns.append(WideColumn("Break-even (t)", quotas, style, end.capitalize()))
    yield WideTable("Table F", caption, columns)


def _name(axis: str) -> str:
    """An input's name. M is called weekly, since elsewhere on the page it is for the season."""
    name = AXIS_NAMES[axis].name
    return f"weekly {name}" if axis == "natural_mortality" else name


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

    def move(quotas: pd.Series) -> str:
        before, after = (advice_in_words(quotas[grid], results.job.grid.quotas) for grid in _GRIDS)
        return f"from {before} to {after} ({_method(finer)})"

    moves: dict[Any, pd.Series] = dict(finer.moves["max_quota"].iterrows())
    if (headline := (results.criterion, results.status)) in moves:
        text = (
            "The grid is the set of values tried for each assumption. A finer one moves the advice "
            f"{move(moves[headline])}."
        )
        return Remark(text, _WOULD_MOVE, is_warning=True)
    examples = (key for each in headline_criteria(results) for key in moves if key[0] == each)
    criterion, status = next(examples, next(iter(moves)))
    text = (
        f"It would move other advice, such as that for {criterion}{at_status(status.b_over_bmsy)}, "
        f"{move(moves[criterion, status])}. Table D lists each change."
    )
    return Remark(text, "A finer grid would leave the headline as it is.")


def grid_cure(results: JobResults) -> str:
    """For the analyst: what to change in a job whose headline a finer grid would move."""
    finer, needs = results.finer_grid, []
    assert finer
    if any(1 < size < finer.midpoints for size in results.job.grid.shape):
        needs.append("more points")
    if results.job.settings.spacing != "midpoints":
        needs.append('spacing = "midpoints"')
    table = "" if finer.moves is None else "Table D lists each change. "
    return f"{table}To settle it, give the job {series(needs or ['more points'])}."


def grid_in_full(results: JobResults, verdict: Remark) -> str:
    """For the terminal: a finer grid's verdict, and the cure if it would move the headline."""
    return " ".join([verdict.lead, verdict.text, *[grid_cure(results)] * verdict.is_warning])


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
        for on, name in _GRIDS.items():
            columns.append(WideColumn(name, finer.moves[value, on], style, group))
    caption = f"Advice that a finer grid would move, under this job's basis; {_method(finer)}."
    yield WideTable("Table D", caption, columns)


def _method(finer: FinerGrid) -> str:
    return f"estimated with {finer.midpoints} values of each input"
