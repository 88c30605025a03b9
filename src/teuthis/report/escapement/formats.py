"""How the escapement model's advice is written."""

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.report.csv_file import as_written
from teuthis.report.escapement.calendar import of_spawners
from teuthis.report.formats import SHARE, TONNES, Format
from teuthis.text import plain

if TYPE_CHECKING:
    from teuthis.escapement.calendar import Calendar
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


def outcome_in_words(criterion: Criterion, calendar: "Calendar") -> str:
    """A criterion for someone who does not know its terms, to follow "the chance that"."""
    outcomes, spawners = [], of_spawners(calendar)
    if floor := criterion.biomass_below:
        outcomes.append(f"less than {plain(floor)} t{spawners} is left at the season's end")
    if low := criterion.escapement_below:
        outcomes.append(
            f"fishing leaves less than {SHARE.text(low)} of the stock{spawners} that would be left "
            "with no fishing (that share is called escapement)"
        )
    if high := criterion.f_over_m_above:
        ratio = f"fishing kills more than {high:g} times as much as natural causes do"
        if not calendar.is_steady:
            ratio = f"the spawners' fishing mortality is over {high:g} times natural mortality"
        outcomes.append(f"{ratio} (that ratio is called F/M)")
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


def value_in_words(value: Any) -> str:
    """The value of a job key, with a table as in "uniform (min 0.1, max 0.3)"."""
    if isinstance(value, dict):
        keys = (f"{k} {value_in_words(each)}" for k, each in value.items() if k != "distribution")
        return f"{value.get('distribution', '')} ({', '.join(keys) or 'none'})".lstrip()
    if isinstance(value, list):
        return f"[{', '.join(map(value_in_words, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def changed_value(key: str, value: Any) -> str:
    """What a study or a closed-loop test sets a job key to. Cohorts would be a thicket as JSON."""
    if key.partition(".")[0] == "season" and isinstance(value, list | dict):
        return value_in_words(value)
    return json.dumps(value, ensure_ascii=False)


def standing_quota_warnings(grid: "Grid", subject: str, cure: str) -> list[str]:
    """Warn that advice averaged over years is not for the coming season.

    The mean over years can advise more than that season's whole stock.
    """
    if not grid.coming_season or grid.years.size == 1:
        return []
    return [
        f"{subject} for a standing quota, with risk averaged over {grid.years.size} years, and not "
        f"for the coming season, {grid.coming_season}. {cure}"
    ]
