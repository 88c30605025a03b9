"""The labels of a piece of advice: a criterion of overfishing, and a state of the stock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from teuthis.arrays import Floats
from teuthis.text import plain


@dataclass(frozen=True)
class Criterion:
    """A bad outcome: a cell is at risk when it is past every threshold that is set.

    `biomass_below` is a floor, in tonnes left at the season's end. It is never set with another.
    """

    escapement_below: float | None = None
    f_over_m_above: float | None = None
    biomass_below: float | None = None

    def __str__(self) -> str:
        if self.biomass_below:
            return f"biomass left < {plain(self.biomass_below)} t"
        parts = {"escapement <": self.escapement_below, "F/M >": self.f_over_m_above}
        return " and ".join(f"{name} {value:g}" for name, value in parts.items() if value)

    @property
    def is_joint(self) -> bool:
        return bool(self.escapement_below and self.f_over_m_above)

    @property
    def stored(self) -> tuple[float | None, ...]:
        """The thresholds as a store holds them: the floor is left out unless it is set."""
        pair = self.escapement_below, self.f_over_m_above
        return (*pair, self.biomass_below) if self.biomass_below else pair


@dataclass(frozen=True)
class StockStatus:
    """A B/Bmsy to advise for, and the risk P* accepted there. None means any B/Bmsy."""

    b_over_bmsy: float | None
    p_star: float


def at_status(status: float | None) -> str:
    """A phrase such as " at B/Bmsy = 0.5". It is empty for None, which is any B/Bmsy."""
    return "" if status is None else f" at B/Bmsy = {status:g}"


def criterion_labels(
    criteria: Sequence[Criterion], among: Sequence[Criterion] = ()
) -> dict[str, Floats]:
    """A table's column for each kind of threshold, NaN where a criterion does not set it.

    The floor has a column only if one of `criteria` or `among` is a floor.
    """
    kinds = max(len(criterion.stored) for criterion in (*criteria, *among))
    names = ("escapement_below", "f_over_m_above", "biomass_below")[:kinds]
    return {name: np.array([getattr(each, name) for each in criteria], float) for name in names}


def passes(break_even: Floats, quota: float) -> np.ndarray:
    """Whether a quota (t) meets P*. A break-even quota of 0 means that not even 0 t does."""
    return (break_even >= quota) & (break_even > 0)
