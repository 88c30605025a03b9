"""Calibration from paired tows (SAW 51, B3).

The factor is always the new gear's catch over the reference gear's, so the new gear's catches
are divided by it.

AICc counts the station-length records with a catch; with 4,700 of them it gives the published table
from its likelihoods. A model is chosen by whether its factors are determined, not its parameters: a
factor that falls exponentially is the tail of a logistic, whose upper asymptote is then unknown.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from teuthis.errors import InputError
from teuthis.survey.beta_binomial import CurveFit, fit_curve
from teuthis.survey.calibration_curves import (
    CONSTANT,
    DOUBLE_LOGISTIC,
    LOGISTIC,
    Curve,
    as_double_logistic,
    class_labels,
    size_classes,
)
from teuthis.survey.limits import NORMAL_95

POOLED = "all"
_POINTS_ON_CURVE, _POINTS_DRAWN = 201, 301


@dataclass(frozen=True)
class CalibrationModel:
    """A curve, fitted to each group of the stations. `by` is the column that groups them."""

    curve: str
    by: str | None
    fits: Mapping[str, CurveFit]

    @property
    def name(self) -> str:
        return f"{self.curve}:{self.by}" if self.by else self.curve


@dataclass(frozen=True)
class Calibration:
    """The fitted calibration models.

    Attributes
    ----------
    models : mapping
        Each model by its name, such as "logistic", or "logistic:season" if fitted by season.
    ranking : DataFrame
        The table `aicc.csv`: a row for each model, in order of AICc.
    not_fitted : list of str
        The models for which there were too few data.
    best : str
        The name of the model to use.
    """

    models: Mapping[str, CalibrationModel]
    ranking: pd.DataFrame
    not_fitted: list[str]

    @property
    def best(self) -> str:
        """The model of least AICc among those whose factors are determined, or else "constant".

        Its parameters need not be identified, since very different ones can give the same curve.
        """
        determined = self.ranking[self.ranking["determined"]]
        return CONSTANT.name if determined.empty else determined["model"].iloc[0]


def fit_calibration(
    pairs: pd.DataFrame, by: Sequence[str] = (), size_breaks: Sequence[float] = ()
) -> Calibration:
    """Fit beta-binomial calibration curves to paired tows, and rank them by AICc.

    The factor is the new gear's catch over the reference gear's (SAW 51, Appendix B3).
    docs/survey/calibrate.md gives the curves.

    Parameters
    ----------
    pairs : DataFrame
        A row for each `station` and `length` (in any unit), with the numbers measured, `new` and
        `reference`. For subsamples, `new_subsample` and `reference_subsample` are the shares of
        the catch that were measured. Without `length`, only a constant is fitted.
    by : sequence of str
        Columns that group the stations. Every curve is also fitted to the groups of each.
    size_breaks : sequence of float
        The upper length of each size class but the last, ascending, for the size-class model.

    Returns
    -------
    Calibration
        With `.ranking`, the table of AICc, and `.best`, the name of the model to use.

    Raises
    ------
    InputError
        If `pairs` is too small to fit even a constant.
    """
    pairs = _with_defaults(pairs[pairs["new"] + pairs["reference"] > 0])
    curves = [CONSTANT, LOGISTIC, DOUBLE_LOGISTIC]
    if size_breaks:
        curves.insert(1, size_classes(size_breaks))
    models, not_fitted = {}, []
    for column in (None, *by):
        groups = _groups(pairs, column)
        starts: dict[str, list[list[float]]] = {group: [] for group in groups}
        for curve in curves:
            name = CalibrationModel(curve.name, column, {}).name
            if not all(_has_enough_data(curve, rows, size_breaks) for rows in groups.values()):
                not_fitted.append(name)
                continue
            fits = {group: fit_curve(curve, rows, starts[group]) for group, rows in groups.items()}
            models[name] = CalibrationModel(curve.name, column, fits)
            if curve is LOGISTIC:
                # Started from here too, the double-logistic cannot fit worse than the logistic.
                starts = {group: [as_double_logistic(fits[group].estimate[:-1])] for group in fits}
    if not models:
        raise InputError(
            "Too little was caught to calibrate: it takes 2 stations, 4 rows with a catch, "
            "and a catch by each gear."
        )
    return Calibration(models, _ranking(models, len(pairs)), not_fitted)


def aicc_table(
    negative_log_likelihood: ArrayLike, parameters: ArrayLike, records: int
) -> pd.DataFrame:
    """AICc = 2 NLL + 2k + 2k(k + 1)/(n - k - 1), its excess over the least, and Akaike weights."""
    k = np.asarray(parameters)
    aicc = 2 * np.asarray(negative_log_likelihood) + 2 * k + 2 * k * (k + 1) / (records - k - 1)
    delta = aicc - aicc.min()
    support = np.exp(-delta / 2)
    return pd.DataFrame({"aicc": aicc, "delta": delta, "weight": support / support.sum()})


def ratio_estimates(
    pairs: pd.DataFrame, by: Sequence[str] = (), size_breaks: Sequence[float] = ()
) -> pd.DataFrame:
    """sum(new) / sum(reference) of the raised catches, by group and size class.

    The standard error is Cochran's (1977, section 6.4), with the station as the unit.
    """
    pairs = _with_defaults(pairs)
    rows = []
    for column in (None, *by):
        for group, members in _groups(pairs, column).items():
            size = np.searchsorted(size_breaks, members["length"])
            classes = {POOLED: members} | {
                label: members[size == number]
                for number, label in enumerate(class_labels(size_breaks))
            }
            rows += [
                {"by": column, "group": group, "size_class": label, **_ratio(of_size)}
                for label, of_size in classes.items()
            ]
    return pd.DataFrame(rows)


def raised_catches(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each gear's catch at each station, raised from its subsample to the whole catch."""
    pairs = _with_defaults(pairs)
    raised = {gear: pairs[gear] / pairs[f"{gear}_subsample"] for gear in ("new", "reference")}
    return pd.DataFrame(raised).groupby(pairs["station"]).sum()


