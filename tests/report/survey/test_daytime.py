"""The sentences of `survey daytime`, from a small table."""

from tests.survey.helpers import panels_of
from tests.survey.whole_table import frame
from teuthis.report.survey.daytime import daytime_report

WINDOWS = frame("""
    min_zenith,max_zenith,area_sampled,mean_weight,published_smoothed,mse_smoothed
    30,80,0.91,1,1,40
    30,90,0.92,1,2,30
    40,80,0.73,1,3,20
    40,90,0.84,1,4,10
""")
BEST = WINDOWS.loc[[0, 3]].assign(score=["published", "mse"], on_edge=[False, True])


def test_each_score_has_its_own_window():
    result = daytime_report(WINDOWS, BEST, 1200, [])
    assert [result.headline, *result.details] == [
        "The best daytime window by the published score is a zenith of 30-80 degrees. "
        "Its tows sample 91% of the area.",
        "The best daytime window by the mse score is a zenith of 40-90 degrees. "
        "Its tows sample 84% of the area.",
        "4 windows were scored on the catch weight of 1,200 tows.",
    ]
    (warning,) = result.warnings
    assert warning.startswith("The best window by the mse score is at the edge")
    assert result.notes == []

    published, mse, *_ = panels_of(result, "daytime")
    assert published.get_title().endswith("Best: 30 to 80 degrees")
    assert mse.get_title().endswith("Best: 40 to 90 degrees, at the edge of the search")
    stars = [axes.lines[0].get_xydata().tolist() for axes in (published, mse)]
    assert stars == [[[30, 80]], [[40, 90]]]
    assert [axes.collections[0].zmax for axes in (published, mse)] == [4, 40]
