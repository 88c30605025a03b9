"""`teuthis survey zenith`."""

from typing import Annotated

from teuthis.cli.survey import options
from teuthis.cli.survey.options import flag
from teuthis.cli.survey.workspace import Workspace, beside
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError


def zenith(
    tows: options.Tows,
    out: options.OutFile,
    keep: Annotated[
        str | None, flag("--keep", "HEADERS", "Columns to carry over, such as cruise,station.")
    ] = None,
    daytime: options.Daytime = None,
    time_zone: options.TimeZone = None,
    time_format: options.TimeFormat = None,
    west_positive: options.WestPositive = False,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: options.Sheets = None,
    table_format: TableFormatOption = None,
    drop_incomplete: options.DropIncomplete = False,
) -> None:
    """The sun's zenith at the time and place of each tow."""
    from teuthis.inputs.survey.ranges import parse_headers
    from teuthis.inputs.survey.source import own
    from teuthis.inputs.survey.sun import PLACE_COLUMNS, Clock, with_zenith
    from teuthis.report.survey.daylight import draw_zenith

    low, high = options.daytime_window(daytime)
    kept = parse_headers(keep)
    space = Workspace({"tows": tows}, column, where, sheet, table_format, drop_incomplete)
    rows = space["tows"].read(PLACE_COLUMNS, kept)
    rows = with_zenith(space["tows"], rows, Clock(time_zone, time_format, west_positive))

    table = rows[["time", "latitude", "longitude", "zenith"]].assign(
        time=rows["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        daytime=rows["zenith"].between(low, high),
    )
    table = table.rename_axis("row").reset_index()
    for place, header in enumerate(dict.fromkeys(kept), start=1):
        if header.lower() in table:
            raise InputError(
                f"--keep {header}: the result has a column of that name. Leave it out."
            )
        table.insert(place, header, rows[own(header)].to_numpy())
    space.write({out: table})
    draw_zenith(rows, space.figure(beside(out, "")))
    space.close(
        f"{len(rows):,} tows, of which {table['daytime'].sum():,} by day (zenith {low:g}-{high:g})."
    )
