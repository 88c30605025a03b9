"""What counts as overfishing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from teuthis.model.arrays import Floats, Integers


class Criterion(NamedTuple):
    """A cell is at risk when it is past every threshold that is set."""

    escapement_below: float | None = None
    f_over_m_above: float | None = None

    def __str__(self) -> str:
        parts = zip(("escapement <", "F/M >"), self, strict=True)
        return " and ".join(f"{name} {value:g}" for name, value in parts if value is not None)

    def f_limit(self, mortality: Floats) -> Floats:
        """The F above which a cell is at risk, for each M."""
        by_escapement = -np.log(self.escapement_below or 1.0)
        return np.maximum(by_escapement, (self.f_over_m_above or 0.0) * mortality)


@dataclass(frozen=True)
class FLimits:
    """The limits on F of several criteria. A joint limit is one of its two single limits,
    so only the single ones need counting."""

    distinct: Floats  # [limit, M]
    choice: Integers  # [criterion, M]

    @classmethod
    def of(cls, criteria: Sequence[Criterion], mortality: Floats) -> "FLimits":
        parts = [(Criterion(low, None), Criterion(None, high)) for low, high in criteria]
        singles = list(dict.fromkeys(part for pair in parts for part in pair if any(part)))
        distinct = np.array([single.f_limit(mortality) for single in singles])
        rows = [[singles.index(part) for part in pair if any(part)] for pair in parts]
        first, last = np.array([(row[0], row[-1]) for row in rows]).T
        choice = np.where(distinct[first] >= distinct[last], first[:, None], last[:, None])
        return cls(distinct, choice)

    def by_criterion(self, above: Floats) -> Floats:
        """Turn counts by [..., limit, M] into counts by [..., criterion]."""
        return above[..., self.choice, np.arange(self.choice.shape[1])].sum(axis=-1)
