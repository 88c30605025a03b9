"""How catch at length changes with the sun and with depth: the two-part GAM of SAW 51, B2.

    eta = f(length, zenith) + f(length, depth) + f(temperature) + region + year

once for the chance of any catch (logit) and once for the size of a positive catch (log).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermevander
from scipy.special import expit

from teuthis.arrays import Floats
from teuthis.errors import InputError, TeuthisError
from teuthis.survey.gam import UNTESTED, Gam, fit_gam, wald_test
from teuthis.survey.limits import NORMAL_95, log_scale_limits
from teuthis.survey.solar import SUNRISE_ZENITH
from teuthis.survey.splines import Design, Smooth

# The catch by day, and by night, is averaged over these quantiles of those tows' zeniths.
_ZENITH_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
# Squid shoal by size, so tows differ in the mean and spread of their lengths as well as in density.
_TOW_CURVE_DEGREE = 2
_POINTS_ON_CURVE = 50
_PROFILE_QUANTILES = [0.005, 0.995]


@dataclass(frozen=True)
class DielModel:
    """A hurdle model of catch at length, as `fit_diel` returns it.

    Attributes
    ----------
    presence, positive : Gam
        The fits of the chance of any catch, and of the number in a positive catch.
    tows : DataFrame
        The covariates of the tows that were fitted.
    lengths, mean_counts : ndarray
        The lengths that were fitted, and the observed mean number per tow at each.
    counts : ndarray
        The numbers caught: a row for each tow, and a column for each length.
    """

    presence: Gam
    positive: Gam
    tows: pd.DataFrame
    lengths: Floats
    mean_counts: Floats
    counts: Floats

    def predict(self, data: pd.DataFrame) -> pd.DataFrame:
        """Predict the catch of one length in one tow, for each row of `data`.

        Parameters
        ----------
        data : DataFrame
            `length`, and each column of `tows` that the model was fitted to, in the same units.

        Returns
        -------
        DataFrame
            `data` with `presence`, the probability of a catch; `positive_catch`, the mean number
            per tow if there is one; and their product, `expected_catch`.
        """
        presence, positive = self.presence.predict(data), self.positive.predict(data)
        return data.assign(
            presence=presence, positive_catch=positive, expected_catch=presence * positive
        )


def fit_diel(tows: pd.DataFrame, counts: pd.DataFrame, basis: int = 6) -> DielModel:
    """Fit a hurdle GAM of catch at length to solar zenith and depth (SAW 51, Appendix B2).

    Presence is binomial, and a positive catch negative binomial. Each has the linear predictor
    f(length, zenith) + f(length, depth) + f(temperature) + region + year.

    Parameters
    ----------
    tows : DataFrame
        A row for each tow, empty tows included, with `year`, `zenith` (degrees) and `depth` (m).
        `temperature` (Celsius) and `region` are used if present.
    counts : DataFrame
        The numbers caught, zeros included: a row for each tow, in the order of `tows`, and a
        column for each length, labelled by that length in any unit.
    basis : int
        The number of B-splines along each side of an interaction. Main effects have twice as many.

    Returns
    -------
    DielModel
        The fitted model, with `.predict(data)`.

    Raises
    ------
    InputError
        If `counts` has no zeros, or too few catches for `basis`.
    """
    covariates = [name for name in ("zenith", "depth", "temperature") if name in tows]
    factors = [name for name in ("region", "year") if name in tows]
    tows = tows[covariates + factors].reset_index(drop=True)
    lengths, numbers = counts.columns.to_numpy(float), counts.to_numpy(float)
    records = _records(tows, lengths, numbers)
    caught = records["number"] > 0
    # Tensors are split into main effects and interactions, so that length enters once.
    smooths = [Smooth((name,), 2 * basis) for name in ["length", *covariates]]
    smooths += [Smooth(("length", other), basis) for other in ("zenith", "depth")]

    if caught.all():
        raise InputError("Every tow holds every length. Include the tows that caught nothing.")
    for name in ["length", *covariates]:
        if records[name][caught].nunique() < 4:
            raise InputError(f"Catches come from fewer than 4 values of {name}: too few to smooth.")
    design = Design(records[caught], records, smooths, factors)
    if caught.sum() <= design.width:
        raise InputError(
            f"{caught.sum()} positive records are too few for {design.width} coefficients. "
            "Give more tows, or lower `basis`."
        )
    positive = _fit_part("positive", design, records)
    presence = _fit_part("presence", Design(records, records, smooths, factors), records)
    return DielModel(presence, positive, tows, lengths, numbers.mean(axis=0), numbers)


def _records(tows: pd.DataFrame, lengths: Floats, counts: Floats) -> pd.DataFrame:
    """A row for each `tow` and `length`, with its `number`."""
    records = tows.assign(tow=pd.Categorical(tows.index))
    return records.merge(pd.DataFrame({"length": lengths}), how="cross").assign(
        number=counts.ravel()
    )


def _fit_part(part: str, design: Design, records: pd.DataFrame, tow_effects: bool = False) -> Gam:
    """Fit "presence" or "positive". With `tow_effects`, each tow has a random curve in length."""
    caught = records[records["number"] > 0]
    rows = records if part == "presence" else caught
    standard = (rows["length"] - caught["length"].mean()) / caught["length"].std()
    basis = hermevander(standard, _TOW_CURVE_DEGREE) if tow_effects else None
    number, tow = rows["number"].to_numpy(), pd.Categorical(rows["tow"])
    if part == "presence":
        return fit_gam(design, rows, (number > 0).astype(float), "binomial", tow, basis)
    return fit_gam(design, rows, number, "negative binomial", tow, basis)


def day_and_night(zenith: pd.Series, daytime: tuple[float, float]) -> tuple[Floats, Floats]:
    """The zeniths (degrees) that represent the daytime tows, and those for the night tows."""
    day, night = zenith[zenith.between(*daytime)], zenith[zenith > max(SUNRISE_ZENITH, daytime[1])]
    if day.empty or night.empty:
        raise InputError(
            f"No tow was made by {'day' if day.empty else 'night'}, so there is no ratio. "
            "Check the time zone and `daytime`."
        )
    return np.quantile(day, _ZENITH_QUANTILES), np.quantile(night, _ZENITH_QUANTILES)


def day_night_ratios(
    model: DielModel, daytime: tuple[float, float] = (0, SUNRISE_ZENITH), weight_exponent: float = 0
) -> pd.DataFrame:
    """The mean catch had every tow been made by day, over that had every tow been made by night.

    The 95% limits are by the delta method, with a cluster-robust covariance: tows are taken as
    independent, but the lengths within a tow are not. Day and night are each averaged over five
    quantiles of their tows' zeniths.

    Parameters
    ----------
    model : DielModel
        As `fit_diel` returns it.
    daytime : (float, float)
        The least and greatest solar zenith of day, in degrees. Night is after sunset.
    weight_exponent : float
        The total weights each length by length^weight_exponent: 0 for numbers, near 3 for biomass.

    Returns
    -------
    DataFrame
        The table `day-night.csv`. For each `length`: the mean number per tow by `day`, by `night`,
        `as_towed` and `observed`, and the `ratio` of day to night with its limits, `lower` and
        `upper`. The last row, whose length is NaN, is for the total over lengths.

    Raises
    ------
    InputError
        If no tow lies within `daytime`, or none was made by night.
    """
    day_zeniths, night_zeniths = day_and_night(model.tows["zenith"], daytime)
    pooling = np.vstack([np.eye(len(model.lengths)), model.lengths**weight_exponent])
    day, day_gradient = (pooling @ part for part in _mean_catch(model, day_zeniths))
    night, night_gradient = (pooling @ part for part in _mean_catch(model, night_zeniths))
    as_towed = pooling @ _mean_catch_as_towed(model)[0]

    influence = np.hstack([model.presence.influence, model.positive.influence])
    log_ratio_gradient = day_gradient / day[:, None] - night_gradient / night[:, None]
    multiplier = np.exp(NORMAL_95 * np.linalg.norm(influence @ log_ratio_gradient.T, axis=0))
    ratio = day / night
    return pd.DataFrame(
        {
            "length": [*model.lengths, np.nan],
            "day": day,
            "night": night,
            "as_towed": as_towed,
            "observed": pooling @ model.mean_counts,
            "ratio": ratio,
            "lower": ratio / multiplier,
            "upper": ratio * multiplier,
        }
    )


def catchability_bound(day_to_night: float, vessel_factor: float = 1) -> float:
    """The Illex reports' upper bound on catchability, (1 / day_to_night) / vessel_factor.

    It is the catchability of the reference vessel by night, if the better vessel at the better
    time catches everything. A ratio or factor under 1 therefore counts as 1.

    Parameters
    ----------
    day_to_night : float
        The catch by day over the catch by night.
    vessel_factor : float
        The new vessel's catch over the reference vessel's.

    Returns
    -------
    float
        The greatest share of the squid in a tow's path that is caught, from 0 to 1.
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


