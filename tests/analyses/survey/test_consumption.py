"""Expected values are worked by hand from the equations of SAW 51, Appendix B6."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.survey.helpers import (
    analysed,
    error_bars,
    lognormal_95,
    panels_of,
    points,
)
from teuthis.analyses.survey.consumption import analyse
from teuthis.inputs.survey.jobs import ConsumptionJob

pytestmark = pytest.mark.usefixtures("undrawn")

# Grams a day for each gram in the stomach, at 10 degrees.
TURNOVER = 24 * 0.004 * math.exp(1.15)
SUMMARY = """
    year,season,predator,stomach_content,prey_fraction,temperature,abundance,abundance_cv
    2020,spring,Cod,10,0.2,10,1e6,0.3
    2020,fall,Cod,10,0.1,10,2e6,0.4
    2020,fall,Spiny dogfish,20,0.5,10,1e6,0.5
    2020,fall,Hake,20,0,10,1e6,0.9
    2021,fall,Cod,30,0.5,10,1e6,0.2
"""
STOMACHS = """
    year,season,predator,stomach,length,prey,prey_weight,temperature
    2020,fall,cod,1,50,Loligo,6,8
    2020,fall,cod,1,50,crab,4,8
    2020,fall,cod,2,60,empty,0,12
    2020,fall,cod,3,20,crab,2,
    2021,fall,cod,1,40,loligo,30,10
