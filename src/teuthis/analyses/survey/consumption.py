"""`teuthis survey consumption`: the squid that fish eat."""

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.labels import plain_name
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey import consumption as reading
from teuthis.inputs.survey.jobs import ConsumptionJob
from teuthis.report.result import Result
from teuthis.report.survey.consumption import ConsumptionResults, consumption_report
from teuthis.report.survey.prey_lengths import PreyLengths
from teuthis.survey.consumption import (
    Evacuation,
    absent_cells,
    consumption_by_predator,
    consumption_by_year,
    predator_settings,
)
from teuthis.survey.limits import lognormal_limits
from teuthis.survey.predation import length_frequencies, select_predators
from teuthis.survey.stomachs import summarise_stomachs
from teuthis.text import listed


def analyse(job: ConsumptionJob, inputs: Inputs) -> Result:
    source = job.table("diet", inputs)
    prey = plain_name(pd.Series(job.prey, dtype="str")).tolist()
    given_settings = selection = lengths = None
    # With a prey named, the rows are stomach records until they are summarised below.
    diet = (
        reading.read_prey_items(source, job.key or ["stomach"], prey, job.tow_key)
        if prey
        else reading.read_diet(source)
    )
    if job.predators:
        given_settings = reading.read_predators(job.table("predators", inputs), diet["predator"])
        diet = diet[diet["predator"].isin(given_settings.index)]
    first_year = diet["year"].min() if job.first_block_year is None else job.first_block_year
    if prey and job.tow_key:
        selection = select_predators(diet, prey, first_year)
        if job.select:
            diet = _of_selected_predators(source, diet, selection)
    settings = predator_settings(diet["predator"], given_settings)
    if prey:
        lengths = _prey_lengths(job, source, diet[diet["prey"].isin(prey)])
        splits = settings["split_length"]
        diet = summarise_stomachs(reading.require_lengths(source, diet, splits), prey, splits)

    cells = _by_predator(job, inputs, diet, settings, first_year)
    catches = read_catches(job.table("catch", inputs)) if job.catch else None
    years = consumption_by_year(cells, catches)
    annual = years.reindex(columns=["consumption", "consumption_over_catch"])
    in_tonnes = cells["abundance"].notna().any()
    by_predator = cells.groupby(["predator", "size_class", "season"])
    results = ConsumptionResults(
        years=years,
        cells=cells,
        in_tonnes=in_tonnes,
        is_elasmobranch=settings["elasmobranch"],
        over_years=annual.describe().rename({"50%": "median"}),
        limits=pd.concat([lognormal_limits(annual[name], years["cv"]) for name in annual], axis=1),
        predator_means=by_predator["consumption" if in_tonnes else "per_capita"].mean().unstack(),
        absent=absent_cells(cells),
        selection=selection,
        prey_lengths=lengths,
    )
    return consumption_report(results)


def _by_predator(
    job: ConsumptionJob, inputs: Inputs, diet: pd.DataFrame, settings: pd.DataFrame, first_year: int
) -> pd.DataFrame:
    abundance = None
    if job.abundance:
        if "abundance" in diet:
            raise InputError(
                f"{job.diet.file} has an 'abundance' column too. Remove it, or drop --abundance."
            )
        diet = diet.drop(columns="abundance_cv", errors="ignore")
        chosen = bool(job.predators or job.select)
        abundance = reading.read_abundance(job.table("abundance", inputs), diet, chosen)
    evacuation = Evacuation(job.alpha, job.elasmobranch_alpha, job.beta, job.gamma)
    return consumption_by_predator(diet, abundance, settings, evacuation, first_year)


def _of_selected_predators(
    source: InputTable, items: pd.DataFrame, selection: pd.DataFrame
) -> pd.DataFrame:
    names = selection["predator"][selection["selected"]]
    if names.empty:
        raise InputError(
            f"{source.path}: no predator meets the rules of --select. Run without it, see "
            "selection.csv, and choose with --predators."
        )
    source.note(
        f"selected {len(names)} of the {len(selection)} predators that ate squid: {listed(names)}."
    )
    return items[items["predator"].isin(names)]


def _prey_lengths(
    job: ConsumptionJob, source: InputTable, squid: pd.DataFrame
) -> PreyLengths | None:
    measured = reading.measured_prey(source, squid, needed=bool(job.lengths))
    if measured.empty:
        return None
    eaten = length_frequencies(measured)
    compared = eaten[:0]
    if job.lengths:
        table = job.table("lengths", source.inputs)
        compared = length_frequencies(reading.read_compared(table, eaten["season"].unique()))
    return PreyLengths(eaten, length_frequencies(measured.assign(source="all predators")), compared)
