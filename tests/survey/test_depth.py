"""Expected values are worked by hand."""

from tests.survey.whole_table import assert_table, frame
from teuthis.survey.depth import transect_stations, transect_summary

TOWS = frame("""
    transect,depth,daytime,catch_rate
    north,100,True,30
    north,100,True,50
    north,100,False,4
    north,200,True,10
    north,400,False,2
    north,400,False,0
    north,300,False,8
    south,100,False,0
    west,350,True,6
""")


def test_every_column():
    stations = transect_stations(TOWS)
    assert_table(
        stations,
        frame("""
            transect,depth,daytime,tows,catch_rate,share_of_peak
            north,100,False,1,4,0.1
            north,100,True,2,40,1
            north,200,True,1,10,0.25
            north,300,False,1,8,0.2
            north,400,False,2,1,0.025
            south,100,False,1,0,
            west,350,True,1,6,1
        """),
    )
    summary = frame("""
        transect,tows,peak_rate,peak_depth,deepest_by_day,share_at_deepest_by_day
        north,7,40,100,200,0.25
        south,1,0,,,
        west,1,6,350,350,1
    """)
    assert_table(transect_summary(stations, None), summary)
    beyond = frame("""
        tows_beyond,daytime_tows_beyond,greatest_share_beyond
        2,0,0.025
        0,0,
        1,1,1
    """)
    assert_table(transect_summary(stations, 300), summary.join(beyond))
