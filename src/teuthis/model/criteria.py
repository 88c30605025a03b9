"""What counts as overfishing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers


class Criterion(NamedTuple):
    """A cell is at risk when it is past every threshold that is set."""

    escapement_below: float | None = None
    f_over_m_above: float | None = None

    def __str__(self) -> str:
        parts = zip(("escapement <", "F/M >"), self, strict=True)
        return " and ".join(f"{name} {value:g}" for name, value in parts if value is not None)


def f_limits(criteria: Sequence[Criterion], mortality: Floats) -> Floats:
    """The F above which a cell is at risk, by [criterion, M]."""
    escapement, ratio = np.array([(low or 1.0, high or 0.0) for low, high in criteria]).T
    return np.maximum(-np.log(escapement)[:, None], ratio[:, None] * mortality)


@dataclass(frozen=True)
class FLimits:
    """The limits on F of several criteria. A joint limit is one of its two single limits,
    so only the single ones need counting."""

    distinct: Floats  # [limit, M]
    choice: Integers  # [criterion, M]

    @classmethod
    def of(cls, criteria: Sequence[Criterion], mortality: Floats) -> "FLimits":
        singles, first, last = _singles(tuple(criteria))
        distinct = f_limits(singles, mortality)
        choice = np.where(distinct[first] >= distinct[last], first[:, None], last[:, None])
        return cls(distinct, choice)

    def by_criterion(self, above: Floats) -> Floats:
        """Turn counts by [..., limit, M] into counts by [..., criterion]."""
        return above[..., self.choice, np.arange(self.choice.shape[1])].sum(axis=-1)


@lru_cache(maxsize=8)
def _singles(criteria: tuple[Criterion, ...]) -> tuple[list[Criterion], Integers, Integers]:
    """The distinct single criteria, and the places among them of each criterion's two parts."""
    parts = [(Criterion(low, None), Criterion(None, high)) for low, high in criteria]
    singles = list(dict.fromkeys(part for pair in parts for part in pair if any(part)))
    rows = [[singles.index(part) for part in pair if any(part)] for pair in parts]
    first, last = np.array([(row[0], row[-1]) for row in rows]).T
    return singles, first, last
