"""`teuthis survey consumption`."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.labels import plain_name
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey import predators, prey_lengths
from teuthis.inputs.survey.jobs import ConsumptionJob
from teuthis.report.parts import Chart
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey import consumption as figures
from teuthis.survey.consumption import (
    Evacuation,
    absent_cells,
    consumption_by_predator,
    consumption_by_year,
    predator_settings,
)
from teuthis.survey.predation import length_frequencies, select_predators
from teuthis.survey.stomachs import ALL_SIZES, summarise_stomachs
from teuthis.text import listed


@dataclass
class _Diets:
    """The summary, from either kind of table, and what else stomach records showed."""

    summary: pd.DataFrame
    settings: pd.DataFrame
    first_block_year: int
    tables: list[ResultTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def analyse(job: ConsumptionJob, inputs: Inputs) -> Result:
    diets = _read_diets(job, inputs)
    summary, settings, abundance = diets.summary, diets.settings, None
    if job.abundance:
        if "abundance" in summary:
            raise InputError(
                f"{job.diet.file} has an 'abundance' column too. Remove it, or drop --abundance."
            )
        summary = summary.drop(columns="abundance_cv", errors="ignore")
        chosen = bool(job.predators or job.select)
        abundance = predators.read_abundance(job.table("abundance", inputs), summary, chosen)
    evacuation = Evacuation(job.alpha, job.elasmobranch_alpha, job.beta, job.gamma)
    cells = consumption_by_predator(
        summary, abundance, settings, evacuation, diets.first_block_year
    )
    catches = read_catches(job.table("catch", inputs)) if job.catch else None
    years = consumption_by_year(cells, catches)

    sharks = ", ".join(settings.index[settings["elasmobranch"]]) or "none"
    details = [f"{len(settings)} predators. Elasmobranchs: {sharks}."]
    charts = [figures.consumption_chart(years, cells)]
    if "catch" in years and (ratio := years["consumption_over_catch"].dropna()).size:
        details.append(f"Consumption over catch: median {ratio.median():.3g}.")
        charts.append(figures.catch_ratio_chart(years))
    in_tonnes = cells["abundance"].notna().any()
    return Result(
        _in_tonnes(years["consumption"].dropna())
        if in_tonnes
        else "With no abundance, only grams a predator are known. Add --abundance for tonnes.",
        details=details,
        tables=[
            ResultTable("by-year", "Squid eaten, in tonnes.", years),
            ResultTable("by-predator", "By predator, size class and half-year.", cells),
            *diets.tables,
        ],
        charts=[*charts, *diets.charts],
        warnings=list(_gaps(cells, years)) if in_tonnes else [],
    )


def _read_diets(job: ConsumptionJob, inputs: Inputs) -> _Diets:
    source, given, tables = job.table("diet", inputs), None, []
    prey = plain_name(pd.Series(job.prey, dtype="str")).tolist()
    rows = (
        predators.read_prey_items(source, job.key or ["stomach"], prey, job.tow_key)
        if prey
        else predators.read_diet(source)
    )
    if job.predators:
        given = predators.read_predators(job.table("predators", inputs), rows["predator"])
        rows = rows[rows["predator"].isin(given.index)]
    first_year = rows["year"].min() if job.first_block_year is None else job.first_block_year
    if prey and job.tow_key:
        selection = select_predators(rows, prey, first_year)
        tables.append(ResultTable("selection", "The predators of squid, by the rules.", selection))
        if job.select:
            rows = _selected(source, rows, selection)
    diets = _Diets(rows, predator_settings(rows["predator"], given), first_year, tables)
    if prey:
        _add_prey_lengths(diets, job, source, rows[rows["prey"].isin(prey)])
        splits = diets.settings["split_length"]
        rows = predators.require_lengths(source, rows, splits)
        diets.summary = summarise_stomachs(rows, prey, splits)
    return diets


def _selected(source: InputTable, items: pd.DataFrame, selection: pd.DataFrame) -> pd.DataFrame:
    names = selection["predator"][selection["selected"]]
    if names.empty:
        raise InputError(
            f"{source.path}: no predator meets the rules of --select. Leave it out, see "
            "selection.csv, and choose with --predators."
        )
    source.note(f"selected {len(names)} of the {len(selection)} that ate squid: {listed(names)}.")
    return items[items["predator"].isin(names)]


def _add_prey_lengths(
    diets: _Diets, job: ConsumptionJob, source: InputTable, squid: pd.DataFrame
) -> None:
    measured = prey_lengths.measured_prey(source, squid, needed=bool(job.lengths))
    if measured.empty:
        return
    eaten = length_frequencies(measured)
    others = eaten[:0]
    if job.lengths:
        table = job.table("lengths", source.inputs)
        others = length_frequencies(prey_lengths.read_compared(table, eaten["season"].unique()))
    caption = "The lengths (cm) of the squid eaten, and of those they are compared with."
    diets.tables.append(ResultTable("prey-lengths", caption, pd.concat([eaten, others])))
    diets.charts += [
        figures.prey_length_chart(rows, others[others["season"] == season], str(season))
        for season, rows in eaten.groupby("season")
    ]


def _in_tonnes(total: pd.Series) -> str:
    if total.empty:
        return "No year has a total."
    spread = f" (median; {total.min():,.0f} to {total.max():,.0f})" if len(total) > 1 else ""
    return f"Consumption a year: {total.median():,.0f} t{spread}."


def _gaps(cells: pd.DataFrame, years: pd.DataFrame) -> Iterator[str]:
    if len(unknown := cells[cells["consumption"].isna()]):
        yield (
            f"{len(unknown):,} of {len(cells):,} rows of by-predator.csv lack a diet, a "
            f"temperature or an abundance: {_named(unknown)}. Their years have no total, only a "
            "known_consumption. Fill them in, or pool years or drop predators with --predators."
        )
    if len(absent := absent_cells(cells)):
        yield (
            f"No row, though other years have one: {_named(absent)}. The totals take these "
            "predators as absent. Add rows: with an abundance of 0 if so, and blank if unknown."
        )
    halves = cells.groupby("year")["season"].nunique()
    if len(lacking := halves.index[halves < 2]):
        yield f"No total, for want of a half-year: {listed(lacking)}."


def _named(cells: pd.DataFrame) -> str:
    size = (cells["size_class"] + " ").mask(cells["size_class"] == ALL_SIZES, "")
    when = cells["season"] + " " + cells["year"].astype(str)
    return listed(size + cells["predator"] + " in " + when)