def profile(model: DielModel, variable: str, fixed: dict[str, object]) -> pd.DataFrame:
    """Predictions and 95% limits at each length along one variable, with the others `fixed`."""
    low, high = model.tows[variable].quantile(_PROFILE_QUANTILES)
    along = np.linspace(low, high, _POINTS_ON_CURVE)
    grid = pd.MultiIndex.from_product([model.lengths, along], names=["length", variable])
    others = {name: value for name, value in fixed.items() if name != variable}
    return _with_limits(model, model.predict(grid.to_frame(index=False).assign(**others)))


def describe_terms(model: DielModel) -> pd.DataFrame:
    """A row for each term of each part, with its degrees of freedom and its significance.

    The tests are from a second fit, with random effects for the tow. If that fails they are blank.
    The effects are a level, a slope and a curvature in length. A main effect is the average over
    the lengths fitted, so lengths that are hardly caught weaken its test.
    """
    records, rows = _records(model.tows, model.lengths, model.counts), []
    for part, fit in (("presence", model.presence), ("positive", model.positive)):
        try:
            mixed = _fit_part(part, fit.design, records, tow_effects=True)
        except TeuthisError:
            mixed = None
        rows += [
            {
                "part": part,
                "term": term,
                "edf": fit.effective_df[columns].sum(),
                "max_df": columns.stop - columns.start,
                "records": fit.records,
                "deviance_explained": fit.deviance_explained,
                "theta": fit.theta,
                **(wald_test(mixed, term) if mixed else UNTESTED),
            }
            for term, columns in fit.design.columns.items()
        ]
    return pd.DataFrame(rows)


