"""What counts as overfishing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats


class Criterion(NamedTuple):
    """A cell is at risk when it is past every threshold that is set.

    A floor, in tonnes left at the season's end, stands alone.
    """

    escapement_below: float | None = None
    f_over_m_above: float | None = None
    biomass_below: float | None = None

    def __str__(self) -> str:
        if self.biomass_below:
            return f"biomass left < {self.biomass_below:,.10g} t"
        parts = zip(("escapement <", "F/M >"), self[:2], strict=True)
        return " and ".join(f"{name} {value:g}" for name, value in parts if value is not None)

    @property
    def is_joint(self) -> bool:
        return all(self[:2])

    @property
    def stored(self) -> tuple[float | None, ...]:
        """Fingerprints hold a pair, unless there is a floor."""
        return self if self.biomass_below else self[:2]


def criterion_labels(
    criteria: Sequence[Criterion], among: Sequence[Criterion] = ()
) -> dict[str, Floats]:
    """A column for each kind of threshold. The floor has one only if any criterion is a floor."""
    kinds = max(len(criterion.stored) for criterion in (*criteria, *among))
    return dict(zip(Criterion._fields[:kinds], np.array(criteria, float).T, strict=False))
