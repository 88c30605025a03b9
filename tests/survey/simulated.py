"""Simulated surveys with known answers. `python -m tests.survey.simulated` writes the examples."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from teuthis.survey.solar import solar_zenith

EXAMPLES = Path(__file__).parents[2] / "data" / "examples" / "survey"
AREAS = pd.Series([2500.0, 1800, 900, 3200], index=["10", "20", "30", "40"])


def stations(random, count, years):
    year = np.sort(np.resize(years, count))
    minutes = pd.to_timedelta(random.integers(0, 40 * 24 * 60, count), unit="min")
    tows = pd.DataFrame(
        {
            "tow": np.arange(1, count + 1),
            "year": year,
            "stratum": np.resize(AREAS.index, count),
            "time": pd.to_datetime([f"{each}-09-01" for each in year], utc=True) + minutes,
            "latitude": random.uniform(36, 42, count).round(2),
            "longitude": random.uniform(-75, -68, count).round(2),
            "depth": random.integers(20, 300, count),
            "temperature": random.uniform(7, 18, count).round(1),
        }
    )
    return tows.assign(zenith=solar_zenith(tows["time"], tows["latitude"], tows["longitude"]))


def true_parts(records):
    """The chance of a catch, and the mean of a positive one. Small squid hide most by night."""
    darkness = expit((records["zenith"] - 95) / 12)
    length = records["length"]
    effect = (
        -darkness * (1.6 - 0.06 * length)
        - ((records["depth"] - 70 - 5 * length) / 130) ** 2
        - ((length - 8) / 9) ** 2
        + 0.05 * (records["temperature"] - 12)
        + 0.3 * np.sin(records["year"])
    )
    return expit(1.5 + effect), 1 + np.exp(3.5 + effect)


def catch_at_length(seed, count=240, years=range(2019, 2025), lengths=range(2, 21, 2)):
    """Tows, and their counts with a column a length."""
    random = np.random.default_rng(seed)
    tows = stations(random, count, years)
    presence, positive = true_parts(tows.merge(pd.Series(lengths, name="length"), how="cross"))
    number = 1 + random.negative_binomial(2, 2 / (1 + positive))
    number *= random.random(len(number)) < presence.to_numpy()
    return tows, pd.DataFrame(number.reshape(count, -1), columns=lengths)


def shoaling_catch(seed, count=100, lengths=range(4, 21, 4), size_sd=0.5):
    """Tows and counts in which only length and the sun matter, and each tow meets its own shoal.

    A shoal's log density has a standard deviation of 1.3, and its slope in length one of `size_sd`.
    """
    random = np.random.default_rng(seed)
    tows = stations(random, count, [2020])[["year", "zenith", "depth", "temperature"]]
    size = (np.array(lengths) - np.mean(lengths)) / np.std(lengths)
    density, slope = random.normal(0, [[[1.3]], [[size_sd]]], (2, count, 1))
    darkness = expit((tows[["zenith"]].to_numpy() - 95) / 8)
    mean = np.exp(3 - 2 * darkness + density + (slope - 1) * size)
    return tows, pd.DataFrame(random.negative_binomial(2, 2 / (2 + mean)), columns=lengths)


def paired_tows(seed, factor, count=60, phi=30, fractions=(1.0, 1.0), lengths=range(2, 26)):
    """Beta-binomial counts around `factor(length)`, thinned to the fractions measured."""
    random = np.random.default_rng(seed)
    pairs = pd.MultiIndex.from_product([range(1, count + 1), lengths], names=["station", "length"])
    pairs = pairs.to_frame(index=False)
    odds = factor(pairs["length"].to_numpy(float)) * fractions[0] / fractions[1]
    total = random.poisson(30, len(pairs))
    new = random.binomial(total, random.beta(phi * odds / (1 + odds), phi / (1 + odds)))
    return pairs.assign(
        new=new, reference=total - new, new_subsample=fractions[0], reference_subsample=fractions[1]
    )


def logistic_factor(length):
    return 0.8 + 1.7 * expit(6 - 0.5 * length)


def _survey_examples(random):
    tows, counts = catch_at_length(1)
    weight = counts @ (2.5e-4 * counts.columns.to_numpy() ** 2.15)
    tows = tows.drop(columns="zenith").assign(
        time=tows["time"].dt.strftime("%Y-%m-%dT%H:%MZ"),
        number=counts.sum(axis=1),
        weight=weight.round(2),
    )
    lengths = counts.set_index(tows["tow"]).rename_axis(columns="length").stack().rename("number")
    return {
        "tows": tows,
        "lengths": lengths[lengths > 0].reset_index(),
        "strata": AREAS.rename("area").rename_axis("stratum").reset_index(),
        "catch": pd.DataFrame(
            {"year": range(2019, 2025), "catch": random.integers(20, 90, 6) * 100}
        ),
    }


def _commercial_example(random):
    tows = stations(random, 200, [2024])
    hours = random.uniform(1.5, 5, len(tows)).round(1)
    rate = 600 + 2500 * np.exp(-(((tows["depth"] - 130) / 70) ** 2))
    return tows[["latitude", "longitude", "depth"]].assign(
        time=tows["time"].dt.strftime("%Y-%m-%dT%H:%MZ"),
        hours=hours,
        catch=(hours * rate * random.gamma(6, 1 / 6, len(tows))).round(),
    )


def _diet_example(random):
    diet = pd.MultiIndex.from_product(
        [range(2019, 2025), ["spring", "fall"], ["spiny dogfish", "silver hake", "bluefish"]],
        names=["year", "season", "predator"],
    ).to_frame(index=False)

    def around(typical):
        return np.resize(typical, len(diet)) * random.lognormal(0, 0.25, len(diet))

    return diet.assign(
        stomach_content=around([25, 4, 40]).round(1),
        prey_fraction=around([0.05, 0.04, 0.15]).round(3),
        temperature=np.where(diet["season"] == "fall", 13.5, 7.5),
        abundance=around([3e8, 6e8, 4e7]).round(-5).astype(int),
        abundance_cv=around([0.3, 0.2, 0.35]).round(2),
    )


def write_examples():
    random = np.random.default_rng(2)
    pairs = paired_tows(3, logistic_factor, count=16, fractions=(0.5, 1.0), lengths=range(2, 25, 2))
    series = pairs[pairs["station"] <= 3].assign(year=lambda rows: 2021 + rows["station"])
    tables = _survey_examples(random) | {
        "commercial": _commercial_example(random),
        "diet": _diet_example(random),
        "pairs": pairs.assign(season=np.where(pairs["station"] % 2, "spring", "fall")),
        "series": series[["year", "length"]].assign(number=series["new"]),
    }
    for name, table in tables.items():
        units = {"length": "length (cm)"} | ({"catch": "catch (lb)"} if "hours" in table else {})
        table.rename(columns=units).to_csv(
            EXAMPLES / f"simulated-{name}.csv", index=False, lineterminator="\n"
        )


if __name__ == "__main__":
    write_examples()
