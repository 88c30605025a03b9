"""`teuthis survey depth`."""

from typing import Annotated

from teuthis.cli.survey import options
from teuthis.cli.survey.options import check_number, flag
from teuthis.cli.survey.workspace import Workspace
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError


def depth(
    tows: options.Tows,
    out: options.OutFolder,
    min_catch: Annotated[
        float, flag("--min-catch", "WEIGHT", "Leave out smaller catches, in the table's unit.")
    ] = 0,
    months: Annotated[str | None, flag("--months", "LIST", "Such as 9-11.")] = None,
    span: options.Span = 0.75,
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
    """The loess of daytime commercial catch rate against depth."""
    from teuthis.inputs.survey.commercial import read_commercial_tows
    from teuthis.inputs.survey.ranges import parse_whole_numbers
    from teuthis.inputs.survey.sun import Clock
    from teuthis.report.survey.daylight import draw_depth
    from teuthis.survey.depth import depth_curve

    check_number(span, "--span", most=1)
    check_number(min_catch, "--min-catch", zero_allowed=True)
    low, high = options.daytime_window(daytime)
    space = Workspace({"tows": tows}, column, where, sheet, table_format, drop_incomplete)
    rows = read_commercial_tows(
        space["tows"],
        Clock(time_zone, time_format, west_positive),
        None if months is None else parse_whole_numbers(months, "--months"),
    )
    used = rows[rows["zenith"].between(low, high) & (rows["catch"] >= min_catch)]
    rule = f"a zenith of {low:g}-{high:g} and a catch of at least {min_catch:g}"
    if used.empty:
        raise InputError(f"{tows}: no tow has {rule}. Check --daytime and --min-catch.")
    curve = depth_curve(used, span)

    shown = used.reindex(columns=["depth", "zenith", "catch", "hours", "catch_rate"])
    space.write({out / "curve.csv": curve, out / "tows-used.csv": shown.reset_index(names="row")})
    draw_depth(used, curve, space.figure(out / "depth"))
    peak = curve.loc[curve["catch_rate"].idxmax()]
    space.close(
        f"{len(used):,} of {len(rows):,} tows have {rule}.",
        f"The smoothed rate is highest, {peak['catch_rate']:.4g}, at depth {peak['depth']:.4g}.",
    )
