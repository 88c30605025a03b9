"""The sections of a job file that describe a prior or the survey's error."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from teuthis.arrays import Floats
from teuthis.escapement import priors
from teuthis.escapement.percentile_fit import SHAPE_KEYS, fitted_shape
from teuthis.escapement.priors import Spacing
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table.schema import ColumnSource, FilePath, TableSource, TextFormat, Where
from teuthis.inputs.toml_file import Section, dotted_items, each_once, unstored_default

MOST_POINTS = 100_000
SWAP_THEM = "Swap them."
_NOT_OF_SHAPE = ("distribution", "min", "max", "points", "factor_from", "percentiles")

Year = Annotated[str, Field(pattern=r"^[1-9]\d*$")]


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


class _AnyPrior(Section):
    factor_from: Annotated[
        dict[Year, PositiveFloat],
        PlausibleRange("Is it a percentage? Give a ratio, as in 1.25.", 0.05, 20),
    ] = unstored_default({})

    @property
    def changes(self) -> list[tuple[int, float]]:
        """Each year from which the input is multiplied by a new factor, and that factor."""
        return sorted((int(year), factor) for year, factor in self.factor_from.items())


class _BoundedPrior(Interval, _AnyPrior):
    """A prior that is a distribution between `min` and `max`.

    A subclass names a function of `priors` as its `distribution`, and adds its shape's keys.
    """

    min: Annotated[float, Field(ge=0)]
    max: PositiveFloat
    points: Points

    @property
    def bounds(self) -> tuple[float, float]:
        return self.min, self.max

    @property
    def shape(self) -> dict[str, float]:
        return {key: value for key, value in vars(self).items() if key not in _NOT_OF_SHAPE}

    def quantiles(self, p: Floats) -> Floats:
        quantile = getattr(priors, vars(self)["distribution"])
        return np.clip(quantile(p, self.min, self.max, **self.shape), self.min, self.max)

    def axis(self, spacing: Spacing) -> Floats:
        """The prior's grid points: its quantiles at evenly spaced probabilities."""
        return self.quantiles(priors.probabilities(self.points, spacing))


def _percents(given: Any) -> Any:
    """`percentiles` with "2.5" as one key, since TOML reads an unquoted 2.5 as a table `2`."""
    return each_once(dotted_items(given)) if isinstance(given, dict) else given


class ShapedPrior(_BoundedPrior):
    """A prior whose shape is given by its two SHAPE_KEYS, or else by two `percentiles`."""

    percentiles: Annotated[dict[str, float], BeforeValidator(_percents)] | None = None

    @property
    def stated(self) -> tuple[tuple[float, float], ...]:
        """Each percent in `percentiles`, in ascending order, with its value."""
        return tuple(sorted((float(key), x) for key, x in (self.percentiles or {}).items()))

    @property
    def shape(self) -> dict[str, float]:
        if self.percentiles is None:
            return super().shape
        return fitted_shape(vars(self)["distribution"], self.min, self.max, self.stated) or {}

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        kind, given = vars(self)["distribution"], super().shape
        keys = " and ".join(f"'{key}'" for key in SHAPE_KEYS[kind])
        if self.percentiles is None:
            if missing := [key for key, value in given.items() if value is None]:
                raise ValueError(f"'{missing[0]}' is missing. Give {keys}, or two 'percentiles'.")
            return self
        if any(value is not None for value in given.values()):
            raise ValueError(f"give either {keys}, or 'percentiles'.")
        are_numbers = all(key.replace(".", "", 1).isdecimal() for key in self.percentiles)
        percents, values = (
            zip(*self.stated, strict=True) if are_numbers and self.stated else ((), ())
        )
        if len(percents) != 2 or not 0 < percents[0] < percents[1] < 100 or percents[1] <= 1:
            raise ValueError(
                "'percentiles' takes two percents between 0 and 100, each with its value, as in "
                "{ 5 = 0.1, 95 = 0.3 }."
            )
        if not self.min < values[0] < values[1] < self.max:
            raise ValueError(
                f"the percentiles, {values[0]:g} and then {values[1]:g}, must rise, and lie "
                f"between min = {self.min:g} and max = {self.max:g}. Correct them, or the range."
            )
        if not self.shape:
            beta = "" if kind == "beta" else ', or use distribution = "beta"'
            raise ValueError(
                f"no {kind} prior from {self.min:g} to {self.max:g} has these percentiles. Move "
                f"them farther from min and max{beta}."
            )
        return self


class Uniform(_BoundedPrior):
    distribution: Literal["uniform"]


class LogUniform(_BoundedPrior):
    distribution: Literal["loguniform"]
    min: PositiveFloat


class Beta(ShapedPrior):
    distribution: Literal["beta"]
    alpha: PositiveFloat | None = None
    beta: PositiveFloat | None = None


class Triangular(_BoundedPrior):
    distribution: Literal["triangular"]
    mode: float

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise ValueError(f"mode = {self.mode:g} is out of range. Put it between min and max.")
        return self


class Normal(ShapedPrior):
    distribution: Literal["normal"]
    mean: float | None = None
    sd: PositiveFloat | None = None


class LogNormal(ShapedPrior):
    distribution: Literal["lognormal"]
    median: PositiveFloat | None = None
    sigma: PositiveFloat | None = None


class Fixed(_AnyPrior):
    distribution: Literal["fixed"]
    value: PositiveFloat
    points: Literal[1] = 1

    @property
    def bounds(self) -> tuple[float, float]:
        return self.value, self.value

    def axis(self, spacing: Spacing) -> Floats:
        return np.array([self.value])


class TableFile(Section):
    """The keys of a section that may take its values from a table."""

    file: FilePath | None = None
    sheet: str | None = None
    where: Where | None = None
    table_format: TextFormat | None = None

    def source(self, headers: Mapping[str, Any], default_format: TextFormat | None) -> TableSource:
        """The table to read. `headers` gives each column's header in the file, by its name."""
        return TableSource(
            file=str(self.file),
            sheet=self.sheet,
            columns={name: ColumnSource(name=header) for name, header in headers.items()},
            where=self.where or {},
            table_format=self.table_format or default_format,
        )


class ListFile(TableFile):
    """The keys of a section that may take its values from one column of a table."""

    column: str | None = None

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.file is None:
            yield ["column", *TableFile.model_fields], "without a file"


class Samples(ListFile, _AnyPrior):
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


class Joined(_AnyPrior):
    """The prior of an input that has a column in [joint], which a job stores there alone."""

    distribution: Literal["joint"] = Field(exclude=True)
    # [joint] checks these. Until its file has been read, they are a header.
    draws: Any = Field(exclude=True)

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest draw. They are 0 until the file has been read."""
        draws = (
            [x for x in self.draws if type(x) in (int, float)] if type(self.draws) is list else []
        )
        return min(draws, default=0), max(draws, default=0)

    def axis(self, spacing: Spacing) -> Floats:
        return np.array(self.draws, float)


Prior = Annotated[
    Uniform | LogUniform | Beta | Triangular | Normal | LogNormal | Fixed | Samples | Joined,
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
