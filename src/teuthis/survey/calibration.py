"""Calibration from paired tows (SAW 51, B3).

The factor is always the new gear's catch over the reference gear's, so the new gear's catches
are divided by it.
"""

from collections.abc import Mapping, Sequence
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
    as_double,
    class_labels,
    size_classes,
)

POOLED = "all"
_POINTS_ON_CURVE = 201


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
    """The models by name, their AICc table with the best first, and those the data cannot bear."""

    models: Mapping[str, CalibrationModel]
    ranking: pd.DataFrame
    not_fitted: list[str]

    @property
    def best(self) -> str:
        """The least AICc among models whose factors are determined, or else the simplest.

        Loose parameters are no fault: very different ones can draw the same curve.
        """
        determined = self.ranking[self.ranking["determined"]]
        return CONSTANT.name if determined.empty else determined["model"].iloc[0]


def fit_calibration(
    pairs: pd.DataFrame, by: Sequence[str] = (), size_breaks: Sequence[float] = ()
) -> Calibration:
    """Fit every curve to all stations, and to the groups of each column in `by`.

    `pairs` has a row for each `station` and `length`, with the counts `new` and `reference` and,
    if they are subsamples, `new_subsample` and `reference_subsample`.
    """
    pairs = _with_defaults(pairs[pairs["new"] + pairs["reference"] > 0])
    curves = [CONSTANT, LOGISTIC, DOUBLE_LOGISTIC]
    if size_breaks:
        curves.insert(1, size_classes(size_breaks))
    models, not_fitted = {}, []
    for column in (None, *by):
        groups = _groups(pairs, column)
        nested: dict[str, list[list[float]]] = {}
        for curve in curves:
            if not all(_can_bear(curve, rows, size_breaks) for rows in groups.values()):
                not_fitted.append(CalibrationModel(curve.name, column, {}).name)
                continue
            fits = {
                group: fit_curve(curve, rows, nested.get(group, ()))
                for group, rows in groups.items()
            }
            if curve is LOGISTIC:
                # Started from here too, the double-logistic cannot fit worse than the logistic.
                nested = {group: [as_double(fit.estimate[:-1])] for group, fit in fits.items()}
            model = CalibrationModel(curve.name, column, fits)
            models[model.name] = model
    if not models:
        raise InputError(
            "Too little was caught to calibrate: it takes 2 stations, 4 rows with a catch, "
            "and a catch by each gear."
        )
    return Calibration(models, _ranking(list(models.values()), len(pairs)), not_fitted)


def aicc_table(
    negative_log_likelihood: ArrayLike, parameters: ArrayLike, records: int
) -> pd.DataFrame:
    """AICc = 2 NLL + 2k + 2k(k + 1)/(n - k - 1), its excess over the least, and Akaike weights."""
    k = np.asarray(parameters)
    aicc = 2 * np.asarray(negative_log_likelihood) + 2 * k + 2 * k * (k + 1) / (records - k - 1)
    support = np.exp(-(aicc - aicc.min()) / 2)
    return pd.DataFrame(
        {"aicc": aicc, "delta": aicc - aicc.min(), "weight": support / support.sum()}
    )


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
    """Each gear's whole catch at each station."""
    pairs = _with_defaults(pairs)
    raised = {gear: pairs[gear] / pairs[f"{gear}_subsample"] for gear in ("new", "reference")}
    return pd.DataFrame(raised).groupby(pairs["station"]).sum()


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
    return _stacked(
        {
            (model.name, group): fit.factors(at[at == np.clip(at, *fit.length_range)])
            for model in calibration.models.values()
            for group, fit in model.fits.items()
        }
    )


def factors_to_apply(model: CalibrationModel, size_breaks: Sequence[float]) -> pd.DataFrame:
    """One model, as the table of factors that `conversion` takes.

    A curve is given at so many lengths that a line between them follows it.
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
    return _stacked(
        {
            (model.name, group): fit.parameters()
            for model in calibration.models.values()
            for group, fit in model.fits.items()
        }
    )


def _stacked(tables: dict[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["model", "group"]).reset_index(level=["model", "group"])


def _with_defaults(pairs: pd.DataFrame) -> pd.DataFrame:
    defaults = {"length": 0.0, "new_subsample": 1.0, "reference_subsample": 1.0}
    return pairs.assign(**{name: value for name, value in defaults.items() if name not in pairs})


def _groups(rows: pd.DataFrame, column: str | None) -> dict[str, pd.DataFrame]:
    return {str(name): group for name, group in rows.groupby(column)} if column else {POOLED: rows}


def _can_bear(curve: Curve, rows: pd.DataFrame, size_breaks: Sequence[float]) -> bool:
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


def _ranking(models: list[CalibrationModel], records: int) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "model": model.name,
            "parameters": sum(len(fit.estimate) for fit in model.fits.values()),
            "records": records,
            "negative_log_likelihood": sum(
                fit.negative_log_likelihood for fit in model.fits.values()
            ),
            "identified": all(fit.identified for fit in model.fits.values()),
        }
        for model in models
    )
    scores = aicc_table(table["negative_log_likelihood"], table["parameters"], records)
    scores["determined"] = [
        all(fit.determined_range for fit in model.fits.values()) for model in models
    ]
    return table.join(scores).sort_values("aicc", kind="stable", ignore_index=True)
