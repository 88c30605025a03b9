"""Expected values are worked by hand, unless a test says otherwise."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.survey.helpers import (
    analysed,
    band_at,
    panels_of,
    points,
    rows_of,
)
from tests.survey.simulated import paired_tows
from tests.survey.whole_table import assert_table
from teuthis.analyses.survey.calibration import analyse
from teuthis.inputs.survey.jobs import CalibrationJob


@pytest.mark.usefixtures("undrawn")
class TestCommand:
    # The new gear takes twice as many up to length 8, and as many above.
    PAIRS = "station,length,new,reference\n" + "\n".join(
        f"{station},8,{20 * station},{10 * station}\n{station},9,15,15" for station in range(1, 5)
    )

    def test_a_series_is_divided_by_the_factors(self, teuthis, table, tmp_path):
        series = table("series", "year,length,number\n2020,8,100\n2020,9,30\n2021,40,7")
        flags = ("--size-breaks", 8, "--series", series, "--out", tmp_path / "out")
        outcome = teuthis("survey", "calibrate", table("pairs", self.PAIRS), *flags)
        totals = pd.read_csv(tmp_path / "out" / "calibrated-totals.csv")
        expected = {"year": [2020, 2021], "number": [130, 7], "calibrated": [80, 7]}
        assert_table(totals, expected, rtol=1e-4)
        assert "100% of the calibrated number of 2021 rests on" in outcome.out
        assert "at lengths 8 to 9. For 1 row outside them" in outcome.out
        assert "too few data to fit logistic and double-logistic." in outcome.out

    def test_a_model_far_behind_the_best_draws_a_warning(self, teuthis, table, tmp_path):
        pairs = table("pairs", self.PAIRS.replace("15,15", "15,60"))
        flags = ("--size-breaks", 8, "--model", "constant", "--out", tmp_path / "out")
        outcome = teuthis("survey", "calibrate", pairs, *flags)
        assert "Warning: The model constant fits far worse than size-class" in outcome.out

    def test_daytime_factors_by_season_and_size_reach_the_index(self, teuthis, table, tmp_path):
        """By day the factors are 2 and 1 in fall, and 3 and 4 in spring. By night they are 9."""
        rows = [
            f"{season}{zenith}{station},{season},{zenith},{length},{10 * (night or factor)},10"
            for season, factors in (("fall", (2, 1)), ("spring", (3, 4)))
            for zenith, night in ((60, 0), (85, 9))
            for station in range(6)
            for length, factor in zip((8, 9), factors, strict=True)
        ]
        pairs = table("pairs", "\n".join(["station,season,zenith,length,new,reference", *rows]))
        flags = ("--by", "season", "--size-breaks", 8, "--daytime", "43-80")
        outcome = teuthis("survey", "calibrate", pairs, *flags, "--out", tmp_path / "out")
        assert "12 of 24 pairs have a zenith of 43-80" in outcome.out
        tows = "year,season,stratum,tow,vessel,weight\n1990,fall,1,a,B,12\n1990,spring,1,b,B,12"
        teuthis(
            *("survey", "index", table("tows", tows), "--out", tmp_path / "index.csv"),
            *("--strata", table("strata", "stratum,area\n1,100"), "--swept-area", 0.01),
            *("--calibration", tmp_path / "out" / "factors-used.csv", "--new-vessel", "B"),
            *("--lengths", table("lengths", "tow,length,number\na,3,5\nb,20,5"), "--key", "tow"),
        )
        means = pd.read_csv(tmp_path / "index.csv")["mean_per_tow"]
        assert means.tolist() == pytest.approx([6, 3], rel=1e-4)

    def test_totals_without_lengths(self, teuthis, table, tmp_path):
        pairs = table("pairs", "station,new,reference\n1,30,10\n2,60,20\n3,9,3\n4,90,30")
        assert teuthis("survey", "calibrate", pairs, "--out", tmp_path / "out").status == 0
        assert pd.read_csv(tmp_path / "out" / "factors.csv")["factor"].item() == pytest.approx(
            3, rel=1e-4
        )

    @pytest.mark.parametrize(
        ("extra_row", "flags", "message"),
        [
            ("5,8,2.5,1", [], "row 10, column 'new': 2.5 is not a count"),
            ("1,8,2,1", [], "row 10: the same station and length as row 2"),
            ("", ["--by", "#2"], "this station is in another group too"),
            ("5,8,,1", [], "row 10: column 'new' is blank"),
            ("", ["--model", "logistic"], "Use one of: constant"),
            ("", ["--where", "station=1"], "Too little was caught"),
        ],
    )
    def test_bad_input(self, teuthis, table, tmp_path, extra_row, flags, message):
        pairs = table("pairs", f"{self.PAIRS}\n{extra_row}")
        outcome = teuthis("survey", "calibrate", pairs, "--out", tmp_path / "out", *flags)
        assert outcome.status == 2
        assert message in outcome.err


def pairs_by_season(table, lengths):
    """The new gear catches about twice as many in fall, and half as many in spring."""
    seasons = [
        paired_tows(seed, lambda length, by=factor: by + 0 * length, count=6, lengths=lengths)
        .assign(season=season)
        .eval(f"station = station + {10 * seed}")
        for seed, (season, factor) in enumerate({"fall": 2, "spring": 0.5}.items())
    ]
    pairs = pd.concat(seasons)
    return pairs, table("pairs", pairs.to_csv(index=False))


def test_the_headline_and_the_curves_match_the_pairs_and_the_table_of_factors(table):
    pairs, path = pairs_by_season(table, [4, 8, 12])
    result = analysed(analyse, CalibrationJob, pairs=path, by="season", model="constant:season")
    catches = pairs.groupby("station")[["new", "reference"]].sum()
    ratio = catches["new"].sum() / catches["reference"].sum()
    se = (catches["new"] - ratio * catches["reference"]).sem() / catches["reference"].mean()
    assert result.headline == (
        f"Over 12 stations, the new gear caught {ratio:.4g} times as many squid as the reference "
        f"gear (standard error {se:.2g})."
    )
    assert "is constant:season: one factor for all lengths, by season." in result.details[1]

    factors = rows_of(result, "factors").query("model == 'constant:season' and length == 4")
    for axes, fit in zip(panels_of(result, "calibration"), factors.itertuples(), strict=True):
        assert axes.get_title() == f"Season: {fit.group}"
        assert points(axes, "Fit")[:, 1] == pytest.approx(fit.factor)
        log_limits = norm.interval(
            0.95, np.log(fit.factor), max(fit.se, fit.station_se) / fit.factor
        )
        assert band_at(axes.collections[-1], 4) == pytest.approx(np.exp(log_limits))
        sums = pairs[pairs["season"] == fit.group].groupby("length")[["new", "reference"]].sum()
        dots = axes.collections[0].get_offsets()[:, 1].tolist()
        assert dots == pytest.approx((sums["new"] / sums["reference"]).tolist())


def test_pairs_of_one_length_are_drawn_by_station(table):
    pairs, path = pairs_by_season(table, [4])
    result = analysed(analyse, CalibrationJob, pairs=path, by="season", model="constant:season")
    _, fall_dots, fall_line, spring_dots, spring_line = panels_of(result, "calibration")[0].lines
    drawn = np.vstack([fall_dots.get_xydata(), spring_dots.get_xydata()])
    assert drawn.tolist() == pairs[["reference", "new"]].to_numpy().tolist()
    fits = rows_of(result, "factors-used").itertuples()
    for line, fit in zip((fall_line, spring_line), fits, strict=True):
        assert line.get_slope() == fit.factor
        label = f"{fit.season}: {fit.factor:.3g} (standard error {fit.station_se:.2g})"
        assert line.get_label() == label


def test_the_share_on_undetermined_factors_is_of_the_calibrated_number(table):
    """In 2021, 60 / 2 squid are of a length that the pairs caught, and 10 / 1 are longer."""
    series = table("series", "year,length,number\n2020,8,100\n2021,8,60\n2021,40,10")
    pairs = table("pairs", TestCommand.PAIRS)
    result = analysed(analyse, CalibrationJob, pairs=pairs, series=series, size_breaks=[8])
    (warning,) = result.warnings
    assert warning.startswith("25% of the calibrated number of 2021 rests")
