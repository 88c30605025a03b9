"""The tables of a job file that describe a prior."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.escapement import priors
from teuthis.escapement.priors import Spacing
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table.source import ColumnSource, FilePath, TableSource, TextFormat, Where
from teuthis.inputs.toml_file import Section

MOST_POINTS = 100_000


def _few_enough(points: int) -> int:
    if points > MOST_POINTS:
        raise ValueError(f"{points:,} is past the limit of {MOST_POINTS:,} an axis. Use fewer.")
    return points


Points = Annotated[
    int, Field(ge=1, description="the number of grid points"), AfterValidator(_few_enough)
]


def check_order(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise ValueError(
            f"the range is reversed: min = {low:g} is above max = {high:g}. Swap them."
        )


class _Bounded(Section):
    min: Annotated[float, Field(ge=0)]
    max: PositiveFloat
    points: Points

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self.min, self.max)
        return self

    @property
    def highest(self) -> float:
        return self.max

    def axis(self, spacing: Spacing) -> Floats:
        quantiles = self._quantiles(priors.probabilities(self.points, spacing))
        return np.clip(quantiles, self.min, self.max)

    def _quantiles(self, p: Floats) -> Floats:
        raise NotImplementedError


class Uniform(_Bounded):
    distribution: Literal["uniform"]

    def _quantiles(self, p: Floats) -> Floats:
        return priors.uniform(p, self.min, self.max)


class LogUniform(_Bounded):
    distribution: Literal["loguniform"]
    min: PositiveFloat

    def _quantiles(self, p: Floats) -> Floats:
        return priors.loguniform(p, self.min, self.max)


class Beta(_Bounded):
    distribution: Literal["beta"]
    alpha: PositiveFloat
    beta: PositiveFloat

    def _quantiles(self, p: Floats) -> Floats:
        return priors.beta(p, self.min, self.max, self.alpha, self.beta)


class Triangular(_Bounded):
    distribution: Literal["triangular"]
    mode: float

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise ValueError(f"mode = {self.mode:g} is out of range. Put it between min and max.")
        return self

    def _quantiles(self, p: Floats) -> Floats:
        return priors.triangular(p, self.min, self.max, self.mode)


class Normal(_Bounded):
    distribution: Literal["normal"]
    mean: float
    sd: PositiveFloat

    def _quantiles(self, p: Floats) -> Floats:
        return priors.normal(p, self.min, self.max, self.mean, self.sd)


class LogNormal(_Bounded):
    distribution: Literal["lognormal"]
    median: PositiveFloat
    sigma: PositiveFloat

    def _quantiles(self, p: Floats) -> Floats:
        return priors.lognormal(p, self.min, self.max, self.median, self.sigma)


class Fixed(Section):
    distribution: Literal["fixed"]
    value: PositiveFloat
    points: Literal[1] = 1

    @property
    def highest(self) -> float:
        return self.value

    def axis(self, spacing: Spacing) -> Floats:
        return np.array([self.value])


class ListFile(Section):
    """The keys of a section that may take its values from one column of a table."""

    file: FilePath | None = None
    column: str | None = None
    sheet: str | None = None
    where: Where | None = None
    table_format: TextFormat | None = None

    def idle_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.file is None:
            yield ListFile.model_fields, "without a file"

    def source(self, name: str, jobs_format: TextFormat | None) -> TableSource:
        return TableSource(
            file=str(self.file),
            sheet=self.sheet,
            columns={name: ColumnSource(name=self.column)},
            where=self.where or {},
            table_format=self.table_format or jobs_format,
        )


class Samples(ListFile):
    """Values from a table or a list. Loading a job turns the first form into the second."""

    distribution: Literal["samples"]
    values: Annotated[list[PositiveFloat], Field(min_length=1)] | None = None
    min: float | None = None
    max: float | None = None
    points: Points | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.values is None) != (self.file is not None and self.column is not None):
            raise ValueError("give either 'file' and 'column', or 'values'.")
        check_order(self.min, self.max)
        if self.values is not None and not self.kept.size:
            raise ValueError("no value lies between min and max. Widen them.")
        if self.points is None and self.kept.size > MOST_POINTS:
            raise ValueError(f"more than {MOST_POINTS:,} values. Set 'points' to take quantiles.")
        return self

    @property
    def kept(self) -> Floats:
        values = np.array(self.values or [])
        highest = np.inf if self.max is None else self.max
        return values[(values >= (self.min or 0)) & (values <= highest)]

    @property
    def highest(self) -> float:
        return float(self.kept.max(initial=0))

    def axis(self, spacing: Spacing) -> Floats:
        return priors.sampled(self.kept, self.points or self.kept.size, spacing)


Prior = Annotated[
    Uniform | LogUniform | Beta | Triangular | Normal | LogNormal | Fixed | Samples,
    Field(discriminator="distribution"),
]


class SurveyError(Section):
    distribution: Literal["normal", "lognormal"]
    interval: Annotated[
        float,
        Field(gt=0, lt=1, description="the central share, such as 0.8"),
        PlausibleRange("It is the share that is kept, not the tails.", low=0.25),
    ]
    points: Points

    def scores(self, spacing: Spacing) -> Floats:
        p = priors.probabilities(self.points, spacing)
        return priors.normal_scores(0.5 + self.interval * (p - 0.5))
