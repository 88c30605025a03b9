"""A fitted season and its advice, as the views of `teuthis inseason` show them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class StockUnit(NamedTuple):
    """The unit in which a stock or a catch is shown, chosen to suit its size.

    `scale` squid or tonnes make one `name`. `symbol` is that of the opening stock.
    """

    scale: float
    name: str
    symbol: str

    @classmethod
    def suiting(cls, size: float, unit: str) -> "StockUnit":
        """The unit for amounts of about `size`, whose own `unit` is "squid" or "t"."""
        if unit == "t":
            return cls(1, "t", "B0")
        return cls(1e6, "million squid", "N0") if size >= 1e6 else cls(1, "squid", "N0")

    @property
    def subject(self) -> str:
        """The opening stock, as a sentence names it before a number in this unit."""
        return {"t": "B0 in tonnes", "million squid": "N0 in millions"}.get(self.name, "N0")


class InfluentialCatch(NamedTuple):
    """The fleet and the step, by name, whose catch drives the result; and N0 without it."""

    fleet: str
    step: str
    n0: float


class OmittedPulse(NamedTuple):
    """The further pulse that fits best: its step's number and name, and the job's `pulses` then."""

    step: int
    name: str
    pulses: list[int]
    is_significant: bool


@dataclass
class SeasonResults:
    """A fitted season. The tables are those of docs/in-season.md, where `summary` is fit.csv.

    `optimum` has the best `F_TOT`, `N0` and `objective`, even on a bound of the search, and the
    95% `critical_value`. `unit` is that of the catch and the stock: "squid" or "t". The intervals
    leave out any uncertainty in `exact_mortality` (weekly rates, by job key), in the other `exact`
    inputs, and in the departures that are taken as `absent`. `sample_sums` are the samples summed
    over weeks, indexed by fleet and class. `is_weighted` is whether effort weights the catches.

    The fields from `is_autocorrelated` on are what the fit's checks found. `effort_bias` is the
    fraction by which the stock is overstated, `contradicted` names the job keys that the samples
    contradict, and `weekly_asymptote` is whether each week's growth asymptote came from its sampled
    lengths.
    """

    method: str
    step: str
    estimates: pd.DataFrame
    summary: pd.DataFrame
    steps: pd.DataFrame
    profile: pd.DataFrame
    optimum: pd.Series
    has_size_estimate: bool
    unit: str = "squid"
    exact: Sequence[str] = ("natural mortality", "any samples")
    exact_mortality: Mapping[str, float] = field(default_factory=dict)
    absent: Sequence[str] = ()
    is_weighted: bool = False
    fleets: pd.DataFrame | None = None
    recruits: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None
    sample_sums: pd.DataFrame | None = None
    is_autocorrelated: bool = False
    steps_without_catch: int = 0
    effort_bias: float = 0.0
    contradicted: Sequence[str] = ()
    weekly_asymptote: bool = False
    omitted_pulse: OmittedPulse | None = None
    influential: InfluentialCatch | None = None

    @property
    def stock_unit(self) -> StockUnit:
        """The unit that suits the opening stock: its estimate, or else a limit, or the catch."""
        n0 = self.estimates.set_index("parameter").loc["N0", ["estimate", "lower", "upper"]]
        return StockUnit.suiting([*n0.dropna(), self.steps.catch.sum()][0], self.unit)


class WeightMismatch(NamedTuple):
    """A week's mean weight (g) as the weights at age imply it, and as the catch table has it."""

    week: int
    implied: float
    observed: float


@dataclass(frozen=True)
class AdviceResults:
    """The tables of docs/in-season-advice.md, and what the advice assumes.

    `binding` is the strictest row of `advice`, and `reason` says why if its status is "cannot
    tell". `fit` and `departures` are None if the season is too short to fit. `absent` names the
    departures that the job takes as absent, and `next_step` numbers the step after the data.
    `is_emigration_undated` is whether the job has emigration but does not say when it starts.
    `future_recruitment` is None without samples, and `mean_weight_g` is NaN unless one weight was
    assumed for all squid.
    """

    advice: pd.DataFrame
    binding: pd.Series
    reason: str
    history: pd.DataFrame
    risk: pd.DataFrame | None
    fit: SeasonResults | None
    departures: pd.DataFrame | None
    absent: Sequence[str]
    is_emigration_undated: bool
    step: str
    last_step: str
    next_step: int
    season_end: str
    p_star: float
    has_preseason: bool
    future_recruitment: float | None
    mean_weight_g: float
    weight_mismatch: WeightMismatch | None
