"""The job of `teuthis per-recruit`."""

from pydantic import NonNegativeFloat

from teuthis.inputs.biology.stock_sections import LifeHistorySection, Selectivity, Weight
from teuthis.inputs.toml_file import Section


class PerRecruitJob(Section):
    title: str = ""
    life_history: LifeHistorySection
    selectivity: Selectivity
    weight: Weight
    fecundity: list[NonNegativeFloat] | None = None
