"""What the advice most depends on: the break-even quota if one input were known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from teuthis.escapement.grid import Grid
from teuthis.escapement.weights import weights_of
from teuthis.report.escapement.job import recount
from teuthis.report.escapement.job.headline import Headline, by_choice
from teuthis.report.formats import FOUR_DIGITS, break_even_format
from teuthis.report.parts import Part, Remark, WideColumn, WideTable

_NAMES = {
    "catchability": "catchability",
    "availability": "availability",
    "natural_mortality": "weekly natural mortality",
}
_ENDS = (0.1, 0.9)


class _Swing(NamedTuple):
    name: str
    low: float | str
    at_low: float
    high: float | str
    at_high: float

    @property
    def size(self) -> float:
        return abs(self.at_high - self.at_low)


def dependence(headline: Headline) -> Iterator[Part]:
    job = headline.job
    grid, style = recount.quick_grid(job), break_even_format(job.grid)
    swings = sorted(_of_inputs(grid, headline), key=lambda each: -each.size)
    if swings:
        name, low, at_low, high, at_high = swings[0]
        yield Remark(
            f"Were it known to be {low:.3g}, the break-even quota would be "
            f"{style.in_words(at_low)}; at {high:.3g}, {style.in_words(at_high)}.",
            f"Of the priors, the advice depends most on {name}.",
        )
    if len(by_basis := headline.break_even) > 1:
        swings.append(_Swing("quota basis", "start", by_basis["start"], "end", by_basis["end"]))
    if job.grid.evidence:
        prior = by_choice(headline.folder, job)[3, 0]
        swings.append(_Swing("evidence", "none", prior, "all", by_basis[job.grid.basis]))
    if not swings:
        return
    names, lows, at_lows, highs, at_highs = zip(*swings, strict=True)
    caption = (
        f"The break-even quota for {headline.criterion} with one input known, at the 10% and 90% "
        f"points of its {'conditioned ' * bool(grid.evidence)}prior, and the rest as uncertain as "
        f"before. The job's own is {style.in_words(by_basis[job.grid.basis])}."
    )
    if grid is not job.grid:
        caption += " The job's grid is large, so these are estimated on a smaller one."
    columns = [
        WideColumn("Input", [name.capitalize() for name in names]),
        WideColumn("Value", lows, FOUR_DIGITS, "Low"),
        WideColumn("Break-even (t)", at_lows, style, "Low"),
        WideColumn("Value", highs, FOUR_DIGITS, "High"),
        WideColumn("Break-even (t)", at_highs, style, "High"),
    ]
    yield WideTable("Table F", caption, columns)


def _of_inputs(grid: Grid, headline: Headline) -> Iterator[_Swing]:
    for axis, (low, high) in _ends(grid).items():
        if low < high:
            at_low, at_high = (headline.break_even_on(grid.knowing(axis, x)) for x in (low, high))
            yield _Swing(_NAMES[axis], low, at_low, high, at_high)


def _ends(grid: Grid) -> dict[str, list[float]]:
    """Points of each axis, with a tenth of the weight beyond each."""
    if not recount.keeps_anything(grid):
        return {}
    if grid.evidence:
        spread = {axis: each[::2] for axis, each in weights_of(grid).marginals().items()}
    else:
        axes = (grid.catchability, grid.paired_availability.ravel(), grid.weekly_mortality)
        spread = {axis: (x, np.ones(x.size)) for axis, x in zip(_NAMES, axes, strict=True)}
    return {
        axis: np.quantile(points, _ENDS, method="inverted_cdf", weights=weights).tolist()
        for axis, (points, weights) in spread.items()
    }