def _with_limits(model: DielModel, fitted: pd.DataFrame) -> pd.DataFrame:
    """Add 95% limits, symmetric on the logit scale for presence and the log scale for catches."""
    presence, positive = model.presence, model.positive
    presence_matrix, positive_matrix = (fit.design.matrix(fitted) for fit in (presence, positive))
    log_odds = presence_matrix @ presence.coefficients
    log_presence_gradient = expit(-log_odds)[:, None] * presence_matrix

    def half_width(gradients: Floats, covariance: Floats) -> Floats:
        return NORMAL_95 * np.sqrt(((gradients @ covariance) * gradients).sum(axis=1))

    cross_covariance = presence.influence.T @ positive.influence
    joint = np.block(
        [[presence.covariance, cross_covariance], [cross_covariance.T, positive.covariance]]
    )
    margin = half_width(presence_matrix, presence.covariance)
    fitted["presence_lower"] = expit(log_odds - margin)
    fitted["presence_upper"] = expit(log_odds + margin)
    margins = {
        "positive_catch": half_width(positive_matrix, positive.covariance),
        "expected_catch": half_width(np.hstack([log_presence_gradient, positive_matrix]), joint),
    }
    return fitted.join([log_scale_limits(fitted[name], margins[name]) for name in margins])


def _mean_catch(model: DielModel, zeniths: Floats) -> tuple[Floats, Floats]:
    each = [_mean_catch_as_towed(model, zenith=zenith) for zenith in zeniths]
    catches, gradients = zip(*each, strict=True)
    return np.mean(catches, axis=0), np.mean(gradients, axis=0)


def _mean_catch_as_towed(model: DielModel, **changed: float) -> tuple[Floats, Floats]:
    """The mean expected catch at each length, and its gradient in both fits' coefficients."""
    catches, gradients = [], []
    for length in model.lengths:
        data = model.tows.assign(length=length, **changed)
        presence_matrix, positive_matrix = (
            fit.design.matrix(data) for fit in (model.presence, model.positive)
        )
        presence = model.presence.family.fitted(presence_matrix @ model.presence.coefficients)
        share = presence * np.exp(positive_matrix @ model.positive.coefficients) / len(data)
        catches.append(share.sum())
        gradients.append(
            np.hstack([share * (1 - presence) @ presence_matrix, share @ positive_matrix])
        )
    return np.array(catches), np.array(gradients)
