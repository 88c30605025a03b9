"""How catch at length changes with the sun and with depth: the two-part GAM of SAW 51, B2.

    eta = f(length, zenith) + f(length, depth) + f(temperature) + region + year

once for the chance of any catch (logit) and once for the size of a positive catch (log).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from teuthis.arrays import Floats
from teuthis.errors import InputError
from teuthis.survey.gam import Gam, fit_gam
from teuthis.survey.significance import wald_test
from teuthis.survey.solar import SUNRISE_ZENITH
from teuthis.survey.splines import Design, Smooth

# Day, and night, are each stood for by the midpoints of the fifths of their tows' zeniths.
_ZENITH_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
_POINTS_ON_CURVE = 50
_WELL_SAMPLED = [0.005, 0.995]
_NORMAL_95 = 1.959964


@dataclass(frozen=True)
class DielModel:
    """The two fits, with the tows and lengths that they were fitted to."""

    presence: Gam
    positive: Gam
    tows: pd.DataFrame
    lengths: Floats
    mean_counts: Floats

    def predict(self, data: pd.DataFrame) -> pd.DataFrame:
        """`data`, with the `presence`, `positive_catch` and `expected_catch` of each row."""
        presence, positive = self.presence.predict(data), self.positive.predict(data)
        return data.assign(
            presence=presence, positive_catch=positive, expected_catch=presence * positive
        )


def smooth_terms(has_temperature: bool, basis: int) -> list[Smooth]:
    """The two tensors as main effects and interactions, so that length enters only once."""
    alone = ["length", "zenith", "depth"] + ["temperature"] * has_temperature
    interactions = [Smooth(("length", other), basis) for other in ("zenith", "depth")]
    return [Smooth((name,), 2 * basis) for name in alone] + interactions


def fit_diel(tows: pd.DataFrame, counts: pd.DataFrame, basis: int = 6) -> DielModel:
    """Fit both parts.

    `tows` has `year`, `zenith`, `depth`, and perhaps `temperature` and `region`. `counts` has a
    row for each tow, in the same order, and a column for each length, zeros included.
    """
    covariates = [name for name in ("zenith", "depth", "temperature") if name in tows]
    factors = [name for name in ("region", "year") if name in tows]
    tows = tows[covariates + factors].reset_index(drop=True)
    lengths = counts.columns.to_numpy(float)
    records = tows.merge(pd.DataFrame({"length": lengths}), how="cross")
    tow = pd.Categorical(np.repeat(tows.index, len(lengths)))
    number = counts.to_numpy(float).ravel()
    caught = number > 0
    smooths = smooth_terms("temperature" in tows, basis)

    if caught.all():
        raise InputError("Every tow holds every length. Include the tows that caught nothing.")
    for name in ["length", *covariates]:
        if records[name][caught].nunique() < 4:
            raise InputError(f"Catches come from fewer than 4 values of {name}: too few to smooth.")
    design = Design(records[caught], records, smooths, factors)
    if caught.sum() <= design.width:
        raise InputError(
            f"{caught.sum()} positive records are too few for {design.width} coefficients. "
            "Give more tows, or lower --basis."
        )
    positive = fit_gam(design, records[caught], number[caught], "negative binomial", tow[caught])
    design = Design(records, records, smooths, factors)
    presence = fit_gam(design, records, caught.astype(float), "binomial", tow)
    return DielModel(presence, positive, tows, lengths, counts.to_numpy(float).mean(axis=0))


def day_and_night(zenith: pd.Series, daytime: tuple[float, float]) -> tuple[Floats, Floats]:
    """The zeniths that stand for the day's tows, and for the night's."""
    day, night = zenith[zenith.between(*daytime)], zenith[zenith > max(SUNRISE_ZENITH, daytime[1])]
    if day.empty or night.empty:
        raise InputError(
            f"No tow was made by {'day' if day.empty else 'night'}, so there is no ratio. "
            "Check the time zone and --daytime."
        )
    return np.quantile(day, _ZENITH_QUANTILES), np.quantile(night, _ZENITH_QUANTILES)


def day_night_ratios(
    model: DielModel, daytime: tuple[float, float] = (0, SUNRISE_ZENITH), weight_exponent: float = 0
) -> pd.DataFrame:
    """Mean catch had every tow been made by day, and by night, at each length and for all.

    The last row, with no length, adds the lengths, each weighted by length^weight_exponent.
    The 95% limits take tows as independent, but not the lengths within one.
    """
    day_zeniths, night_zeniths = day_and_night(model.tows["zenith"], daytime)
    pooling = np.vstack([np.eye(len(model.lengths)), model.lengths**weight_exponent])
    day, day_slope = (pooling @ part for part in _mean_catch(model, day_zeniths))
    night, night_slope = (pooling @ part for part in _mean_catch(model, night_zeniths))
    as_towed = pooling @ _mean_catch_as_towed(model)[0]

    influence = np.hstack([model.presence.influence, model.positive.influence])
    log_ratio_slope = day_slope / day[:, None] - night_slope / night[:, None]
    spread = np.exp(_NORMAL_95 * np.linalg.norm(influence @ log_ratio_slope.T, axis=0))
    ratio = day / night
    return pd.DataFrame(
        {
            "length": [*model.lengths, np.nan],
            "day": day,
            "night": night,
            "as_towed": as_towed,
            "observed": pooling @ model.mean_counts,
            "ratio": ratio,
            "lower": ratio / spread,
            "upper": ratio * spread,
        }
    )


def catchability_bound(day_to_night: float, vessel_factor: float = 1) -> float:
    """The Illex reports' upper bound, (1 / day_to_night) / vessel_factor.

    It is the catchability of the reference vessel by night, if the best vessel at the best time
    catches everything. A ratio or factor under 1 therefore does not raise it.
    """
    return 1 / max(day_to_night, 1) / max(vessel_factor, 1)


def catchability_table(ratios: pd.DataFrame, vessel_factor: float) -> pd.DataFrame:
    """One row: the bound for a night tow, with 95% limits, and for the hours that were towed."""
    overall = ratios.iloc[-1]
    row = {
        "ratio": overall["ratio"],
        "vessel_factor": vessel_factor,
        "night_bound": catchability_bound(overall["ratio"], vessel_factor),
        "night_bound_lower": catchability_bound(overall["upper"], vessel_factor),
        "night_bound_upper": catchability_bound(overall["lower"], vessel_factor),
        "survey_bound": catchability_bound(overall["day"] / overall["as_towed"], vessel_factor),
    }
    return pd.DataFrame([row])


def typical_tow(model: DielModel, daytime: tuple[float, float]) -> dict[str, object]:
    """Median daytime zenith, depth and temperature, in the most towed region and year."""
    tows = model.tows
    factors = {name: tows[name].mode()[0] for name in ("region", "year") if name in tows}
    typical = tows.drop(columns=list(factors)).median().to_dict() | factors
    return typical | {"zenith": tows["zenith"][tows["zenith"].between(*daytime)].median()}


def profile(model: DielModel, variable: str, held: dict[str, object]) -> pd.DataFrame:
    """Predictions and 95% limits at each length along one variable, with the others `held`."""
    low, high = model.tows[variable].quantile(_WELL_SAMPLED)
    along = np.linspace(low, high, _POINTS_ON_CURVE)
    grid = pd.MultiIndex.from_product([model.lengths, along], names=["length", variable])
    others = {name: value for name, value in held.items() if name != variable}
    return _with_limits(model, model.predict(grid.to_frame(index=False).assign(**others)))


def describe_terms(model: DielModel) -> pd.DataFrame:
    """A row for each term of each part, with its degrees of freedom and its significance."""
    return pd.DataFrame(
        {
            "part": part,
            "term": term,
            "edf": freedom,
            "max_df": fit.design.columns[term].stop - fit.design.columns[term].start,
            "records": fit.records,
            "deviance_explained": fit.deviance_explained,
            "theta": fit.theta,
            **wald_test(fit, term)._asdict(),
        }
        for part, fit in (("presence", model.presence), ("positive", model.positive))
        for term, freedom in fit.freedom.items()
    )


def _with_limits(model: DielModel, fitted: pd.DataFrame) -> pd.DataFrame:
    """Limits that are even on the scale of each link, and of the log for the expected catch."""
    presence, positive = model.presence, model.positive
    for_presence, for_positive = presence.design.matrix(fitted), positive.design.matrix(fitted)
    log_odds = for_presence @ presence.coefficients
    by_log_presence = expit(-log_odds)[:, None] * for_presence

    def reach(slopes: Floats, covariance: Floats) -> Floats:
        return _NORMAL_95 * np.sqrt(((slopes @ covariance) * slopes).sum(axis=1))

    across = presence.influence.T @ positive.influence
    joint = np.block([[presence.covariance, across], [across.T, positive.covariance]])
    odds_reach = reach(for_presence, presence.covariance)
    positive_spread = np.exp(reach(for_positive, positive.covariance))
    expected_spread = np.exp(reach(np.hstack([by_log_presence, for_positive]), joint))
    return fitted.assign(
        presence_lower=expit(log_odds - odds_reach),
        presence_upper=expit(log_odds + odds_reach),
        positive_catch_lower=fitted["positive_catch"] / positive_spread,
        positive_catch_upper=fitted["positive_catch"] * positive_spread,
        expected_catch_lower=fitted["expected_catch"] / expected_spread,
        expected_catch_upper=fitted["expected_catch"] * expected_spread,
    )


def _mean_catch(model: DielModel, zeniths: Floats) -> tuple[Floats, Floats]:
    each = [_mean_catch_as_towed(model, zenith=zenith) for zenith in zeniths]
    catches, slopes = zip(*each, strict=True)
    return np.mean(catches, axis=0), np.mean(slopes, axis=0)


def _mean_catch_as_towed(model: DielModel, **changed: float) -> tuple[Floats, Floats]:
    """By length, the mean expected catch of the tows and its slope in both parts' coefficients."""
    catches, slopes = [], []
    for length in model.lengths:
        data = model.tows.assign(length=length, **changed)
        for_presence, for_positive = (
            fit.design.matrix(data) for fit in (model.presence, model.positive)
        )
        presence = model.presence.family.fitted(for_presence @ model.presence.coefficients)
        share = presence * np.exp(for_positive @ model.positive.coefficients) / len(data)
        catches.append(share.sum())
        slopes.append(np.hstack([share * (1 - presence) @ for_presence, share @ for_positive]))
    return np.array(catches), np.array(slopes)
