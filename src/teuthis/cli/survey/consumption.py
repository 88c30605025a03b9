"""`teuthis survey consumption`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from teuthis.cli.survey import options
from teuthis.cli.survey.options import check_number, flag
from teuthis.cli.survey.workspace import Workspace
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_RATE = "Evacuation rate"


def consumption(
    diet: Annotated[
        Path,
        typer.Argument(metavar="DIET", help="A summary table or, with --prey, stomach records."),
    ],
    out: options.OutFolder,
    abundance: Annotated[
        Path | None, flag("--abundance", "FILE", "Numbers of predators by half-year.")
    ] = None,
    predators: Annotated[
        Path | None, flag("--predators", "FILE", "The predators to count, and their settings.")
    ] = None,
    catch: options.Catch = None,
    prey: Annotated[
        list[str] | None, flag("--prey", "NAME", "The squid's name in stomach records. Repeatable.")
    ] = None,
    key: Annotated[str, flag("--key", "HEADERS", "The columns that name a stomach.")] = "stomach",
    first_block_year: Annotated[
        int | None, flag("--first-block-year", "YEAR", "Where blocks start (default: first year).")
    ] = None,
    alpha: Annotated[float, flag("--alpha", "RATE", "Hourly, at 0 C.", _RATE)] = 0.004,
    elasmobranch_alpha: Annotated[
        float, flag("--elasmobranch-alpha", "RATE", "The same for sharks and skates.", _RATE)
    ] = 0.002,
    beta: Annotated[float, flag("--beta", "RATE", "Its log rise with a degree.", _RATE)] = 0.115,
    gamma: Annotated[float, flag("--gamma", "POWER", "The power of the content.", _RATE)] = 1,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: options.Sheets = None,
    table_format: TableFormatOption = None,
    drop_incomplete: options.DropIncomplete = False,
) -> None:
    """The squid that fish eat, by gastric evacuation, and its ratio to the catch."""
    from teuthis.inputs.survey.predators import read_abundance
    from teuthis.inputs.survey.source import read_catches
    from teuthis.report.survey.series import draw_consumption
    from teuthis.survey.consumption import Evacuation, consumption_by_predator, consumption_by_year

    check_number(alpha, "--alpha", most=1)
    check_number(elasmobranch_alpha, "--elasmobranch-alpha", most=1)
    check_number(beta, "--beta", zero_allowed=True, most=1)
    check_number(gamma, "--gamma", most=5)
    tables = {"diet": diet, "abundance": abundance, "predators": predators, "catch": catch}
    space = Workspace(tables, column, where, sheet, table_format, drop_incomplete)
    diets, settings = _read_diets(space, prey or [], key, bool(predators))
    if abundance and "abundance" in diets:
        raise InputError(f"{diet} has an 'abundance' column too. Remove it, or drop --abundance.")
    if abundance:
        diets = diets.drop(columns="abundance_cv", errors="ignore")

    cells = consumption_by_predator(
        diets,
        read_abundance(space["abundance"], diets) if abundance else None,
        settings,
        Evacuation(alpha, elasmobranch_alpha, beta, gamma),
        diets["year"].min() if first_block_year is None else first_block_year,
    )
    years = consumption_by_year(cells, read_catches(space["catch"]) if catch else None)
    space.write({out / "by-predator.csv": cells, out / "by-year.csv": years})
    draw_consumption(years, cells, space.figure(out / "consumption"))
    sharks = ", ".join(settings.index[settings["elasmobranch"]]) or "none"
    space.close(f"{len(settings)} predators. Elasmobranchs: {sharks}.", *_summary(cells, years))


def _read_diets(
    space: Workspace, prey: list[str], key: str, predators_listed: bool
) -> tuple["pd.DataFrame", "pd.DataFrame"]:
    """The diet summary, from either kind of table, and the settings of its predators."""
    import pandas as pd

    from teuthis.inputs.survey import predators
    from teuthis.inputs.survey.ranges import parse_headers
    from teuthis.inputs.survey.source import plain_name
    from teuthis.survey.consumption import predator_settings
    from teuthis.survey.stomachs import summarise_stomachs

    source, given = space["diet"], None
    prey = plain_name(pd.Series(prey, dtype="str")).tolist()
    headers = parse_headers(key) or ["stomach"]
    rows = predators.read_prey_items(source, headers, prey) if prey else predators.read_diet(source)
    if predators_listed:
        given = predators.read_predators(space["predators"], rows["predator"])
        rows = rows[rows["predator"].isin(given.index)]
    settings = predator_settings(rows["predator"], given)
    if prey:
        rows = predators.require_lengths(source, rows, settings["split_length"])
        rows = summarise_stomachs(rows, prey, settings["split_length"])
    return rows, settings


def _summary(cells: "pd.DataFrame", years: "pd.DataFrame") -> list[str]:
    if cells["abundance"].isna().all():
        return ["With no abundance, only grams a predator are known. Add --abundance for tonnes."]
    lines = []
    if unknown := years["unknown_cells"].sum():
        lines.append(
            f"{unknown:,} of {len(cells):,} rows of by-predator.csv lack a diet, a temperature "
            "or an abundance, and add nothing to the totals."
        )
    total = years["consumption"].dropna()
    if len(total) < len(years):
        lines.append(f"No total, for want of a half-year: {len(years) - len(total)} of the years.")
    if len(total):
        spread = f" (median; {total.min():,.0f} to {total.max():,.0f})" if len(total) > 1 else ""
        lines.append(f"Consumption a year: {total.median():,.0f} t{spread}.")
    if "catch" in years and (ratio := years["consumption_over_catch"].dropna()).size:
        lines.append(f"Consumption over catch: median {ratio.median():.3g}.")
    return lines