def catches_by_station(pairs: pd.DataFrame, by: str | None) -> pd.DataFrame:
    """The raised catches, `new` and `reference`, at each `station` of each `group`."""
    catches = {group: raised_catches(rows) for group, rows in _groups(pairs, by).items()}
    return pd.concat(catches, names=["group"]).reset_index()


def factor_curves(model: CalibrationModel) -> pd.DataFrame:
    """Each `group`'s factors across the lengths that it caught, with `lower` and `upper` limits.

    The 95% limits are symmetric on the log scale, and use the larger of the two standard errors.
    They are NaN where the factor is not determined.
    """
    parts = [
        fit.factors(np.unique(np.linspace(*fit.length_range, _POINTS_DRAWN))).assign(group=name)
        for name, fit in model.fits.items()
    ]
    curves = pd.concat(parts, ignore_index=True)
    log_se = curves[["se", "station_se"]].max(axis=1) / curves["factor"]
    multiplier = np.exp(np.minimum(NORMAL_95 * log_se.where(curves["determined"]), 10))
    return curves.assign(lower=curves["factor"] / multiplier, upper=curves["factor"] * multiplier)


def ratios_at_length(pairs: pd.DataFrame, by: str | None) -> pd.DataFrame:
    """The ratio estimator at each length in each group, to set beside a fitted curve."""
    return pd.DataFrame(
        {"group": group, "length": length, **_ratio(rows)}
        for group, members in _groups(_with_defaults(pairs), by).items()
        for length, rows in members.groupby("length")
    )


def apply_calibration(model: CalibrationModel, series: pd.DataFrame) -> pd.DataFrame:
    """The new gear's `number`, at each `length`, as the reference gear would have caught it."""
    parts = []
    for group, rows in _groups(series, model.by).items():
        lengths = rows["length"].to_numpy(float) if "length" in rows else np.zeros(len(rows))
        factors = model.fits[group].factors(lengths).drop(columns="length").set_index(rows.index)
        factors.insert(3, "calibrated", rows["number"] / factors["factor"])
        parts.append(rows.join(factors))
    return pd.concat(parts).sort_index()


