"""The maturity model in several forms, compared by AIC."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from teuthis.arrays import Floats
from teuthis.biology.age_sample import AgeSample
from teuthis.biology.fitting import fit_warnings
from teuthis.biology.life_history import maturation_from
from teuthis.biology.maturity import FORMS, MORTALITIES, MaturityFit, fit_maturity
from teuthis.errors import InputError

_FEWEST_DRAWS = 40


class MaturityStudy(NamedTuple):
    best: str
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def study_maturity(
    sample: AgeSample,
    forms: Sequence[str] | None,
    recruited_age: int,
    fixed: Mapping[str, float],
    ageing_error: Floats | None,
    draws: int,
) -> MaturityStudy:
    """Fit each form, or all of them, then bootstrap and diagnose that of the lowest AIC."""
    fits = [
        fit_maturity(sample, form, recruited_age, fixed, ageing_error)
        for form in dict.fromkeys(forms or FORMS)
    ]
    for name in set(fixed).difference(MORTALITIES, *(FORMS[fit.form] for fit in fits)):
        raise InputError(f"{name} is fixed, but none of the forms has it. Free it, or add a form.")
    fits.sort(key=lambda fit: fit.aic)
    best = fits[0]
    drawn = best.bootstrap(draws)
    estimates = [fit.estimates().assign(form=fit.form) for fit in fits]
    # Draws that pile up at the end of a search would give a spread that means nothing.
    spread = estimates[0].parameter.map(drawn.std())
    estimates[0]["se"] = spread.mask(best.is_unbounded(estimates[0]))
    life_history = pd.concat([pd.DataFrame([best.parameters]), drawn], ignore_index=True)
    columns = ["form", "parameter", "estimate", "se", "lower", "upper", "status"]
    by_age = best.residuals()
    tables = {
        "forms": _compare(fits),
        "parameters": pd.concat(estimates)[columns],
        "by_age": by_age.assign(**_rate_limits(drawn, by_age.age_weeks.to_numpy(), best)),
        "life_history": life_history.rename_axis("draw").reset_index(),
    }
    warnings = fit_warnings(best.converged, estimates[0])
    if stopped := best.stopped():
        warnings.append(
            f"The value of {' and '.join(stopped)} is only where the search ended, and the other "
            "estimates lean on it. Where no age has both immature and mature squid, the data give "
            "the age of maturing but not how fast. Age more squid near it, or fix a parameter."
        )
    is_open = estimates[0].status[estimates[0].parameter.isin(MORTALITIES)] != "estimated"
    if (is_open.any() or not best.converged) and not fixed.keys() & set(MORTALITIES):
        warnings.append("Few samples can tell Mns from Msp. Fix Mns from other evidence.")
    warnings += [f"The form {fit.form} did not converge." for fit in fits[1:] if not fit.converged]
    return MaturityStudy(best.form, tables, warnings)


def _rate_limits(drawn: pd.DataFrame, ages: Floats, best: MaturityFit) -> dict[str, Floats]:
    """The central 95% of the maturation rate over the draws, if they can show it."""
    limits = np.full((2, len(ages)), np.nan)
    if len(drawn) >= _FEWEST_DRAWS and not best.stopped():
        columns = {name: drawn[[name]].to_numpy() for name in drawn}
        limits = np.quantile(maturation_from(columns).rate(ages - 0.5), [0.025, 0.975], axis=0)
    return {"maturation_rate_lower": limits[0], "maturation_rate_upper": limits[1]}


def _compare(fits: Sequence[MaturityFit]) -> pd.DataFrame:
    table = pd.DataFrame(
        [(fit.form, fit.free_parameters, fit.log_likelihood, fit.aic) for fit in fits],
        columns=["form", "parameters", "log_likelihood", "AIC"],
    )
    table["delta_AIC"] = table.AIC - table.AIC.min()
    table["weight"] = softmax(-table.delta_AIC / 2)
    return table.assign(converged=[fit.converged for fit in fits])
