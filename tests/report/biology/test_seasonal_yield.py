from tests.report.biology.helpers import lines, panels, table
from teuthis.report.biology.seasonal_yield import render

OPTIMA = table("""
species,spawning_set,M,r,fishing_set,A,E_msy,Y_kg
loligo,1,0.1,0,1,1,0.5,11
loligo,1,0.1,0,2,1,0.8,12
loligo,1,0.1,0,1,0.4,0.2,13
loligo,1,0.1,0,2,0.4,0.3,14
illex,1,0.1,0,1,1,,
illex,1,0.1,0,1,0.4,0.371,16
""")
TABLES = {
    "optima": OPTIMA,
    "recruitment": OPTIMA,
    "curves": OPTIMA.assign(E=0.1, W_g=range(60, 66)),
    "implied_exploitation": table("species,W_g,E\nloligo,68,\nloligo,68,\nillex,85,0.4"),
}


def test_the_headline_spans_each_species_and_the_warnings_count_their_cases():
    result = render(TABLES)
    assert result.headline == "Emsy is 0.20 to 0.80 for loligo; 0.37 for illex."
    assert "no Emsy in 1 case:" in result.warnings[0]
    assert "mean weight in 2 cases." in result.warnings[1]
    assert render(TABLES | {"optima": OPTIMA[4:5]}).headline == "No case has an Emsy."


def test_each_panel_has_its_own_optima_and_observed_weight():
    result = render(TABLES)
    by_title = {axes.get_title(): lines(axes) for axes in panels(result, "yield")}
    assert by_title["loligo, A = 0.4"]["Emsy"] == [[0.2, 13], [0.3, 14]]
    assert by_title["illex, A = 0.4"]["Emsy"] == [[0.371, 16]]
    texts = {axes.get_title(): axes.texts[0].get_text() for axes in panels(result, "mean_weight")}
    assert texts == {"loligo": "observed, 68 g", "illex": "observed, 85 g"}


def test_mean_weight_is_drawn_once_for_each_case():
    """Mean weight does not depend on the shape of recruitment, so the first shape's is drawn."""
    loligo = lines(panels(render(TABLES), "mean_weight")[0])
    assert [points for points in loligo.values() if len(points) == 1] == [[[0.1, 60]], [[0.1, 61]]]