def factor_table(calibration: Calibration, lengths: ArrayLike) -> pd.DataFrame:
    """Every model's factor for each group, at those of `lengths` that the group spans."""
    at = np.unique(np.asarray(lengths, float))
    return _stacked(calibration, lambda fit: fit.factors(at[at == np.clip(at, *fit.length_range)]))


def factors_to_apply(model: CalibrationModel, size_breaks: Sequence[float]) -> pd.DataFrame:
    """One model's factors, as the table that `teuthis.survey.conversion` applies.

    A curve is given at enough lengths for linear interpolation to follow it.
    """
    tables = {}
    for group, fit in model.fits.items():
        if model.curve == "size-class":
            lengths = np.array([*size_breaks, np.inf])
            sizes = {"max_length": [*size_breaks, np.nan]}
        elif model.curve == CONSTANT.name:
            lengths, sizes = np.zeros(1), {}
        else:
            lengths = np.linspace(*fit.range_used, _POINTS_ON_CURVE)
            sizes = {"length": list(lengths)}
        tables[group] = pd.DataFrame(sizes | dict(fit.factors(lengths)[["factor", "station_se"]]))
    stacked = pd.concat(tables, names=[model.by]).droplevel(1)
    return stacked.reset_index(drop=model.by is None)


def parameter_table(calibration: Calibration) -> pd.DataFrame:
    return _stacked(calibration, CurveFit.parameters)


def _stacked(fitted: Calibration, table_of: Callable[[CurveFit], pd.DataFrame]) -> pd.DataFrame:
    """The tables of every fit, one below another, labelled by `model` and `group`."""
    tables = {
        (model.name, group): table_of(fit)
        for model in fitted.models.values()
        for group, fit in model.fits.items()
    }
    return pd.concat(tables, names=["model", "group"]).reset_index(level=["model", "group"])


def _with_defaults(pairs: pd.DataFrame) -> pd.DataFrame:
    defaults = {"length": 0.0, "new_subsample": 1.0, "reference_subsample": 1.0}
    return pairs.assign(**{name: value for name, value in defaults.items() if name not in pairs})


def _groups(rows: pd.DataFrame, column: str | None) -> dict[str, pd.DataFrame]:
    return {str(name): group for name, group in rows.groupby(column)} if column else {POOLED: rows}


def _has_enough_data(curve: Curve, rows: pd.DataFrame, size_breaks: Sequence[float]) -> bool:
    breaks = size_breaks if curve.name == "size-class" else ()
    caught = rows.groupby(np.searchsorted(breaks, rows["length"]))[["new", "reference"]].sum()
    return bool(
        rows["station"].nunique() >= 2
        and rows["length"].nunique() >= len(curve.parameters)
        and len(rows) > len(curve.parameters) + 2
        and len(caught) == len(breaks) + 1
        and (caught > 0).all(axis=None)
    )


def _ratio(pairs: pd.DataFrame) -> dict[str, float]:
    """The ratio estimator, and its standard error between stations."""
    catches = raised_catches(pairs)
    new, reference = catches["new"], catches["reference"]
    stations = int((new + reference > 0).sum())
    factor = se = np.nan
    if reference.sum() > 0:
        factor = new.sum() / reference.sum()
        if stations > 1:
            squares = ((new - factor * reference) ** 2).sum() * stations / (stations - 1)
            se = np.sqrt(squares) / reference.sum()
    totals = {"stations": stations, "new": new.sum(), "reference": reference.sum()}
    return totals | {"factor": factor, "se": se}


def _ranking(models: Mapping[str, CalibrationModel], records: int) -> pd.DataFrame:
    fits = {name: model.fits.values() for name, model in models.items()}
    table = pd.DataFrame(
        {
            "model": name,
            "parameters": sum(len(fit.estimate) for fit in fits[name]),
            "records": records,
            "negative_log_likelihood": sum(fit.negative_log_likelihood for fit in fits[name]),
            "identified": all(fit.identified for fit in fits[name]),
        }
        for name in models
    )
    scores = aicc_table(table["negative_log_likelihood"], table["parameters"], records)
    scores["determined"] = [all(fit.determined_range for fit in fits[name]) for name in models]
    return table.join(scores).sort_values("aicc", kind="stable", ignore_index=True)
