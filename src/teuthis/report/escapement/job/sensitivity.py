"""What the advice most depends on: Table F, of the break-even quota if one input were known."""

from collections.abc import Iterator

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.report.escapement.formats import break_even_format
from teuthis.report.escapement.job.results import NO_EVIDENCE, JobResults
from teuthis.report.formats import FOUR_DIGITS
from teuthis.report.parts import Part, Remark, WideColumn, WideTable


def sensitivity(results: JobResults) -> Iterator[Part]:
    grid, style = results.job.grid, break_even_format(results.job.grid)
    own = results.break_even(grid.basis)
    rows = {_name(axis): dict(row) for axis, row in results.if_known.iterrows()}
    if rows:
        name, widest = next(iter(rows.items()))
        yield Remark(
            f"Were it known to be {widest['low']:.3g}, the break-even quota would be "
            f"{style.in_words(widest['at_low'])}; at {widest['high']:.3g}, "
            f"{style.in_words(widest['at_high'])}.",
            f"Of the priors, the advice depends most on {name}.",
        )
    if len(results.by_basis) > 1:
        at_start, at_end = results.break_even("start"), results.break_even("end")
        rows["quota basis"] = {"low": "start", "at_low": at_start, "high": "end", "at_high": at_end}
    if results.by_evidence is not None:
        prior = results.by_evidence.at[NO_EVIDENCE, "break_even_quota"]
        rows["evidence"] = {"low": "none", "at_low": prior, "high": "all", "at_high": own}
    if not rows:
        return
    caption = (
        f"The break-even quota for {results.criterion} with one input known, at the 10% and 90% "
        f"points of its {'conditioned prior' if grid.evidence else 'prior'}, and the rest as "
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
    """Elsewhere on the page M is for the season, so here it must say that it is weekly."""
    name = AXIS_NAMES[axis].name
    return f"weekly {name}" if axis == "natural_mortality" else name
