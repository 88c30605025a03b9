"""The tables of `teuthis compare`, as its page shows them."""

import math
from collections.abc import Iterator

from teuthis.report.escapement.compare import signed
from teuthis.report.escapement.formats import advised
from teuthis.report.formats import AS_GIVEN, FOUR_DIGITS, TONNES, Format
from teuthis.report.parts import WideColumn, WideTable
from teuthis.results.job import Comparison


def page_tables(found: Comparison) -> Iterator[WideTable]:
    steps, revisions = found.steps, found.revisions
    columns = [
        WideColumn("Step", steps["change"]),
        WideColumn("Advice (t)", [*_advice(found)], advised(math.inf)),
        WideColumn("Break-even (t)", steps["break_even_quota"], TONNES),
        WideColumn("Change (t)", steps["difference"], Format(signed)),
    ]
    caption = "The advice and the break-even quota after each step, and the change in the latter."
    yield WideTable("steps.csv", caption, columns)
    if not revisions.empty:
        columns = [
            WideColumn("Year", revisions["year"], AS_GIVEN),
            WideColumn("Column", revisions["column"]),
            WideColumn("Old value", revisions["old"], FOUR_DIGITS),
            WideColumn("New value", revisions["new"], FOUR_DIGITS),
        ]
        yield WideTable("revisions.csv", "Each value that was revised.", columns)


def _advice(found: Comparison) -> Iterator[float | str]:
    """Each step's advice. One at the top of a list of quotas is only a bound, and is marked so."""
    old, new = (job.grid.quotas[-1] for job in (found.old, found.new))
    tops = {0: {old}, len(found.steps) - 1: {new}}
    for step, quota in enumerate(found.steps["max_quota"]):
        is_bound = quota in tops.get(step, {old, new})
        yield advised(quota).text(quota) if is_bound else quota
