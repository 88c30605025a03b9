"""The data and assumptions of a fit by likelihood: fleets, stock and auxiliary parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from teuthis.arrays import Floats
from teuthis.biology.fitting import Parameter, Values
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.life_history import LifeHistory
from teuthis.errors import InputError

# The value of each departure from the plain model at which it is absent.
ABSENT = {"hyperstability": 1.0, "growth": 0.0, "emigration": 0.0}


class Logistic(NamedTuple):
    """Logistic selectivity, which is 0.5 at the age or length `half`.

    If `estimated`, `half` and `slope` are only starting values.
    """

    half: float
    slope: float
    estimated: bool = False

    def at(self, classes: Floats) -> Floats:
        return expit(self.slope * (classes - self.half))


@dataclass(frozen=True)
class Fleet:
    """One fleet's catch (squid) and effort by step, and any sampled `counts` by step and class.

    `selectivity` is a curve, or a value for each class. With None, every class is fully selected.
    """

    catch: Floats
    effort: Floats
    counts: Floats | None = None
    selectivity: Logistic | Floats | None = None
    name: str = ""

    def until(self, steps: int) -> "Fleet":
        counts = None if self.counts is None else self.counts[:steps]
        return replace(self, catch=self.catch[:steps], effort=self.effort[:steps], counts=counts)

    def named(self, parameter: str) -> str:
        return f"{parameter}_{self.name}" if self.name else parameter


class AgeStructured(NamedTuple):
    """A stock followed by age, with recruits every week. With a `key`, its samples are lengths."""

    life: LifeHistory
    key: LengthKey | None = None

    @property
    def classes(self) -> Floats:
        return self.life.ages if self.key is None else self.key.lengths


class Preseason(NamedTuple):
    """An estimate of the opening `biomass` (t), with its CV and the `weight` at age (g)."""

    biomass: float
    cv: float
    weight: Floats


@dataclass(frozen=True, kw_only=True)
class Auxiliary(Parameter):
    """An auxiliary parameter, with a normal penalty about `start`, of `sd` on its search scale."""

    start: float
    sd: float = np.inf


class Rates(NamedTuple):
    """Natural `mortality` per step at age, and what each fleet catches of each age.

    `selected` is selectivity by fleet and age. `classes` divides each fleet's catch of each age
    among the sampled classes. `growth` in weight and `emigration` are instantaneous rates per step.
    Catch rate is in proportion to the selected stock to the power `hyperstability`.
    """

    mortality: Floats
    selected: Floats
    classes: Floats
    hyperstability: float
    growth: float
    emigration: float


@dataclass(frozen=True)
class Fishery:
    """A season's data and assumptions, for `fit_likelihood`.

    An input is estimated within its `ranges`, or else has its `given` value, or else that of the
    stock or of `ABSENT`. The inputs are those of `ABSENT` and natural mortality: `M` for a stock of
    `Pulses`, or `Mns` and `Msp` for an age-structured one. Rates are per step.

    Emigration starts as step `emigration_from`, counted from 0, opens. If `in_biomass`, the catch
    and the stock are weights, so that growth adds to them. The residuals' lag-1 autocorrelation is
    taken to be at least `autocorrelation`. With `weight_by_effort`, a catch's squared CV is in
    inverse proportion to its effort.
    """

    fleets: Sequence[Fleet]
    stock: Pulses | AgeStructured
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    preseason: Preseason | None = None
    given: Mapping[str, float] = field(default_factory=dict)
    emigration_from: int = 0
    in_biomass: bool = False
    autocorrelation: float = 0.0
    weight_by_effort: bool = False

    def __post_init__(self) -> None:
        if np.any((self.catch > 0) & (self.effort <= 0)) or not self.catch.any(axis=1).all():
            raise InputError("Give some catch, and effort above 0 wherever there is catch.")

    @cached_property
    def catch(self) -> Floats:
        return np.array([fleet.catch for fleet in self.fleets], dtype=float)

    @cached_property
    def effort(self) -> Floats:
        return np.array([fleet.effort for fleet in self.fleets], dtype=float)

    @property
    def steps(self) -> int:
        return self.catch.shape[1]

    @property
    def pulses(self) -> Mapping[str, int]:
        return self.stock.steps if isinstance(self.stock, Pulses) else {}

    @property
    def mortality(self) -> dict[str, float]:
        """Each rate of natural mortality, per step, as it is unless it has a range."""
        if isinstance(self.stock, Pulses):
            rates = {"M": self.stock.mortality}
        else:
            rates = {"Mns": self.stock.life.Mns, "Msp": self.stock.life.Msp}
        return {name: self.given.get(name, rate) for name, rate in rates.items()}

    def lacks(self, departure: str) -> bool:
        """Whether this departure from the plain model is taken as absent."""
        absent = ABSENT[departure]
        return departure not in self.ranges and self.given.get(departure, absent) == absent

    def emigrating(self, steps: NDArray[np.intp]) -> NDArray[np.bool_]:
        """Whether emigration has started in each of the steps, as a column."""
        return steps[:, None] >= self.emigration_from

    def until(self, steps: int) -> "Fishery":
        """The season as it was known after its first `steps` steps."""
        fleets = [fleet.until(steps) for fleet in self.fleets]
        fishing = [fleet for fleet in fleets if fleet.catch.any()] or fleets
        stock = self.stock
        if isinstance(stock, Pulses):
            last_catch = max(np.flatnonzero(self.catch[:, :steps].any(axis=0)), default=0)
            seen = {name: step for name, step in stock.steps.items() if step <= last_catch}
            stock = replace(stock, steps=seen)
        return replace(self, fleets=fishing, stock=stock)

    def with_pulse(self, step: int) -> "Fishery":
        """This fishery with a further pulse of recruits as `step`, counted from 0, opens."""
        steps = sorted({**self.pulses, "further": step}.items(), key=lambda each: each[1])
        return replace(self, stock=Pulses(self.mortality["M"], dict(steps)))

    def auxiliaries(self) -> list[Auxiliary]:
        """Every parameter other than F_TOT, the cohort sizes and the errors in effort."""
        # A pulse is a multiple of the opening stock, and a fleet's share one of the first fleet's.
        parameters = [Auxiliary(name, 1e-9, 1e4, unit=0.3, start=0.3) for name in self.pulses]
        caught = self.catch.sum(axis=1)
        for fleet, share in zip(self.fleets[1:], caught[1:] / caught[0], strict=True):
            name = fleet.named("share")
            parameters.append(Auxiliary(name, share / 1e4, share * 1e4, start=share))
        for name, (low, high) in self.ranges.items():
            # A weak penalty, which puts the estimate mid-range if the data have no preference.
            parameters.append(Auxiliary(name, low, high, high - low, start=(low + high) / 2, sd=2))
        for fleet in self.fleets:
            if isinstance(curve := fleet.selectivity, Logistic) and curve.estimated:
                parameters.append(_lognormal_prior(fleet.named("half"), curve.half, 0.5))
                parameters.append(_lognormal_prior(fleet.named("slope"), curve.slope, 1))
        if isinstance(self.stock, AgeStructured) and (key := self.stock.key):
            if key.asymptote is None:
                start = key.starting_asymptote(self.stock.life.ages)
                parameters.append(_lognormal_prior("asymptote", start, 0.5))
            if key.cv is None:
                parameters.append(Auxiliary("length_cv", 0.002, 0.5, start=0.05, sd=2))
        return parameters

    def rates(self, values: Values) -> Rates:
        """Mortality and selectivity, with the auxiliary parameters at these values."""
        values = {**ABSENT, **self.mortality, **self.given, **values}
        departures = [values[name] for name in ABSENT]
        if isinstance(self.stock, Pulses):
            selected = np.ones((len(self.fleets), 1))
            return Rates(np.array([values["M"]]), selected, np.ones((1, 1, 1)), *departures)
        life, key = self.stock
        if (values["Mns"], values["Msp"]) != (life.Mns, life.Msp):
            life = replace(life, Mns=values["Mns"], Msp=values["Msp"])
        if key is None:
            in_class = np.eye(len(life.ages))
        else:
            asymptote, cv = values.get("asymptote", key.asymptote), values.get("length_cv", key.cv)
            in_class = replace(key, asymptote=asymptote, cv=cv).probabilities(life.ages)
        curves = [_selectivity(fleet, self.stock.classes, values) for fleet in self.fleets]
        kept = in_class * np.array(curves)[:, None] + 1e-100
        selected = kept.sum(axis=-1)
        return Rates(life.natural_mortality, selected, kept / selected[..., None], *departures)


def _lognormal_prior(name: str, start: float, sd: float) -> Auxiliary:
    return Auxiliary(name, start * np.exp(-4 * sd), start * np.exp(4 * sd), start=start, sd=sd)


def _selectivity(fleet: Fleet, classes: Floats, values: Values) -> Floats:
    curve = fleet.selectivity
    if not isinstance(curve, Logistic):
        return np.ones_like(classes) if curve is None else curve
    if curve.estimated:
        curve = Logistic(values[fleet.named("half")], values[fleet.named("slope")])
    return curve.at(classes)
