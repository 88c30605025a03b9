"""Choosing, in each family of rules, the member with the most catch that meets a limit on risk."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.escapement.policy import ROUNDING
from teuthis.inputs.mse.evaluation import Evaluation
from teuthis.mse.definitions import STATISTICS
from teuthis.results.mse import CLEAR_ERRORS, RISK_3_LIMIT

COLUMNS = ["family", "operating_model", "first_year", "last_year", "statistic", "limit"]
COLUMNS += ["rule", "key", "key_value", "mean_catch", "risk", "standard_error", "is_clear"]


def meets(risk: Floats, limit: float) -> np.ndarray:
    return risk <= limit * (1 + ROUNDING)


def is_blurred(risk: Floats, error: Floats, limit: float, under: Callable = np.all) -> np.ndarray:
    """Whether Monte Carlo error could change a rule's meeting the limit `under` all models, or any.

    The arguments are by [model, rule]. An unknown error, as with one replicate, could be any size.
    """
    reach = CLEAR_ERRORS * np.nan_to_num(error, nan=1.0)
    return under(meets(risk - reach, limit), axis=0) != under(meets(risk + reach, limit), axis=0)


def tuning_table(evaluation: Evaluation, values: Floats, errors: Floats) -> pd.DataFrame:
    """tuning.csv: in each family of rules, the member with the most catch within a limit on risk.

    `values` and `errors` are by [model, rule, period, statistic]. A row with no operating model is
    for all of them: the member meets the limit under each, its catch is the mean over them, and its
    risk the greatest.
    """
    rules, rows = evaluation.rules, []
    families = dict.fromkeys(each.family for each in rules if each.key)
    names = [each.name for each in evaluation.models]
    scopes = [*((name, slice(at, at + 1)) for at, name in enumerate(names)), (None, slice(None))]
    limits = {"risk": evaluation.promise.p_star, "risk_3": RISK_3_LIMIT}
    choices = product(families, scopes, enumerate(evaluation.settings.spans()), limits.items())
    for family, (model, scope), (period, years), (statistic, limit) in choices:
        own = [at for at, each in enumerate(rules) if each.family == family]
        catch = values[scope, own, period, STATISTICS.index("mean_catch")].mean(axis=0)
        risk, error = (a[scope, own, period, STATISTICS.index(statistic)] for a in (values, errors))
        allowed = np.where(meets(risk, limit).all(axis=0), catch, -np.inf)
        best = int(allowed.argmax())
        # Only the chosen member, and those with more catch, bear on the choice.
        is_clear = not is_blurred(risk, error, limit)[catch >= allowed[best]].any()
        chosen: list = [None, rules[own[0]].key, *[np.nan] * 4]
        if allowed[best] > -np.inf:
            member, worst = rules[own[best]], (risk[:, best].argmax(), best)
            chosen = [member.name, member.key, member.value, catch[best], risk[worst], error[worst]]
        rows.append([family, model, *years, statistic, limit, *chosen, int(is_clear)])
    return pd.DataFrame(rows, columns=COLUMNS)
