"""The labelled results of a closed-loop test, from which every view is made."""

from dataclasses import dataclass

import pandas as pd

from teuthis.inputs.mse.evaluation import NO_FISHING, Evaluation

# ICES's standard: in no year may the chance of being below the limit be more than this.
RISK_3_LIMIT = 0.05
# A difference of fewer Monte Carlo standard errors than this could be chance.
CLEAR_ERRORS = 2
# An unfished biomass of this many times the largest stock of the past is far above it.
FAR_ABOVE_PAST = 3
# The percentiles of the trajectories that are drawn, and how many single replicates.
BAND, SINGLE_FUTURES = (10, 50, 90), 3

Period = tuple[int, int]


@dataclass(frozen=True)
class MseResults:
    """All that a closed-loop test's summary, page and workbook show.

    Catch is in tonnes a year. The verdicts, and the tuning, are for the first period.
    """

    evaluation: Evaluation
    # By period: a row for each (operating model, rule), and a column for each statistic.
    values: dict[Period, pd.DataFrame]
    errors: dict[Period, pd.DataFrame]
    # By rule, without benchmarks. `risk` is the greatest over models, and `catch` their mean.
    verdicts: pd.DataFrame
    best: str | None  # The most catch, of the rules that keep the promise under every model.
    richest: str | None  # The most catch of all.
    rival: str | None  # The next after `best`, if Monte Carlo error could change their order.
    pasts: pd.DataFrame  # By operating model.
    tuning: pd.DataFrame | None  # By (family, operating model or "" for all, statistic).
    # By (indicator, operating model, rule, year): low, median, high, and then single replicates.
    paths: pd.DataFrame | None = None
    replicates_drawn: int = 0

    @property
    def period(self) -> Period:
        return next(iter(self.values))

    @property
    def p_star(self) -> float:
        return self.evaluation.promise.p_star

    @property
    def unfished_risk(self) -> float:
        """The greatest risk with no fishing, over the models. Only a floor can give one."""
        return float(self.values[self.period]["risk"].xs(NO_FISHING, level=1).max())

    @property
    def named_rule(self) -> str | None:
        """The rule that the headline names: the best, or else the one with the least risk."""
        return self.best or (None if self.verdicts.empty else str(self.verdicts["risk"].idxmin()))

    @property
    def models(self) -> list[str]:
        return self.pasts.index.tolist()

    @property
    def floor(self) -> float | None:
        return self.evaluation.promise.criterion.biomass_below

    @property
    def biomass_indicator(self) -> str:
        """The measure of biomass that is drawn: the one that a limit applies to."""
        return "biomass" if self.floor else "depletion"

    def tuned_under_all(self, statistic: str) -> pd.DataFrame:
        """Each family's choice under all operating models together."""
        assert self.tuning is not None
        return self.tuning.xs(("", statistic), level=(1, 2))