"""


@pytest.fixture
def consumption(teuthis, table, tmp_path):
    def run(diet, *flags, **tables):
        for name, text in tables.items():
            flags += (f"--{name}", table(name, text))
        outcome = teuthis("survey", "consumption", table("diet", diet), "--out", tmp_path, *flags)
        if outcome.status == 0:
            outcome.cells = pd.read_csv(tmp_path / "by-predator.csv")
            outcome.years = pd.read_csv(tmp_path / "by-year.csv", index_col="year")
        return outcome

    return run


def test_totals_cvs_and_the_ratio_to_catch(consumption):
    year = consumption(SUMMARY, catch="year,catch\n2020,100").years.loc[2020]
    spring, cod, dogfish = (TURNOVER * each for each in (2 * 181, 2 * 184, 10 * 184 / 2))
    total = spring + cod + dogfish
    assert year[["spring", "fall", "consumption"]].tolist() == pytest.approx(
        [spring, cod + dogfish, total]
    )
    assert year["cv"] == 0.5
    assert year["cv_propagated"] == pytest.approx(
        math.hypot(0.3 * spring, 0.4 * cod, 0.5 * dogfish) / total
    )
    assert year["consumption_over_catch"] == pytest.approx(total / 100)


def test_half_a_year_is_no_annual_total(consumption):
    year = consumption(SUMMARY).years.loc[2021]
    assert year["fall"] == pytest.approx(TURNOVER * 15 * 184)
    assert year[["consumption", "cv"]].isna().all()


def test_a_total_never_leaves_out_a_predator_in_silence(consumption):
    outcome = consumption(SUMMARY.replace("20,0.5,10", "20,0.5,"))
    year = outcome.years.loc[2020]
    assert year[["fall", "consumption", "cv"]].isna().all()
    assert year["known_consumption"] == pytest.approx(TURNOVER * 2 * (181 + 184))
    assert "an abundance: spiny dogfish in fall 2020" in outcome.out
    assert "Warning: There is no row for hake in fall 2021" in outcome.out


def test_a_predator_with_numbers_and_no_diet_draws_a_warning(consumption):
    abundance = "year,season,predator,abundance\n2020,fall,cod,5\n2020,fall,ling,5"
    outcome = consumption(STOMACHS, "--prey", "loligo", abundance=abundance)
    assert "Warning: abundance.csv: there is no diet for ling," in outcome.out


def test_selection_and_prey_lengths(consumption, tmp_path):
    """Cod had squid in 11 tows, and hake in 10."""
    rows = [
        f"2020,fall,{name},{tow},{tow},squid,2,10,{45 if tow else ''}"
        for name, tows in (("cod", 11), ("hake", 10))
        for tow in range(tows)
    ]
    header = "year,season,predator,haul,stomach,prey,prey_weight,temperature,prey_length (mm)"
    flags = ("--prey", "squid", "--tow-key", "haul", "--select")
    lengths = "source,length,number\nFishery,12,30\nFishery,13.5,10"
    outcome = consumption("\n".join([header, *rows]), *flags, lengths=lengths)
    assert outcome.cells["predator"].tolist() == ["cod"]
    assert "selected 1 of the 2 predators that ate squid: cod." in outcome.out
    assert "10 of 11 items of squid have a length" in outcome.out
    assert pd.read_csv(tmp_path / "selection.csv")["selected"].tolist() == [True, False]
    assert pd.read_csv(tmp_path / "prey-lengths.csv").values.tolist() == [
        ["fall", "cod", 4, 10, 1],
        ["fall", "fishery", 12, 30, 0.75],
        ["fall", "fishery", 13, 10, 0.25],
    ]


def test_no_abundance_gives_no_tonnes_even_beside_a_predator_that_ate_none(consumption):
    outcome = consumption("\n".join(line.rsplit(",", 2)[0] for line in SUMMARY.splitlines()))
    assert outcome.years[["spring", "fall", "consumption"]].isna().all(axis=None)
    assert outcome.cells["per_capita"].notna().all()


def test_the_predator_table_selects_scales_and_overrides(consumption):
    predators = "predator,catchability,elasmobranch\nSPINY DOGFISH,0.25,no"
    cells = consumption(SUMMARY, predators=predators).cells
    assert cells["consumption"].item() == pytest.approx(TURNOVER * 10 * 184 / 0.25)


def test_stomachs_count_once_and_empty_ones_count(consumption):
    cell = consumption(STOMACHS, "--prey", "LOLIGO.").cells.iloc[0]
    assert cell[["stomachs", "stomach_content", "prey_fraction"]].tolist() == [3, 4, 0.5]
    assert cell["per_capita"] == pytest.approx(TURNOVER * 2 * 184)


def test_the_stomach_column_maps_like_any_other(consumption):
    flags = ("--prey", "loligo", "--column", "stomach=fish")
    cells = consumption(STOMACHS.replace("stomach", "fish"), *flags).cells
    assert cells["stomachs"].tolist() == [3, 1]


def test_sample_weights(consumption):
    weights = zip(STOMACHS.split(), ["sample_weight", 3, 3, 1, 0, 1], strict=True)
    weighted = "\n".join(f"{line},{weight}" for line, weight in weights)
    cell = consumption(weighted, "--prey", "loligo").cells.iloc[0]
    assert cell[["stomach_content", "prey_fraction", "temperature"]].tolist() == [7.5, 0.6, 9]


def test_size_classes(consumption):
    cells = consumption(
        STOMACHS, "--prey", "loligo", predators="predator,split_length\ncod,20"
    ).cells
    contents = cells[cells["year"] == 2020].set_index("size_class")["stomach_content"]
    assert contents.to_dict() == {"large": 5, "small": 2}


def test_a_block_pools_its_stomachs_and_covers_its_unsampled_years(consumption):
    abundance = "year,season,predator,abundance\n" + "\n".join(
        f"{year},fall,cod,1e6" for year in range(2020, 2024)
    )
    predators = "predator,block_years\ncod,3"
    outcome = consumption(STOMACHS, "--prey", "loligo", predators=predators, abundance=abundance)
    assert outcome.years["fall"].iloc[:3].tolist() == pytest.approx([TURNOVER * 36 / 4 * 184] * 3)
    assert outcome.years["unknown_cells"].tolist() == [0, 0, 0, 1]
    assert "1 of 4 rows" in outcome.out
    assert "a spring or a fall have no total: 2020, 2021, 2022, 2023." in outcome.out


def test_where_blocks_start(consumption):
    flags = ("--prey", "loligo", "--first-block-year", 2019)
    cells = consumption(STOMACHS, *flags, predators="predator,block_years\ncod,2").cells
    assert cells["stomach_content"].tolist() == [4, 30]
    assert cells["block_start"].tolist() == [2019, 2021]


def test_an_unweighed_item_takes_its_stomach_with_it(consumption):
    blown = STOMACHS.replace("crab,4", "crab,")
    assert consumption(blown, "--prey", "loligo").status == 2
    cell = consumption(blown, "--prey", "loligo", "--drop-incomplete").cells.iloc[0]
    assert cell[["stomachs", "stomach_content", "prey_fraction"]].tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("diet", "flags", "tables", "message"),
    [
        (SUMMARY.replace("spring", "summer"), [], {}, "row 2, column 'season'"),
        (SUMMARY.replace("10,0.2,10", "10,20,10"), [], {}, "column 'prey_fraction'"),
        (SUMMARY.replace("2021", "2020"), [], {}, "as row 3"),
        (SUMMARY, [], {"predators": "predator,catchability\ncdo,1"}, "has no cdo"),
        (STOMACHS, ["--prey", "loligo", "--select"], {}, "Give --prey and --tow-key"),
        (STOMACHS, ["--prey", "loligo", "--select", "--tow-key", "stomach"], {}, "no predator"),
        (STOMACHS, ["--prey", "loligo"], {"lengths": "length,number\n5,1"}, "no squid has a"),
        (STOMACHS, ["--prey", "illex"], {}, "no prey is called 'illex'"),
        (STOMACHS, ["--prey", "loligo", "--key", "year"], {}, "differs within one stomach"),
        (
            STOMACHS,
            ["--prey", "loligo"],
            {"abundance": "year,season,predator,size_class,abundance\n2020,fall,cod,large,5"},
            "has the size classes all",
        ),
    ],
    ids=range(10),
)
def test_bad_input(consumption, diet, flags, tables, message):
    outcome = consumption(diet, *flags, **tables)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_sentences_and_figures_of_three_years(table):
    """A million cod eat TURNOVER tonnes a day, and there are 1, 10 and 3 million in these years."""
    rows = [
        f"{year},{season},cod,10,0.1,10,{millions}e6,0.3"
        for year, millions in ((2020, 1), (2021, 10), (2022, 3))
        for season in ("spring", "fall")
    ]
    rows += [f"{year},fall,skate,10,0,10,1e6,0.9" for year in (2020, 2021, 2022)]
    diet = table("diet", "\n".join([SUMMARY.split()[0], *rows]))
    catch = table("catch", "year,catch\n2020,50\n2021,100\n2022,200")
    result = analysed(analyse, ConsumptionJob, diet=diet, catch=catch)
    tonnes = 365 * TURNOVER * np.array([1, 10, 3])
    ratios = tonnes / [50, 100, 200]
    assert result.headline == (
        "These predators eat 332 t of squid a year (the median; years range from 111 to 1,107 t)."
    )
    assert tonnes.round().tolist() == [111, 1107, 332]
    assert result.details == [
        "2 predators. Elasmobranchs: skate.",
        f"The median ratio of consumption to catch is {ratios[0]:.3g}.",
    ]
    assert result.warnings == []

    totals, consumers = panels_of(result, "consumption")
    spring, fall = ([bar.get_height() for bar in bars] for bars in totals.containers)
    np.testing.assert_allclose([spring, fall], np.outer([181, 184], tonnes / 365))
    assert points(totals, "Catch")[:, 1].tolist() == [50, 100, 200]
    means = [bar.get_width() for bar in consumers.patches]
    assert means == pytest.approx([days * TURNOVER * 14 / 3 for days in (181, 184)])
    (against_catch,) = panels_of(result, "consumption-over-catch")
    assert points(against_catch, "Ratio, with 95% limits")[:, 1] == pytest.approx(ratios)
    for axes, estimates in ((totals, tonnes), (against_catch, ratios)):
        limits = [lognormal_95(estimate, 0.3) for estimate in estimates]
        np.testing.assert_allclose(error_bars(axes)[:, 1:], limits)


def test_prey_lengths_are_pooled_over_predators_within_a_season(table):
    squid = [("fall", "cod", 4)] * 3 + [("fall", "hake", 6), ("spring", "cod", 9)]
    rows = [f"2020,{','.join(map(str, each))},{n},squid,2,10" for n, each in enumerate(squid)]
    header = "year,season,predator,prey_length,stomach,prey,prey_weight,temperature"
    diet = table("diet", "\n".join([header, *rows]))
    lengths = table("lengths", "season,length,number\nfall,1,1\nfall,2,4\nspring,3,1")
    result = analysed(analyse, ConsumptionJob, diet=diet, prey="squid", lengths=lengths)
    panels = panels_of(result, "prey-lengths-fall")
    titles = [axes.get_title() for axes in panels]
    assert titles == ["All predators, n = 4", "Cod, n = 3", "Hake, n = 1"]
    assert [(bar.get_x(), bar.get_height()) for bar in panels[0].patches] == [(4, 75), (6, 25)]
    assert points(panels[0], "Survey").tolist() == [[0.5, 0], [1.5, 20], [2.5, 80]]


def hake_eating_squid(years, more=()):
    """Six tows in each half-year, so 24 in a block of two years and 36 in one of three."""
    halves = [(year, season, "hake") for year in years for season in ("spring", "fall")]
    rows = [
        f"{year},{season},{name},{tow},{tow},squid,5,10"
        for year, season, name in (*halves, *more)
        for tow in range(6)
    ]
    return "\n".join(["year,season,predator,tow,stomach,prey,prey_weight,temperature", *rows])


@pytest.mark.parametrize(
    ("years", "fewest", "gap"),
    [
        ([2001, 2002, 2003, 2004, 2007, 2008], [24, 36], "2005, 2006"),
        ([2001, 2002, 2003, 2005, 2006], [24, 36], "2004"),
        ([2001, 2003, 2005, 2007], [12, 24], "2002, 2004, 2006"),
    ],
)
def test_years_with_no_survey_do_not_count_against_a_predator(
    consumption, tmp_path, years, fewest, gap
):
    out = consumption(
        hake_eating_squid(years), "--prey", "squid", "--tow-key", "tow", "--select"
    ).out
    assert pd.read_csv(tmp_path / "selection.csv").values.tolist() == [["hake", 1, *fewest, True]]
    assert f"Warning: diet.csv: no stomach was sampled in {gap}." in out


def test_a_predator_missing_from_a_survey_is_judged_with_a_warning(consumption, tmp_path):
    diet = hake_eating_squid([2001, 2002, 2005], [(2003, "fall", "cod"), (2004, "fall", "cod")])
    flags = ("--prey", "squid", "--tow-key", "tow")
    out = consumption(diet, *flags, predators="predator\nhake").out
    assert pd.read_csv(tmp_path / "selection.csv")["fewest_tows"].tolist() == [0]
    assert "any predator in spring 2004, hake in 2 years (first in 2003). Those blocks" in out


def test_a_whole_block_with_no_sample_is_not_the_only_one_judged(consumption, tmp_path):
    """The one whole block of three years is 2002-2004, so both surveys are taken together."""
    flags = ("--prey", "squid", "--tow-key", "tow", "--first-block-year", 1999)
    consumption(hake_eating_squid([2001, 2005]), *flags)
    assert pd.read_csv(tmp_path / "selection.csv")["fewest_stomachs"].tolist() == [24]
