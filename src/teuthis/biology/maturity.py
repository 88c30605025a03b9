"""Hendrickson and Hart's (2006) model of maturation and mortality (SAW 51, appendix B5).

The ages of fully recruited squid are multinomial, and maturity is binomial at every age. The
equations are in docs/maturity.md.

The source keeps r0 positive, and lets predictions allow for ageing error. These are reconstructed
or added here: all squid are immature at age 0; the rate of maturation is clipped at 0; steps are a
quarter of a week; ages are rounded to weeks, and run to twice the oldest sampled; the immature and
the mature are misread alike; and the form `ogive`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import chdtri

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample
from teuthis.biology.decay import mean_survival
from teuthis.biology.fitting import Minimum, Parameter, Problem, Values, estimates_table
from teuthis.biology.life_history import maturation_from
from teuthis.errors import InputError

_POLYNOMIALS = ("r0", "r1", "r2", "r0+r1", "r0+r2", "r1+r2", "r0+r1+r2")
FORMS = {form: tuple(form.split("+")) for form in _POLYNOMIALS} | {"ogive": ("alpha", "beta")}
MORTALITIES = ("Mns", "Msp")

_STEPS_A_WEEK = 4
# Keeps the logarithms finite where the model expects none.
_TINY = 1e-100
_MIN_LOG_NUMBERS = -600


def log_numbers_at_age(parameters: Values, weeks: int) -> tuple[Floats, Floats]:
    """The logarithms of immature and mature numbers at ages 0 to `weeks` - 1, per hatchling."""
    step = 1 / _STEPS_A_WEEK
    ages = np.arange(0, weeks - 1 + step, step, dtype=float)
    maturing = maturation_from(parameters).rate(ages, step) * step + _TINY
    spawning = parameters["Msp"] * step
    # Each step is exact at its own constant rate. Mns acts on all squid, so is applied last.
    immature = maturing - np.cumsum(maturing, axis=-1)
    entering = immature + np.log(maturing * mean_survival(maturing - spawning))
    deaths = parameters["Msp"] * ages
    entered = np.logaddexp.accumulate(entering + deaths, axis=-1)
    mature = np.roll(entered, 1, axis=-1) - deaths
    mature[..., 0] = np.log(_TINY)
    common = parameters["Mns"] * ages
    return (immature - common)[..., ::_STEPS_A_WEEK], (mature - common)[..., ::_STEPS_A_WEEK]


@dataclass(frozen=True)
class _MaturityLikelihood:
    sample: AgeSample
    recruited_age: int
    ageing_error: Floats | None

    def log_probabilities(self, parameters: Values) -> tuple[Floats, Floats, Floats]:
        """By age as read, the logs of: its share of recruited ages, and the shares (im)mature."""
        immature, mature = log_numbers_at_age(parameters, len(self.sample.ages))
        if self.ageing_error is not None:
            numbers = np.exp(np.clip([immature, mature], _MIN_LOG_NUMBERS, None))
            immature, mature = np.log(numbers @ self.ageing_error + np.exp(_MIN_LOG_NUMBERS))
        total = np.logaddexp(immature, mature)
        recruited = total[..., self.recruited_age :]
        share = recruited - np.logaddexp.reduce(recruited, axis=-1, keepdims=True)
        return share, immature - total, mature - total

    def __call__(self, parameters: Values) -> Floats:
        """The negative log-likelihood, without its constant terms."""
        share, immature, mature = self.log_probabilities(parameters)
        sample = self.sample
        ages = share @ sample.total[self.recruited_age :]
        return -(ages + immature @ sample.immature + mature @ sample.mature)


@dataclass(frozen=True)
class MaturityFit(Minimum):
    """One form of maturation, fitted by `fit_maturity`.

    Attributes
    ----------
    form : str
        The name of the form.
    parameters : dict
        The form's parameters (see `Polynomial` and `Ogive`), and `Mns` and `Msp` per week.
    aic : float
        Akaike's information criterion, without the likelihood's constant terms.
    converged : bool
        Whether a restart of the search found nothing better.
    """

    form: str
    _likelihood: _MaturityLikelihood

    @property
    def aic(self) -> float:
        return 2 * (len(self.problem.free) + self.objective)

    def estimates(self) -> pd.DataFrame:
        """Each parameter with its 95% profile likelihood interval.

        Returns
        -------
        DataFrame
            `parameter`, `estimate`, `lower`, `upper` and `status`. A limit that the data do not set
            is NaN.
        """
        free = [self.interval(each, chdtri(1, 0.05) / 2) for each in self.problem.free]
        return estimates_table(free, self.problem.fixed)

    def is_unbounded(self, estimates: pd.DataFrame) -> pd.Series:
        """Which rows of `estimates()` have an infinite interval. A lower limit of 0 is finite."""
        signed = [each.name for each in self.problem.free if each.low < 0]
        no_floor = estimates.lower.isna() & estimates.parameter.isin(signed)
        return no_floor | estimates.upper.isna()

    def bootstrap(self, draws: int, seed: int = 1) -> pd.DataFrame:
        """The parameters refitted to resampled squid, a row for each draw."""
        random, rows = np.random.default_rng(seed), []
        for _ in range(draws):
            again = replace(self._likelihood, sample=self._likelihood.sample.resampled(random))
            refitted = replace(self.problem, objective=again).minimise([self.parameters])
            rows.append(refitted.parameters)
        return pd.DataFrame(rows, columns=list(self.parameters), dtype=float)

    def residuals(self) -> pd.DataFrame:
        """Observed and expected numbers by age, with Pearson residuals.

        Returns
        -------
        DataFrame
            A row for each of `age_weeks`, with the squid `sampled` and `expected`, `age_residual`,
            the number `mature`, `expected_proportion_mature`, `maturity_residual`, and
            `maturation_rate` per week.
        """
        sample, first = self._likelihood.sample, self._likelihood.recruited_age
        share, immature, mature = map(np.exp, self._likelihood.log_probabilities(self.parameters))
        share = np.append(np.full(first, np.nan), share)
        expected, expected_mature = share * sample.total[first:].sum(), mature * sample.total
        with np.errstate(divide="ignore", invalid="ignore"):
            by_age = (sample.total - expected) / np.sqrt(expected * (1 - share))
            by_maturity = (sample.mature - expected_mature) / np.sqrt(expected_mature * immature)
        table = pd.DataFrame(
            {
                "age_weeks": sample.ages,
                "sampled": sample.total,
                "expected": expected,
                "age_residual": by_age,
                "mature": sample.mature,
                "expected_proportion_mature": mature,
                "maturity_residual": by_maturity,
                "maturation_rate": maturation_from(self.parameters).rate(sample.ages - 0.5),
            }
        )
        seen = np.flatnonzero(sample.total)
        return table.iloc[seen[0] : seen[-1] + 1]


def fit_maturity(
    sample: AgeSample,
    form: str,
    recruited_age: int,
    fixed: Mapping[str, float] | None = None,
    ageing_error: Floats | None = None,
) -> MaturityFit:
    """Fit maturation and natural mortality to aged squid, by maximum likelihood.

    Parameters
    ----------
    sample : AgeSample
        A random sample of a stock with steady recruitment.
    form : str
        The terms of a polynomial maturation rate, such as "r1" or "r0+r1+r2"; or "ogive".
    recruited_age : int
        The first age that the gear samples fully, in weeks.
    fixed : mapping, optional
        Parameters to hold at given values, as in ``{"Mns": 0.06}``. Rates are per week.
    ageing_error : ndarray, optional
        Element [i, j] is the probability that a squid of i weeks is read as j weeks old.

    Returns
    -------
    MaturityFit

    Raises
    ------
    InputError
        If `form` is unknown, the sample lacks immature or mature squid, or it has fewer than three
        ages from `recruited_age` on.
    """
    if form not in FORMS:
        raise InputError(f"No maturation form '{form}'. Use one of: {', '.join(FORMS)}.")
    if not (sample.mature.any() and sample.immature.any()):
        raise InputError("The sample needs both immature and mature squid, but has one kind only.")
    if recruited_age < 0 or np.count_nonzero(sample.total[recruited_age:]) < 3:
        raise InputError(
            f"Fewer than 3 weekly ages are sampled from week {recruited_age} on. Check the unit "
            "of age, or give a lower recruited_age."
        )
    names = (*FORMS[form], *MORTALITIES)
    held = {name: value for name, value in (fixed or {}).items() if name in names}
    mean_age = float(np.average(sample.ages, weights=sample.total))
    free = [each for each in _ranges(form, mean_age) if each.name in set(names) - set(held)]
    likelihood = _MaturityLikelihood(sample, recruited_age, ageing_error)
    best = Problem(likelihood, free, held).minimise(_starts(form, mean_age))
    in_order = {name: best.parameters[name] for name in names}
    return MaturityFit(best.problem, in_order, best.objective, best.converged, form, likelihood)


def _ranges(form: str, age: float) -> list[Parameter]:
    """Search bounds that let each term give a rate of 20 per week at the sample's mean `age`."""
    is_lone_term = len(FORMS[form]) == 1
    age_terms = [
        Parameter(name, 1e-6 / scale, 20 / scale)
        if is_lone_term
        else Parameter(name, -20 / scale, 20 / scale, unit=0.1 / scale)
        for name, scale in (("r1", age), ("r2", age**2))
    ]
    return [
        Parameter("r0", 1e-6, 20, unit=None if is_lone_term else 0.05),
        *age_terms,
        Parameter("alpha", -100, 10, unit=5),
        Parameter("beta", 0.01 / (7 * age), 100 / (7 * age), unit=5 / (7 * age)),
        Parameter("Mns", 1e-3, 5, unit=0.05),
        Parameter("Msp", 1e-3, 10, unit=0.05),
    ]


def _starts(form: str, age: float) -> Iterator[Values]:
    """Starting values: slow and fast maturation, early and late, with low and high Msp."""
    for (rate, spawning), is_late in product([(0.02, 0.05), (0.2, 0.5)], [False, True]):
        starts_late = is_late and {"r1", "r2"} <= set(FORMS[form])
        yield {
            "r0": rate / 10 if is_late else rate,
            "r1": (-rate if starts_late else rate) / age,
            "r2": (3 * rate if starts_late else rate) / age**2,
            "alpha": -10 if is_late else -3,
            "beta": (8 if is_late else 2) / (7 * age),
            "Mns": 0.05,
            "Msp": spawning,
        }
