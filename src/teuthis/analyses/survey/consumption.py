"""`teuthis survey consumption`: the squid that fish eat."""

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.catch_table import read_catches
from teuthis.inputs.labels import plain_name
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey import consumption as readers
from teuthis.inputs.survey.jobs import ConsumptionJob
from teuthis.report.survey.consumption import consumption_report
from teuthis.results.result import Result
from teuthis.survey import consumption
from teuthis.survey.limits import lognormal_limits
from teuthis.survey.stomachs import length_frequencies, select_predators, summarise_stomachs
from teuthis.text import counted, listed


def analyse(job: ConsumptionJob, inputs: Inputs) -> Result:
    source = job.table("diet", inputs)
    prey = plain_name(pd.Series(job.prey, dtype="str")).tolist()
    given_settings, tables = None, {}
    if prey:  # The rows are then stomach records, until they are summarised below.
        diet = readers.read_prey_items(source, job.key or ["stomach"], prey, job.tow_key)
    else:
        diet = readers.read_diet(source)
    surveys = diet[["year", "season"]].drop_duplicates()  # Of every predator, chosen or not.
    if job.predators:
        given_settings = readers.read_predators(job.table("predators", inputs), diet["predator"])
        diet = diet[diet["predator"].isin(given_settings.index)]
    first_year = diet["year"].min() if job.first_block_year is None else job.first_block_year
    if prey and job.tow_key:
        tables["selection"] = _selection(source, diet, surveys, prey, first_year)
        if job.select:
            diet = _of_selected_predators(source, diet, tables["selection"])
    settings = consumption.predator_settings(diet["predator"], given_settings)
    lengths = _prey_lengths(job, source, diet[diet["prey"].isin(prey)]) if prey else []
    if lengths:
        eaten, _, compared = lengths
        tables["prey-lengths"] = pd.concat([eaten, compared])
    if prey:
        splits = settings["split_length"]
        diet = summarise_stomachs(readers.require_lengths(source, diet, splits), prey, splits)

    cells = _by_predator(job, inputs, diet, settings, first_year)
    catches = read_catches(job.table("catch", inputs)) if job.catch else None
    years = consumption.consumption_by_year(cells, catches)
    annual = years.reindex(columns=["consumption", "consumption_over_catch"])
    measure = "consumption" if cells["abundance"].notna().any() else "per_capita"
    means = cells.groupby(["predator", "size_class", "season"])[measure].mean()
    limits = [lognormal_limits(annual[name], years["cv"]) for name in annual]
    tables |= {
        "by-year": years,
        "by-predator": cells,
        "over-years": annual.describe().rename({"50%": "median"}),
        "limits": pd.concat(limits, axis=1),
        "predator-means": means.unstack(),
        "absent": consumption.absent_cells(cells),
    }
    return consumption_report(tables, settings["elasmobranch"], lengths)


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
        abundance = readers.read_abundance(job.table("abundance", inputs), diet, chosen)
    evacuation = consumption.Evacuation(job.alpha, job.elasmobranch_alpha, job.beta, job.gamma)
    return consumption.consumption_by_predator(diet, abundance, settings, evacuation, first_year)


def _selection(
    source: InputTable, items: pd.DataFrame, surveys: pd.DataFrame, prey: list[str], first_year: int
) -> pd.DataFrame:
    """Judge the predators, and warn of each gap in sampling that bears on the verdict."""
    years = pd.RangeIndex(items["year"].min(), items["year"].max() + 1)
    unsurveyed = years.difference(surveys["year"])
    selection = select_predators(items, prey, first_year, unsurveyed)
    if len(unsurveyed):
        source.warn(
            f"no stomach was sampled in {listed(unsurveyed)}. In selection.csv, tows and stomachs "
            "are counted only in the blocks that miss the fewest years."
        )
    rejected = selection["predator"][~selection["selected"]]
    if rejected.empty:
        return selection
    surveyed = years.difference(unsurveyed)
    gaps = [
        f"any predator in {season} {year}"
        for season, sampled in surveys.groupby("season")["year"]
        for year in surveyed.difference(sampled)
    ] + [
        f"{name} in {counted(len(missed), 'year')} (first in {missed[0]})"
        for name, sampled in items[items["predator"].isin(rejected)].groupby("predator")["year"]
        if len(missed := surveyed.difference(sampled))
    ]
    if gaps:
        source.warn(
            f"there is no stomach of {listed(gaps)}. Those blocks are still judged, so a predator "
            "may fail in selection.csv for lack of samples. To keep it, choose with --predators."
        )
    return selection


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
    job: ConsumptionJob, source: InputTable, prey: pd.DataFrame
) -> list[pd.DataFrame]:
    """The frequencies of any prey lengths: in each predator, in all pooled, and in --lengths."""
    measured = readers.measured_prey(source, prey, needed=bool(job.lengths))
    if measured.empty:
        return []
    eaten = length_frequencies(measured)
    compared = eaten[:0]
    if job.lengths:
        table = job.table("lengths", source.inputs)
        compared = length_frequencies(readers.read_compared(table, eaten["season"].unique()))
    return [eaten, length_frequencies(measured.assign(source="all predators")), compared]
