"""Natural mortality from life history alone. Ages are in days and rates are per week."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teuthis.arrays import Floats
from teuthis.errors import InputError


def hewitt_hoenig(max_age_days: ArrayLike) -> Floats:
    """Natural mortality from the maximum age: M = 4.22 / t_max (Hewitt and Hoenig 2005).

    Parameters
    ----------
    max_age_days : array_like
        The maximum age, in days.

    Returns
    -------
    ndarray
        M, per week.
    """
    return 4.22 * 7 / np.asarray(max_age_days, dtype=float)


def gnomonic(
    stages: int, first_stage_days: float, lifespan_days: float, fecundity: float
) -> pd.DataFrame:
    """Natural mortality at each stage of life, by Caddy's (1996) gnomonic method.

    Each stage lasts a fixed multiple of the age at its start, and kills the same share, so that two
    of a female's eggs survive the last: M = ln(fecundity / 2) / (stages * the stage's duration).

    Parameters
    ----------
    stages : int
        The number of stages, at least 2.
    first_stage_days : float
        The duration of the first (egg) stage, in days.
    lifespan_days : float
        The age at the end of the last stage, in days.
    fecundity : float
        Eggs per female, above 2.

    Returns
    -------
    DataFrame
        A row for each `stage`, with its `start_day`, `end_day` and `M` per week.

    Raises
    ------
    InputError
        If an argument is out of range.
    """
    if not (stages >= 2 and 2 < fecundity < np.inf and 0 < first_stage_days < lifespan_days):
        raise InputError(
            "Gnomonic M needs stages of at least 2, a fecundity above 2, and first_stage_days "
            "above 0 and below lifespan_days."
        )
    ends = np.geomspace(first_stage_days, lifespan_days, stages)
    starts = np.append(0, ends[:-1])
    mortality = 7 * (np.log(fecundity / 2) / stages) / (ends - starts)
    numbers = np.arange(1, stages + 1)
    return pd.DataFrame({"stage": numbers, "start_day": starts, "end_day": ends, "M": mortality})


def mortality_table(
    lifespan_days: float, stages: int, first_stage_days: float | None, fecundity: float | None
) -> pd.DataFrame:
    """A row for Hewitt and Hoenig's M, then one for each gnomonic stage if its inputs are given."""
    table = pd.DataFrame(
        [("Hewitt-Hoenig", np.nan, 0.0, lifespan_days, float(hewitt_hoenig(lifespan_days)))],
        columns=["method", "stage", "start_day", "end_day", "M"],
    )
    if first_stage_days is None or fecundity is None:
        return table
    by_stage = gnomonic(stages, first_stage_days, lifespan_days, fecundity)
    return pd.concat([table, by_stage.assign(method="gnomonic")], ignore_index=True)
