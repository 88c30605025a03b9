"""A season's fleets, read for a fit by likelihood."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Fleet, Preseason
from teuthis.biology.inseason.remaining_catch import GRAMS_A_TONNE
from teuthis.errors import blaming
from teuthis.inputs.biology.inseason.fit import DepletionJob
from teuthis.inputs.biology.inseason.sample_tables import read_samples, refuse_empty_recruit_class
from teuthis.inputs.biology.inseason.season_tables import read_catches, read_pulses
from teuthis.inputs.biology.inseason.steps import StepNumbering
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import sections_in
from teuthis.text import listed


@dataclass(frozen=True)
class FleetSeason:
    """A fishery, with the numbers of its weeks or days (`steps`) and the `grams` caught in each.

    `unit` is that of the fishery's catch and stock: "squid", or "t".
    """

    fishery: Fishery
    calendar: StepNumbering
    steps: pd.Index
    grams: Floats
    unit: str

    @property
    def landed(self) -> NDArray[np.intp]:
        """The steps with a catch, counted from 0."""
        return np.flatnonzero(self.fishery.catch.any(axis=0))

    def mean_weight(self, steps: NDArray[np.intp]) -> float:
        """The grams in one `unit` of the catch of these steps, counted from 0."""
        return float(self.grams[steps].sum() / self.fishery.catch[:, steps].sum())


def read_fishery(job: DepletionJob, inputs: Inputs) -> FleetSeason:
    """Read every fleet. The season runs from the earliest step of any fleet to the latest."""
    calendar, catches, unit = read_catches(job, inputs)
    first, last = min(each.index[0] for each in catches), max(each.index[-1] for each in catches)
    steps = pd.Index(np.arange(first, last + 1))
    for missing in steps.difference(np.concatenate([each.index for each in catches])):
        raise inputs.error(
            f"no fleet has a row for {calendar.name(missing)}. Number all fleets' rows alike, and "
            "give a closure as rows with no catch and no effort."
            + ("" if calendar.opening else f" {calendar.past_new_year}")
        )
    for fleet, rows in zip(job.fleet, catches, strict=False):
        if len(rows) < len(steps):
            inputs.notes.append(
                f"Fleet '{fleet.name}' is taken to have fished only from {job.step} "
                f"{rows.index[0]} to {rows.index[-1]}, which its table covers."
            )
    catches = [each.reindex(steps, fill_value=0) for each in catches]
    fleets = [
        Fleet(rows.catch.to_numpy(float), rows.effort.to_numpy(float), name=each.name)
        for rows, each in zip(catches, job.fleets.values(), strict=True)
    ]
    grams = np.sum([each.grams for each in catches], axis=0)
    stock: AgeStructured | Pulses
    if job.has_samples:
        fleets, stock = _with_samples(job, fleets, calendar, steps, inputs)
    else:
        stock = read_pulses(job, calendar, steps, inputs)
    fields = job.fishery_fields(job.steps_a_week)
    if job.emigration_from is not None:
        start = calendar.number_of_key("emigration_from", job.emigration_from, inputs)
        if start < first:
            raise inputs.error(
                f"emigration_from = {job.emigration_from} is before the data start, in "
                f"{calendar.name(first)}. Leave it out for emigration all season."
            )
        fields["emigration_from"] = start - first
    with blaming(inputs.job):
        fishery = Fishery(fleets, stock, **fields)
    season = FleetSeason(fishery, calendar, steps, grams, unit)
    _check_pulses(job, season, inputs)
    if unit == "t" and any(
        "mean_weight_g" in each.model_fields_set for _, each in sections_in(job)
    ):
        raise inputs.error(
            "a depletion in biomass has no use for 'mean_weight_g'. Remove it, or give each "
            f"{job.step}'s mean_weight in the table."
        )
    # Numbers that come from one fixed mean weight are only biomass in another unit.
    weights = [season.mean_weight(step) for step in season.landed[:, None]]
    in_biomass = not job.has_samples and np.allclose(weights, weights[0], rtol=1e-9)
    fishery = replace(fishery, preseason=_preseason(job, season, inputs), in_biomass=in_biomass)
    return replace(season, fishery=fishery)


def _check_pulses(job: DepletionJob, season: FleetSeason, inputs: Inputs) -> None:
    """Refuse an opening stock or a pulse that is not fished before the next pulse arrives."""
    landed, steps = season.landed, season.steps
    arrivals = [0, *season.fishery.pulses.values()]
    for start, end in zip(arrivals, [*arrivals[1:], len(steps)], strict=True):
        if not np.any((start <= landed) & (landed < end)):
            raise inputs.error(
                f"pulses: nothing is caught from {job.step} {steps[start]} to {steps[end - 1]}, "
                "so the squid that arrive then cannot be counted. Drop that pulse, or the next."
            )


def _with_samples(
    job: DepletionJob, fleets: list[Fleet], calendar: StepNumbering, weeks: pd.Index, inputs: Inputs
) -> tuple[list[Fleet], AgeStructured]:
    assert job.life_history
    life, samples = job.life_history.read(inputs)[0], {}
    for fleet, (prefix, section) in zip(fleets, job.fleets.items(), strict=True):
        if section.composition:
            table = inputs.table(f"{prefix}composition", section.composition)
            samples[fleet.name] = _, counts = read_samples(table, calendar, weeks, life, job.growth)
            sizes, fished = counts.sum(axis=1), fleet.effort > 0
            if unfished := listed(weeks[(sizes > 0) & ~fished]):
                table.warn(f"left out the sample of week {unfished}, which has no effort.")
            if unsampled := listed(weeks[(sizes == 0) & fished]):
                table.note(f"no sample in week {unsampled}.")
            if np.allclose(sizes[sizes > 0], 1, rtol=0.02) and np.any(counts % 1):
                table.warn(
                    "each week's counts sum to 1, so they carry the weight of one squid. "
                    "Give numbers of squid, not proportions."
                )
    classes = max((each for each, _ in samples.values()), key=len)
    padded = {
        name: np.pad(counts, [(0, 0), (0, len(classes) - len(own))])
        for name, (own, counts) in samples.items()
    }
    refuse_empty_recruit_class(table, classes, np.sum([*padded.values()], axis=0), job.growth)

    sampled = []
    for fleet, section in zip(fleets, job.fleets.values(), strict=True):
        selectivity = section.selectivity or job.selectivity
        assert selectivity
        curve = selectivity.curve(classes, inputs)
        sampled.append(replace(fleet, counts=padded.get(fleet.name), selectivity=curve))
    return sampled, AgeStructured(life, job.growth.key(len(classes)) if job.growth else None)


def _preseason(job: DepletionJob, season: FleetSeason, inputs: Inputs) -> Preseason | None:
    if not (survey := job.preseason):
        return None
    if isinstance(stock := season.fishery.stock, AgeStructured):
        assert job.weight
        weight = job.weight.at(stock.life.ages, inputs)
    elif season.unit == "t":
        weight = np.array([GRAMS_A_TONNE])
    elif survey.mean_weight_g:
        weight = np.array([survey.mean_weight_g])
    else:
        weight = np.array([season.mean_weight(season.landed[: job.steps_a_week])])
        inputs.notes.append(
            f"The pre-season biomass is converted to numbers at {weight[0]:.3g} g per squid, the "
            "mean weight of the first week's catch: see preseason.mean_weight_g."
        )
    return Preseason(survey.biomass, survey.cv, weight)
