"""The sections of a job file that describe a prior or the survey's error."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.escapement import priors
from teuthis.escapement.priors import Spacing
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table.schema import ColumnSource, FilePath, TableSource, TextFormat, Where
from teuthis.inputs.toml_file import Section

MOST_POINTS = 100_000
SWAP_THEM = "Swap them."
_RANGE_KEYS = ("min", "max", "points")


def _within_limit(points: int) -> int:
    if points > MOST_POINTS:
        raise ValueError(f"{points:,} points is past the limit of {MOST_POINTS:,}. Use fewer.")
    return points


Points = Annotated[
    int, Field(ge=1, description="the number of grid points"), AfterValidator(_within_limit)
]


def check_order(low: float | None, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise ValueError(
            f"the range is reversed: min = {low:g} is above max = {high:g}. {SWAP_THEM}"
        )


class Interval(Section):
    min: float
    max: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(self.min, self.max)
        return self


class _BoundedPrior(Interval):
    """A subclass names a function of `priors` as its `distribution`, and adds its shape's keys."""

    min: Annotated[float, Field(ge=0)]
    max: PositiveFloat
    points: Points

    @property
    def bounds(self) -> tuple[float, float]:
        return self.min, self.max

    def axis(self, spacing: Spacing) -> Floats:
        """The prior's grid points: its quantiles at evenly spaced probabilities."""
        shape = {key: value for key, value in vars(self).items() if key not in _RANGE_KEYS}
        quantile = getattr(priors, shape.pop("distribution"))
        p = priors.probabilities(self.points, spacing)
        return np.clip(quantile(p, self.min, self.max, **shape), self.min, self.max)


class Uniform(_BoundedPrior):
    distribution: Literal["uniform"]


class LogUniform(_BoundedPrior):
    distribution: Literal["loguniform"]
    min: PositiveFloat


class Beta(_BoundedPrior):
    distribution: Literal["beta"]
    alpha: PositiveFloat
    beta: PositiveFloat


class Triangular(_BoundedPrior):
    distribution: Literal["triangular"]
    mode: float

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise ValueError(f"mode = {self.mode:g} is out of range. Put it between min and max.")
        return self


class Normal(_BoundedPrior):
    distribution: Literal["normal"]
    mean: float
    sd: PositiveFloat


class LogNormal(_BoundedPrior):
    distribution: Literal["lognormal"]
    median: PositiveFloat
    sigma: PositiveFloat


class Fixed(Section):
    distribution: Literal["fixed"]
    value: PositiveFloat
    points: Literal[1] = 1

    @property
    def bounds(self) -> tuple[float, float]:
        return self.value, self.value

    def axis(self, spacing: Spacing) -> Floats:
        return np.array([self.value])


class ListFile(Section):
    """The keys of a section that may take its values from one column of a table."""

    file: FilePath | None = None
    column: str | None = None
    sheet: str | None = None
    where: Where | None = None
    table_format: TextFormat | None = None

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.file is None:
            yield ListFile.model_fields, "without a file"

    def source(self, name: str, default_format: TextFormat | None) -> TableSource:
        """The table to read, with the chosen column under `name`."""
        return TableSource(
            file=str(self.file),
            sheet=self.sheet,
            columns={name: ColumnSource(name=self.column)},
            where=self.where or {},
            table_format=self.table_format or default_format,
        )


class Samples(ListFile):
    """A prior given by a sample, in a file or as `values`. Loading turns a file into `values`."""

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
        """The sample's values that lie between `min` and `max`."""
        values = np.array(self.values or [])
        highest = np.inf if self.max is None else self.max
        return values[(values >= (self.min or 0)) & (values <= highest)]

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value. They are 0 until the file has been read."""
        return (self.kept.min(), self.kept.max()) if self.values else (0, 0)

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
        """The grid points of survey error: normal scores z that span the central `interval`."""
        p = 0.5 + self.interval * (priors.probabilities(self.points, spacing) - 0.5)
        return priors.normal_scores(p)
