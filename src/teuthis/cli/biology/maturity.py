"""`teuthis maturity`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from teuthis.cli.biology.results import conclude
from teuthis.cli.console import say
from teuthis.cli.options import OutOption, results_folder
from teuthis.cli.table_options import (
    ColumnOption,
    SheetOption,
    TableFormatOption,
    WhereOption,
    table_arguments,
)
from teuthis.errors import InputError

_FIT, _LIFE = "Fitting the model", "Mortality from life history"


class AgeUnit(StrEnum):
    days = "days"
    weeks = "weeks"


def _flag(panel: str, metavar: str | None, text: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, **limits)


def maturity(
    table: Annotated[
        Path | None, typer.Argument(metavar="TABLE", help="Aged squid: age and maturity.")
    ] = None,
    out: OutOption = None,
    age_unit: Annotated[AgeUnit | None, _flag(_FIT, None, "The unit of the table's ages.")] = None,
    mature: Annotated[list[str] | None, _flag(_FIT, "A,B", "The stages that are mature.")] = None,
    recruited_age: Annotated[
        float | None,
        _flag(
            _FIT, "AGE", "The first age fully sampled (default: the commonest).", min=0, max=3650
        ),
    ] = None,
    fix: Annotated[
        list[str] | None, _flag(_FIT, "NAME=VALUE", "Fix a parameter, as in Mns=0.11. Repeatable.")
    ] = None,
    form: Annotated[
        list[str] | None, _flag(_FIT, "NAME", "Fit this form, such as r0+r1 or ogive. Repeatable.")
    ] = None,
    ageing_error: Annotated[
        Path | None, _flag(_FIT, "TABLE", "A table of true_age, read_age (weeks), probability.")
    ] = None,
    ageing_cv: Annotated[
        float | None, _flag(_FIT, "CV", "Normal ageing error, as in 0.05.", min=0, max=1)
    ] = None,
    bootstrap: Annotated[int, _flag(_FIT, "N", "Refits of the best form.", min=0)] = 200,
    lifespan: Annotated[
        float | None, _flag(_LIFE, "DAYS", "The maximum age.", min=1, max=3650)
    ] = None,
    fecundity: Annotated[float | None, _flag(_LIFE, "EGGS", "Gnomonic M: eggs a female.")] = None,
    first_stage: Annotated[float | None, _flag(_LIFE, "DAYS", "Gnomonic M: egg stage.")] = None,
    stages: Annotated[int, _flag(_LIFE, "N", "Gnomonic M: stages of life.", max=100)] = 7,
    column: ColumnOption = None,
    where: WhereOption = None,
    sheet: SheetOption = None,
    table_format: TableFormatOption = None,
) -> None:
    """Maturation and natural mortality, from aged squid or from life history."""
    from teuthis.biology.age_sample import normal_ageing_error
    from teuthis.biology.maturity_study import study_maturity
    from teuthis.biology.natural_mortality import mortality_table
    from teuthis.inputs.biology.job_files import JobFiles, blaming
    from teuthis.inputs.biology.maturity_tables import parse_fixed, read_ageing_error, read_sample
    from teuthis.report.biology.maturity_figures import draw_maturity, draw_mortality
    from teuthis.report.biology.tables import as_text, write_tables

    if (fecundity, first_stage) != (None, None) and None in (fecundity, first_stage, lifespan):
        raise InputError("Gnomonic M needs --lifespan, --fecundity and --first-stage. Give all.")
    if ageing_error and ageing_cv is not None:
        raise InputError("Give --ageing-error or --ageing-cv, not both.")
    folder = results_folder(out, table or Path("maturity"))
    if table is None:
        if lifespan is None:
            raise InputError("Give a TABLE of aged squid, or --lifespan for mortality alone.")
        mortality = mortality_table(lifespan, stages, first_stage, fecundity)
        write_tables({"mortality": mortality}, folder, [])
        draw_mortality(mortality, folder / "figures")
        say(as_text(mortality))
        conclude(folder, ["M is per week."])
        return
    if age_unit is None:
        raise InputError(f"{table}: say whether its ages are in --age-unit days or weeks.")

    files, reading = JobFiles(table), table_arguments(column, where, sheet, table_format)
    sample, oldest_days = read_sample(files, age_unit, mature or [], **reading)
    mortality = mortality_table(lifespan or oldest_days, stages, first_stage, fecundity)
    fixed = parse_fixed(fix or [], mortality.M.iloc[-1] if fecundity else None)
    errors = normal_ageing_error(sample.ages, ageing_cv) if ageing_cv else None
    if ageing_error:
        errors = read_ageing_error(ageing_error, sample.ages, files)
    if recruited_age is None:
        first = sample.peak_age()
        files.notes.append(
            f"Fully recruited from week {first}, the commonest: see --recruited-age."
        )
    else:
        first = int(recruited_age / (7 if age_unit == "days" else 1) + 0.5)
    with blaming(table):
        study = study_maturity(sample, form, first, fixed, errors, bootstrap)
    write_tables({**study.tables, "mortality": mortality}, folder, files.paths)
    draw_maturity(study.tables["by_age"], f"{table.name}: form {study.best}", folder / "figures")
    draw_mortality(mortality, folder / "figures")

    best = study.tables["parameters"].query("form == @study.best")
    say("\n\n".join(map(as_text, (study.tables["forms"], best, mortality))))
    conclude(folder, [*files.notes, "Rates are per week; intervals are 95%."], study.warnings)
