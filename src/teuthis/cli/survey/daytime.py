"""`teuthis survey daytime`."""

from typing import Annotated

from teuthis.cli.survey import options
from teuthis.cli.survey.options import check_number, flag
from teuthis.cli.survey.workspace import Workspace
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError


def daytime(
    tows: options.Tows,
    strata: options.Strata,
    out: options.OutFolder,
    lower: Annotated[str, flag("--lower", "LOW-HIGH", "The least zeniths to try.")] = "30-45",
    upper: Annotated[str, flag("--upper", "LOW-HIGH", "The greatest zeniths to try.")] = "75-90",
    span: options.Span = 0.75,
    vessel_factor: options.VesselFactors = None,
    season: options.Season = None,
    years: options.Years = None,
    strata_set: options.StrataSet = None,
    time_zone: options.TimeZone = None,
    time_format: options.TimeFormat = None,
    west_positive: options.WestPositive = False,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: options.Sheets = None,
    table_format: TableFormatOption = None,
    drop_incomplete: options.DropIncomplete = False,
) -> None:
    """Search for the window of solar zenith that best defines a daytime tow."""
    import numpy as np

    from teuthis.inputs.survey import tows as tow_table
    from teuthis.inputs.survey.ranges import parse_range
    from teuthis.inputs.survey.source import listed
    from teuthis.inputs.survey.sun import Clock
    from teuthis.report.survey.daylight import draw_daytime
    from teuthis.survey.daytime import search_daytime

    def degrees(text: str, name: str) -> np.ndarray:
        low, high = parse_range(text, name, most=180)
        if high - low < 3:
            raise InputError(f"{name} {text}: too narrow to smooth. Span at least 3 degrees.")
        return np.arange(low, high + 1e-9)

    check_number(span, "--span", most=1)
    limits = degrees(lower, "--lower"), degrees(upper, "--upper")
    selection = options.selection(season, years, strata_set)
    space = Workspace(
        {"tows": tows, "strata": strata}, column, where, sheet, table_format, drop_incomplete
    )
    areas = tow_table.read_areas(space["strata"], selection.strata)
    rows = tow_table.read_stratified_tows(
        space["tows"],
        areas,
        tow_table.EITHER_MEASURE,
        selection,
        options.vessel_factors(vessel_factor),
        Clock(time_zone, time_format, west_positive),
    )
    tow_table.require_one_season(space["tows"], rows)
    search = search_daytime(rows, areas, *limits, span)

    space.write({out / "windows.csv": search.windows, out / "best.csv": search.best})
    draw_daytime(search, space.figure(out / "daytime"))
    measures = " and ".join(name for name in ("number", "weight") if name in rows)
    summary = [f"{len(search.windows):,} windows, scored on the {measures} of {len(rows):,} tows."]
    if search.years_left_out:
        summary.append(f"Left out, with no catch in some window: {listed(search.years_left_out)}.")
    summary += [
        f"Best by the {best.score} score: {best.min_zenith:g}-{best.max_zenith:g} degrees, "
        f"which sample {best.area_sampled:.0%} of the area."
        + (" That is at the edge of the search: try a wider one." if best.on_edge else "")
        for best in search.best.itertuples()
    ]
    space.close(*summary)
