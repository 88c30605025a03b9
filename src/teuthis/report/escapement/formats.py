"""How the escapement model's advice is written."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.report.csv_file import as_written
from teuthis.report.formats import SHARE, TONNES, Format
from teuthis.text import plain

if TYPE_CHECKING:
    from teuthis.escapement.grid import Grid

_EXTRAPOLATION_FACTOR = 2


def percentile_name(level: float) -> str:
    return "median" if level == 50 else f"{level:g}% point"


def advised(top_quota: float) -> Format:
    """The format of the advice. If that is the top listed quota, a larger one may pass too."""
    return Format(plain, "#,##0", missing="none", at_least=as_written(top_quota))


def extrapolated_above(grid: "Grid") -> float:
    """The catch (t) above which a result is far from any listed quota or observed catch."""
    return _EXTRAPOLATION_FACTOR * float(np.nanmax([grid.quotas[-1], *grid.catch]))


def break_even_format(grid: "Grid") -> Format:
    return replace(TONNES, far_above=extrapolated_above(grid))


def advice_in_words(advice: float, quotas: Floats) -> str:
    if math.isnan(advice):
        return f"none (even {plain(quotas[0])} t is too much)"
    return f"{advised(quotas[-1]).text(advice).replace('≥', 'at least')} t"


def outcome_in_words(criterion: Criterion) -> str:
    """A criterion for someone who does not know its terms, to follow "the chance that"."""
    outcomes = []
    if criterion.biomass_below:
        outcomes.append(f"less than {plain(criterion.biomass_below)} t is left at the season's end")
    if low := criterion.escapement_below:
        outcomes.append(
            f"fishing leaves less than {SHARE.text(low)} of the stock that would be left "
            "with no fishing (that share is called escapement)"
        )
    if high := criterion.f_over_m_above:
        outcomes.append(
            f"fishing kills more than {high:g} times as much as natural causes do (that ratio is "
            "called F/M)"
        )
    return ", and also that ".join(outcomes)


def accepted_in_words(status: StockStatus) -> str:
    """P* as a percentage, and what it assumes of the stock, to follow "P* is"."""
    if status.b_over_bmsy is None:
        return f"{SHARE.text(status.p_star)}."
    return (
        f"{SHARE.text(status.p_star)}. It depends on B/Bmsy, the stock's size over the size that "
        "gives the greatest long-term catch. "
        f"B/Bmsy is assumed to be {status.b_over_bmsy:g}, not estimated."
    )


def standing_quota_warnings(grid: "Grid", subject: str, cure: str) -> list[str]:
    """The mean over years can advise more than the whole stock of a coming season."""
    if not grid.coming_season or grid.years.size == 1:
        return []
    return [
        f"{subject} for a standing quota, with risk averaged over {grid.years.size} years, and not "
        f"for the coming season, {grid.coming_season}. {cure}"
    ]
