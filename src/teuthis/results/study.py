"""What a study found, as labelled tables. Its page, workbook and summary are made from these."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import Criterion, at_status
from teuthis.escapement.grid import Grid

# The label of each year's observed catch, among the quotas of the Sobol indices.
OBSERVED = "observed"
# A group of at most this many scenarios is described by name, and a larger one by shares.
FEW_SCENARIOS = 20


class Robustness(NamedTuple):
    """How each quota fares in the groups of alternatives, such as "sweep" and "sample"."""

    # By group: the number of scenarios that have a risk for the focus.
    scenarios: pd.Series
    # By quota (t), with a column for each group: the share of its scenarios that meet P*.
    shares: pd.DataFrame
    # By group, with a column for each share: the largest quota (t) that meets P* in that share
    # of the scenarios or more. NaN means that no quota does.
    largest_quotas: pd.DataFrame


@dataclass(frozen=True, eq=False)
class StudyResults:
    """A study's results for its focus, which is one criterion at one B/Bmsy.

    Quotas are in tonnes. "Advice" is the two values `max_quota` and `break_even_quota`, as in
    advice.csv. A table is None if the study did not ask for it, or if no scenario has it.
    """

    criterion: Criterion
    b_over_bmsy: float | None
    # What the job's own report has in its headline.
    headline_criterion: Criterion
    headline_b_over_bmsy: float | None
    # The P*, quota basis and listed quotas of the unchanged job.
    p_star: float
    basis: Basis
    job_quotas: Floats
    # The job's grid with every scenario's quotas. Far above those, a result is an extrapolation.
    grid: Grid
    # By group: the number of scenarios, and of those whose evidence keeps anything.
    group_sizes: pd.Series
    with_risk: pd.Series
    job_has_evidence: bool
    any_has_evidence: bool
    # A grid is too coarse for its evidence if fewer sets of q, v and M than this carry the weight.
    fewest_sets: int
    # By state of evidence, "empty" or "coarse": the number of `scenarios`, and their `first_names`.
    weak_evidence: pd.DataFrame
    # By name, the scenarios that a finer grid would move to the other side of the job: the
    # relative change from the job's break-even quota, on their `own` grids and on `finer` ones.
    reversed_by_grid: pd.DataFrame
    # The tables of these names, as docs/experiments.md describes them.
    outcomes: pd.DataFrame | None = None
    drivers: pd.DataFrame | None = None
    failure_map: pd.DataFrame | None = None
    tipping: pd.DataFrame | None = None
    tipping_curves: pd.DataFrame | None = None
    bounds: pd.DataFrame | None = None
    largest_factor: pd.DataFrame | None = None
    # For each row of `tipping`: how many tipping points its range has.
    tipping_crossings: pd.Series | None = None
    # The advice of the unchanged job. Every study with a diagnostic other than Sobol's has it.
    base: pd.Series | None = None
    robustness: Robustness | None = None
    # By group and quota, with a column for each percentile over scenarios: the mean risk.
    risk_spread: pd.DataFrame | None = None
    # By name, for the first scenarios of each group but a sample: advice, `p_star`, `group`,
    # `changes` to the job's keys, and `top_quota`, the largest that the scenario lists.
    scenarios: pd.DataFrame | None = None
    # By job key, widest swing first: its `low` and `high` values, the break-even quota `at_low`
    # and `at_high`, and the `swing` between those.
    tornado: pd.DataFrame | None = None
    # By catch, output and input, with columns by kind of index ("first_order", "total") and
    # statistic over the years that have an index ("mean", "min", "max", "count").
    sobol: pd.DataFrame | None = None
    # By points on each axis, with columns by spacing: advice.
    convergence: pd.DataFrame | None = None
    # By year, with columns by check ("leave_one_out", "as_added"): advice.
    year_checks: pd.DataFrame | None = None
    # By input and the value at which it is fixed: the break-even quota.
    if_known: pd.Series | None = None
    # By input, widest swing first: the `least` and `most` break-even quota, the input's values
    # there (`least_at`, `most_at`), and the `swing`. An input with no quota at all is left out.
    if_known_swings: pd.DataFrame | None = None

    @property
    def focus(self) -> str:
        return f"{self.criterion}{at_status(self.b_over_bmsy)}"
