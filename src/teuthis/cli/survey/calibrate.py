"""`teuthis survey calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from teuthis.cli.survey import options
from teuthis.cli.survey.options import flag
from teuthis.cli.survey.workspace import Workspace
from teuthis.cli.table_options import ColumnOption, TableFormatOption, WhereOption
from teuthis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def calibrate(
    pairs: Annotated[
        Path, typer.Argument(metavar="PAIRS", help="A table of station, length, new and reference.")
    ],
    out: options.OutFolder,
    by: Annotated[
        list[str] | None,
        flag("--by", "HEADER", "Also fit each group of stations in this column. Repeatable."),
    ] = None,
    size_breaks: Annotated[
        str | None, flag("--size-breaks", "LIST", "The top of each size class but the last.")
    ] = None,
    series: Annotated[
        Path | None, flag("--series", "FILE", "The new gear's year, length and number, to convert.")
    ] = None,
    model: Annotated[
        str | None, flag("--model", "NAME", "The model to use (default: the best identified).")
    ] = None,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: options.Sheets = None,
    table_format: TableFormatOption = None,
    drop_incomplete: options.DropIncomplete = False,
) -> None:
    """Calibration factors from paired tows: the new gear's catch over the reference gear's."""
    from teuthis.inputs.survey.pairs import read_pairs, read_series
    from teuthis.inputs.survey.ranges import parse_headers, parse_positive
    from teuthis.report.survey.at_length import draw_calibration, draw_pairs
    from teuthis.survey import calibration

    by = list(dict.fromkeys(by or []))
    breaks = sorted({parse_positive(text, "--size-breaks") for text in parse_headers(size_breaks)})
    space = Workspace(
        {"pairs": pairs, "series": series}, column, where, sheet, table_format, drop_incomplete
    )
    rows = read_pairs(space["pairs"], by)
    fitted = calibration.fit_calibration(rows, by, breaks)
    name = model or fitted.best
    if name not in fitted.models:
        raise InputError(f"--model {name} was not fitted. Use one of: {', '.join(fitted.models)}.")
    chosen = fitted.models[name]

    ratios = calibration.ratio_estimates(rows, by, breaks)
    factors = calibration.factor_table(fitted, rows.get("length", [0]))
    tables = {
        "ratios": ratios,
        "aicc": fitted.ranking,
        "parameters": calibration.parameter_table(fitted),
        "factors": factors if "length" in rows else factors.assign(length=None),
    }
    if series:
        converted = calibration.apply_calibration(chosen, read_series(space["series"], chosen))
        keys = list(dict.fromkeys(["year", chosen.by or "year"]))
        tables["calibrated"] = converted
        tables["calibrated-totals"] = converted.groupby(keys, as_index=False)[
            ["number", "calibrated"]
        ].sum()
    space.write({out / f"{title}.csv": table for title, table in tables.items()})
    drawn, stem = factors[factors["model"] == name], space.figure(out / "calibration")
    if "length" in rows and rows["length"].nunique() > 1:
        draw_calibration(calibration.ratios_at_length(rows, chosen.by), drawn, name, stem)
    else:
        draw_pairs(calibration.raised_catches(rows), drawn, stem)
    space.close(*_summary(ratios.iloc[0], fitted.ranking, fitted.not_fitted), f"Used: {name}.")


def _summary(overall: "pd.Series", ranking: "pd.DataFrame", not_fitted: list[str]) -> list[str]:
    width = ranking["model"].str.len().max()
    lines = [
        "A factor is new over reference: divide the new gear's catches by it.",
        f"Ratio of catches at {overall['stations']} stations: "
        f"{overall['factor']:.4g} (standard error {overall['se']:.2g}).",
        f"{'model':<{width}}    k  delta AICc  weight",
        *(
            f"{row.model:<{width}}  {row.parameters:3d}  {row.delta:10.2f}  {row.weight:6.3f}"
            + ("" if row.identified else "  parameters not identified")
            for row in ranking.itertuples()
        ),
    ]
    return lines + [f"Too few data to fit: {', '.join(not_fitted)}."] * bool(not_fitted)
