"""`teuthis survey consumption`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.catch_table import read_catches
from teuthis.inputs.labels import plain_name
from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey import predators
from teuthis.inputs.survey.jobs import ConsumptionJob
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.series import consumption_chart
from teuthis.survey.consumption import (
    Evacuation,
    consumption_by_predator,
    consumption_by_year,
    predator_settings,
)
from teuthis.survey.stomachs import summarise_stomachs


def analyse(job: ConsumptionJob, inputs: Inputs) -> Result:
    diets, settings = _read_diets(job, inputs)
    abundance = None
    if job.abundance:
        if "abundance" in diets:
            raise InputError(
                f"{job.diet.file} has an 'abundance' column too. Remove it, or drop --abundance."
            )
        diets = diets.drop(columns="abundance_cv", errors="ignore")
        abundance = predators.read_abundance(job.table("abundance", inputs), diets)
    cells = consumption_by_predator(
        diets,
        abundance,
        settings,
        Evacuation(job.alpha, job.elasmobranch_alpha, job.beta, job.gamma),
        diets["year"].min() if job.first_block_year is None else job.first_block_year,
    )
    catches = read_catches(job.table("catch", inputs)) if job.catch else None
    years = consumption_by_year(cells, catches)

    sharks = ", ".join(settings.index[settings["elasmobranch"]]) or "none"
    details = [f"{len(settings)} predators. Elasmobranchs: {sharks}."]
    if "catch" in years and (ratio := years["consumption_over_catch"].dropna()).size:
        details.append(f"Consumption over catch: median {ratio.median():.3g}.")
    in_tonnes = cells["abundance"].notna().any()
    return Result(
        _in_tonnes(years["consumption"].dropna())
        if in_tonnes
        else "With no abundance, only grams a predator are known. Add --abundance for tonnes.",
        details=details,
        tables=[
            ResultTable("by-year", "Squid eaten, in tonnes.", years),
            ResultTable("by-predator", "By predator, size class and half-year.", cells),
        ],
        charts=[consumption_chart(years, cells)],
        warnings=list(_gaps(cells, years)) if in_tonnes else [],
    )


def _read_diets(job: ConsumptionJob, inputs: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The diet summary, from either kind of table, and the settings of its predators."""
    source, given = job.table("diet", inputs), None
    prey = plain_name(pd.Series(job.prey, dtype="str")).tolist()
    headers = job.key or ["stomach"]
    rows = predators.read_prey_items(source, headers, prey) if prey else predators.read_diet(source)
    if job.predators:
        given = predators.read_predators(job.table("predators", inputs), rows["predator"])
        rows = rows[rows["predator"].isin(given.index)]
    settings = predator_settings(rows["predator"], given)
    if prey:
        rows = predators.require_lengths(source, rows, settings["split_length"])
        rows = summarise_stomachs(rows, prey, settings["split_length"])
    return rows, settings


def _in_tonnes(total: pd.Series) -> str:
    if total.empty:
        return "No year has a total."
    spread = f" (median; {total.min():,.0f} to {total.max():,.0f})" if len(total) > 1 else ""
    return f"Consumption a year: {total.median():,.0f} t{spread}."


def _gaps(cells: pd.DataFrame, years: pd.DataFrame) -> Iterator[str]:
    if unknown := years["unknown_cells"].sum():
        yield (
            f"{unknown:,} of {len(cells):,} rows of by-predator.csv lack a diet, a temperature "
            "or an abundance, and add nothing to the totals."
        )
    if lacking := years["consumption"].isna().sum():
        yield f"No total, for want of a half-year: {lacking} of the years."
