"""All that the views of a job show. `analyses.escapement.job_results` works it out.

Catches and biomasses are in tonnes. Long lists of quotas, thresholds and percentiles are thinned
to what a page can hold.
"""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings


@dataclass(frozen=True)
class QuotaAdvice:
    """The mean risks and the advice under one basis, on one grid."""

    mean_risk: pd.DataFrame  # quota x criterion
    max_quota: pd.DataFrame  # criterion x status; NaN where no listed quota meets P*
    break_even: pd.DataFrame  # criterion x status
    # Set if these are estimates, from a grid with at most this many midpoints an axis.
    midpoints: int | None = None

    def of(self, criteria: list[Criterion], statuses: list[StockStatus]) -> "QuotaAdvice":
        listed, exact = (each.loc[criteria, statuses] for each in (self.max_quota, self.break_even))
        return QuotaAdvice(self.mean_risk[criteria], listed, exact, self.midpoints)


@dataclass(frozen=True)
class EvidenceChoice:
    """Which items of evidence are applied, as the first two columns of evidence.csv say it."""

    evidence: str
    name: str | None = None


NO_EVIDENCE = EvidenceChoice("none")
# How a warning opens if few of the grid's values agree with the evidence.
TOO_COARSE = "The grid is too coarse for this evidence"


@dataclass(frozen=True)
class Comparison:
    """Two jobs' headline advice (t), and the steps from the one to the other."""

    old: Job
    new: Job
    steps: pd.DataFrame  # as steps.csv: the first row is `old`'s, and the last is `new`'s
    revisions: pd.DataFrame  # year, column, old, new
    risks: dict[str, pd.Series]  # for "old" and "new": the headline's risk, by quota

    @property
    def is_finite(self) -> bool:
        """Whether every step has a size. A calendar can make a break-even quota infinite."""
        return bool((self.steps["break_even_quota"] != math.inf).all())


@dataclass(frozen=True)
class JobSummary:
    """What the terminal shows. The headline is the advice for `criterion` at `status`.

    Where there is a coming season, all the advice here is for that season alone.
    """

    job: Job
    criterion: Criterion
    status: StockStatus
    # The job's own basis, and then the other if it has a meaning.
    by_basis: dict[Basis, QuotaAdvice]
    standing_risk: pd.DataFrame  # the mean over all years, as in mean_risk.csv: quota x criterion
    # The headline's row of evidence.csv for each EvidenceChoice. None if there is no evidence.
    by_evidence: pd.DataFrame | None
    # The advice for the job's first few criteria and B/Bmsy, unthinned: criterion x status.
    first_advice: pd.DataFrame
    since_previous: Comparison | None

    @property
    def advice(self) -> QuotaAdvice:
        return self.by_basis[self.job.grid.basis]

    def max_quota(self, basis: Basis) -> float:
        return self.by_basis[basis].max_quota.at[self.criterion, self.status]

    def break_even(self, basis: Basis) -> float:
        return self.by_basis[basis].break_even.at[self.criterion, self.status]


@dataclass(frozen=True)
class FinerGrid:
    """The advice that would move on a grid of `midpoints` points an axis.

    `moves` is by (criterion, status), with the columns (max_quota or break_even, own or finer).
    It is None if the evidence keeps nothing of the finer grid.
    """

    midpoints: int
    moves: pd.DataFrame | None

    @property
    def moves_any(self) -> bool:
        return self.moves is None or not self.moves.empty


@dataclass(frozen=True)
class Distribution:
    """One quantity over the cells of a year, at that year's observed catch."""

    quantity: str
    year: int
    cells_solved: int
    percentiles: pd.Series  # at 0, 5, 50, 95 and 100; NaN if the evidence keeps no cell solved
    histogram: pd.Series | None  # share of the weight, by bin; None if finite values do not vary
    is_log: bool = False  # whether the bins are evenly spaced on a log scale
    infinite_share: float = 0.0


@dataclass(frozen=True)
class FocusYear:
    """One year at its observed catch. With no catch yet, it has only a starting biomass."""

    year: int
    catch: float
    distributions: dict[str, Distribution]  # by quantity
    # (catchability, availability) x quantity, at `surface_mortality` a week and no survey error.
    surface: pd.DataFrame
    surface_mortality: float
    # By quantity and then M for the season: escapement, indexed by the value of that quantity.
    escapement_curves: dict[str, dict[float, pd.Series]]
    by_mortality: dict[str, pd.DataFrame]  # by quantity: M for the season x percentile


@dataclass(frozen=True)
class History:
    """The years that have an observed catch."""

    risk: pd.DataFrame  # year x criterion
    percentiles: dict[str, pd.DataFrame]  # by quantity: year x percentile
    # Starting over spring biomass, in the year in focus or else the last with a spring survey.
    over_spring: Distribution | None


@dataclass(frozen=True)
class SeasonProjection:
    """One season "unfished" and "fished", at one natural mortality. Biomasses are shares of B0."""

    weekly_mortality: float
    initial_biomass: float  # the B0 (t) against which a floor is set
    is_at_limit: bool  # whether the fishing just reaches the headline's limit; if not, its F is 1
    biomass: pd.DataFrame  # of all cohorts: week x (unfished, fished)
    spawners: pd.Series  # at the season's end: (unfished, fished)
    weekly_f: Floats  # by period, on the cohort that is fished most


@dataclass(frozen=True)
class ExplorerModel:
    """The model as the explorer counts it again. `job` has fewer points if the job's are many."""

    job: Job
    arrays: dict[str, Any]  # `years`, `priors` and `pairing` of `Job` in types.d.ts
    warnings: list[str]  # those of the job that the page cannot work out again


@dataclass(frozen=True)
class JobResults(JobSummary):
    """All that a job's page, workbook and explorer show, which includes the terminal's summary."""

    shown: Settings  # the job's settings, with the thinned lists
    options: pd.DataFrame  # by catch option: its `catch`, its `risk`, and whether that `passes` P*
    risk: pd.DataFrame  # (quota, year) x criterion
    # The median, or the listed percentile nearest to it.
    central_percentile: float
    # That percentile of escapement and of F/M: quota x year, and "Average" over the years.
    central_by_quota: dict[str, pd.DataFrame]
    history: History | None
    focus: FocusYear
    # If the job's independent range of weekly F names a year: weekly F in that year, and the
    # shares of its weight below, within and above the range.
    weekly_f: Distribution | None
    weekly_f_shares: pd.Series | None
    finer_grid: FinerGrid | None  # None if no grid is finer
    # By input, the widest swing first: the break-even quota `at_low` and `at_high`, were the input
    # known to be `low` or `high`.
    if_known: pd.DataFrame
    is_if_known_exact: bool
    conditioned_inputs: dict[str, pd.DataFrame]  # by input: value x (prior, conditioned) share
    # assumptions.csv by `assumption`, the largest `move` first: the change in percent, which may
    # here be infinite. A large grid has a stand-in.
    assumptions: pd.DataFrame
    are_assumptions_exact: bool
    projection: SeasonProjection
    explorer: ExplorerModel
