"""The job of `teuthis yield`, and the cases that it describes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from teuthis.biology.seasonal_yield import Equilibrium, Schedule, follow_cohort
from teuthis.errors import blaming
from teuthis.inputs.biology.sequences import in_sequence
from teuthis.inputs.biology.stock_sections import Fraction
from teuthis.inputs.plausible_range import A_SQUID, PlausibleRange
from teuthis.inputs.reading import Inputs
from teuthis.inputs.table import Column, TableSource
from teuthis.inputs.toml_file import OneOrMore, Section

LABELS = ["species", "spawning_set", "M", "r", "fishing_set"]
_A_MONTHLY_M = PlausibleRange("Is it a rate a year? Give it by the month.", high=0.9)
_A_MONTHLY_GROWTH = PlausibleRange("Is it a rate a year, or a percentage?", -1, 2)


class Spawning(Section):
    set: int | str = 1
    column: str = Field(description="the schedule's column of monthly spawning rates")
    M: Annotated[list[NonNegativeFloat], _A_MONTHLY_M, OneOrMore] = Field(
        min_length=1, description="natural mortality per month"
    )
    r: Fraction = Field(description="the share that survives spawning")
    spawn_again: Annotated[list[PositiveInt], OneOrMore] = []


class Species(Section):
    name: str
    schedule: TableSource = Field(description="the path of a table with a row for each month")
    initial_weight_g: Annotated[PositiveFloat, replace(A_SQUID, low=0.05)]
    fishing: dict[str, str] = Field(
        min_length=1, description='each fishing set and its column, as in { 1 = "Fr" }'
    )
    spawning: Annotated[list[Spawning], OneOrMore] = Field(min_length=1)
    recruits: PositiveFloat | None = None
    observed_weight_g: Annotated[list[PositiveFloat], A_SQUID, OneOrMore] = []

    @field_validator("spawning")
    @classmethod
    def _labels_are_unique(cls, sets: list[Spawning]) -> list[Spawning]:
        labels = [(str(each.set), m, each.r) for each in sets for m in each.M]
        if len(set(labels)) < len(labels):
            raise ValueError(
                "two spawning sets have the same set, M and r. Give each its own `set`."
            )
        return sets


class YieldJob(Section):
    title: str = ""
    A: Annotated[list[Fraction], OneOrMore] = Field(
        min_length=1, description="the Beverton-Holt shapes, as in [1, 0.8, 0.4]"
    )
    equilibrium: Equilibrium = "exact"
    species: Annotated[list[Species], OneOrMore] = Field(min_length=1)

    @field_validator("species")
    @classmethod
    def _names_are_unique(cls, species: list[Species]) -> list[Species]:
        if len({each.name for each in species}) < len(species):
            raise ValueError("two species have the same name. Rename one.")
        return species


@dataclass(frozen=True)
class YieldCase:
    """One schedule, the `labels` that name it in the tables, and what is known of its stock."""

    labels: dict[str, str | float]
    schedule: Schedule
    recruits: float | None = None
    observed_weights: Sequence[float] = ()


def read_cases(job: YieldJob, inputs: Inputs) -> list[YieldCase]:
    """Every pairing of a species' spawning sets, natural mortalities and fishing sets."""
    return [case for species in job.species for case in _cases(species, inputs)]


def _cases(species: Species, inputs: Inputs) -> Iterator[YieldCase]:
    rates = [Column(name, minimum=0) for name in species.fishing.values()]
    rates += [Column(each.column, minimum=0, allow_infinite=True) for each in species.spawning]
    growth = Column("g", minimum=-5, maximum=5, plausible_range=_A_MONTHLY_GROWTH)
    columns = [Column("month_index", "integer", required=False), growth, *dict.fromkeys(rates)]
    table = inputs.table("schedule", species.schedule)
    months = table.read(columns)
    if "month_index" in months:
        months = in_sequence(table, months, "month_index")
    for spawning in species.spawning:
        if max(spawning.spawn_again, default=0) > len(months):
            raise inputs.error(
                f"spawn_again of {species.name} is past its schedule. Use 1 to {len(months)}."
            )
        for m, (fishing_set, column) in product(spawning.M, species.fishing.items()):
            with blaming(f"{table.path}, columns '{column}' and '{spawning.column}'"):
                schedule = Schedule(
                    growth=months.g.to_numpy(float),
                    fishing=months[column].to_numpy(float),
                    spawning=months[spawning.column].to_numpy(float),
                    natural_mortality=m,
                    spawning_survival=spawning.r,
                    initial_weight=species.initial_weight_g,
                    spawn_again=tuple(spawning.spawn_again),
                )
                # Fails here, where the columns can be named, if no squid lives to be fished.
                follow_cohort(schedule, 0)
            names = (species.name, str(spawning.set), m, spawning.r, fishing_set)
            labels: dict[str, Any] = dict(zip(LABELS, names, strict=True))
            yield YieldCase(labels, schedule, species.recruits, species.observed_weight_g)
