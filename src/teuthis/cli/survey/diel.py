"""`teuthis survey diel`."""

from pathlib import Path
from typing import Annotated

from teuthis.cli.survey import options
from teuthis.cli.survey.options import check_number, flag
from teuthis.cli.survey.workspace import Workspace
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption


def diel(
    tows: options.Tows,
    lengths: Annotated[Path, flag("--lengths", "FILE", "A table of tow, length and number.")],
    out: options.OutFolder,
    key: Annotated[
        str, flag("--key", "HEADERS", "The columns that name a tow in both tables.")
    ] = "tow",
    region: Annotated[
        list[str] | None, flag("--region", "NAME=LIST", "The strata of a region. Repeatable.")
    ] = None,
    length_range: Annotated[
        str | None, flag("--length-range", "LOW-HIGH", "The lengths to fit.")
    ] = None,
    basis: Annotated[
        int, flag("--basis", "N", "Splines along each side of a tensor.", min=4, max=12)
    ] = 6,
    vessel_factor: Annotated[
        float, flag("--vessel-factor", "FACTOR", "For the bound: new vessel over reference.")
    ] = 1,
    weight_exponent: Annotated[
        float, flag("--weight-exponent", "B", "Add lengths by weight, taken as length^B.")
    ] = 0,
    season: options.Season = None,
    years: options.Years = None,
    strata_set: options.StrataSet = None,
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
    """Fit catch at length to the sun and depth, and bound the survey's catchability."""
    from teuthis.inputs.survey.lengths import read_catch_at_length
    from teuthis.inputs.survey.ranges import parse_headers, parse_members, parse_named, parse_range
    from teuthis.inputs.survey.sun import Clock
    from teuthis.report.survey.at_length import draw_day_night, draw_profiles
    from teuthis.survey import diel as gam

    check_number(vessel_factor, "--vessel-factor")
    check_number(weight_exponent, "--weight-exponent", zero_allowed=True, most=5)
    window = options.daytime_window(daytime)
    regions = parse_named(region, "--region", "south=1610-1760")
    space = Workspace(
        {"tows": tows, "lengths": lengths}, column, where, sheet, table_format, drop_incomplete
    )
    names = ("day-night", "catchability", "by-zenith", "by-depth", "terms")
    paths = [out / f"{name}.csv" for name in names]
    space.guard(paths)
    rows, counts = read_catch_at_length(
        space["tows"],
        space["lengths"],
        parse_headers(key) or ["tow"],
        options.selection(season, years, strata_set),
        {name: parse_members(strata, "--region") for name, strata in regions.items()},
        None if length_range is None else parse_range(length_range, "--length-range"),
        Clock(time_zone, time_format, west_positive),
    )
    gam.day_and_night(rows["zenith"], window)  # Fails now, rather than after the fit.

    model = gam.fit_diel(rows, counts, basis)
    ratios = gam.day_night_ratios(model, window, weight_exponent)
    bounds = gam.catchability_table(ratios, vessel_factor)
    held = gam.typical_tow(model, window)
    profiles = {name: gam.profile(model, name, held) for name in ("zenith", "depth")}
    terms = gam.describe_terms(model)

    space.write(dict(zip(paths, (ratios, bounds, *profiles.values(), terms), strict=True)))
    draw_day_night(ratios, space.figure(out / "day-night"))
    draw_profiles(profiles, (counts > 0).sum(), space.figure(out / "profiles"))
    overall, bound = ratios.iloc[-1], bounds.iloc[0]
    space.close(
        f"{len(rows):,} tows by {counts.shape[1]} lengths; {model.positive.records:,} positive.",
        f"Terms: {', '.join(model.presence.freedom)}.",
        f"Day over night, all lengths: {overall['ratio']:.2f} "
        f"(95% limits {overall['lower']:.2f} to {overall['upper']:.2f}).",
        f"With a vessel factor of {vessel_factor:g}, catchability is at most "
        f"{bound['night_bound']:.3f} by night (the Illex reports' bound), "
        f"and {bound['survey_bound']:.3f} over the hours towed.",
    )
