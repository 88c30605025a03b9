"""Reading a table of calibration factors, and applying it to the new vessel's tows."""

from dataclasses import replace

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.labels import season_name
from teuthis.inputs.plausible_range import A_VESSEL_FACTOR
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.columns import LENGTH, SEASON
from teuthis.inputs.survey.jobs import IndexJob
from teuthis.inputs.survey.lengths import read_lengths_of
from teuthis.inputs.table import Column
from teuthis.survey.conversion import calibrated_by_size, factors_for, measures_in
from teuthis.text import counted, listed

_COLUMNS = (
    Column("factor", minimum=0, plausible_range=A_VESSEL_FACTOR),
    SEASON,
    replace(LENGTH, required=False, allow_blank=False),
    replace(LENGTH, name="max_length", required=False),
)
# There is a warning if more of the new vessel's catch than this is in tows with no lengths.
_MAX_UNMEASURED_SHARE = 0.2


def calibrated(tows: pd.DataFrame, job: IndexJob, inputs: Inputs) -> pd.DataFrame:
    """The tows, with the new vessel's catches in the reference vessel's units."""
    source = job.table("calibration", inputs)
    new, names = tows[tows["vessel"] == job.new_vessel], measures_in(tows)
    factors = _read_factors(source, new)
    if new.empty:
        source.note(f"no tow by {job.new_vessel} is selected, so the factors are not used.")
        return tows
    if "length" not in factors and "max_length" not in factors:
        if job.lengths:
            source.note("the factors are not by size, so --lengths is not used.")
        new = new[names].div(factors_for(new, factors), axis=0)
    elif job.lengths:
        new = _by_size(job.table("lengths", inputs), new, factors, job)
    else:
        raise InputError(
            f"{source.path}: the factors are by size. Give the tows' numbers at length with "
            "--lengths, and the columns that name a tow with --key."
        )
    source.note(f"these factors convert {counted(len(new), 'tow')} by {job.new_vessel}.")
    return tows.assign(**{name: new[name].combine_first(tows[name]) for name in names})


def _read_factors(source: InputTable, tows: pd.DataFrame) -> pd.DataFrame:
    factors = source.read(_COLUMNS)
    source.refuse(factors["factor"] == 0, factors["factor"], "must be above zero. Correct it.")
    if "length" in factors and "max_length" in factors:
        raise InputError(
            f"{source.path}: has both 'length', for a curve, and 'max_length', for size classes. "
            "Keep one."
        )
    if "season" in factors:
        factors["season"] = season_name(factors["season"])
        if "season" not in tows:
            raise InputError(
                f"{source.path}: the factors are by season, but the tows name none. Give --season."
            )
        if lacking := sorted(set(tows["season"]) - set(factors["season"])):
            raise InputError(
                f"{source.path}: no factor for {listed(lacking)}. Add it, or choose with --season."
            )
    keys = [name for name in ("season", "length", "max_length") if name in factors]
    hint = "Give one model's factors, grouped by nothing but season, as in factors-used.csv."
    source.refuse_repeats(factors.assign(vessel=""), keys or ["vessel"], hint)
    if "max_length" in factors:
        upper_lengths, season = factors["max_length"], factors.get("season", 0 * factors["factor"])
        source.refuse(
            upper_lengths.notna().groupby(season).transform("all"),
            upper_lengths,
            "no class holds the largest squid. Leave the last class's max_length blank.",
        )
    return factors


def _by_size(
    source: InputTable, tows: pd.DataFrame, factors: pd.DataFrame, job: IndexJob
) -> pd.DataFrame:
    tows, lengths = read_lengths_of(tows, source, job.key)
    converted = calibrated_by_size(tows, lengths, factors, job.weight_exponent)
    if len(unknown := tows[(converted.isna() & tows.notna()).any(axis=1)]):
        raise InputError(
            f"{source.path}: no squid that {job.new_vessel} caught in "
            f"{listed(unknown['year'].unique())} was measured, so the factors cannot be applied. "
            "Check --key, or leave those surveys out with --years or --season."
        )
    caught = tows[measures_in(tows)].gt(0).any(axis=1)
    if len(unmeasured := tows[caught & ~tows["tow"].isin(lengths["tow"])]):
        share = unmeasured["weight"].sum() / (tows["weight"].sum() or 1)
        (source.warn if share > _MAX_UNMEASURED_SHARE else source.note)(
            f"{len(unmeasured):,} tows by {job.new_vessel}, with {share:.1%} of its weight, have "
            "no lengths. They are given the size composition of the other tows in their survey."
        )
    _check_sizes(source, lengths, factors)
    return converted


def _check_sizes(source: InputTable, lengths: pd.DataFrame, factors: pd.DataFrame) -> None:
    """Warn if the lengths seem to be in another unit than the factors' lengths."""
    size, number = lengths["length"], lengths["number"]
    if "length" in factors:
        outside = number[~size.between(factors["length"].min(), factors["length"].max())]
        is_mismatched = outside.sum() > number.sum() / 2
    else:
        upper_lengths = factors["max_length"]
        is_mismatched = size.min() > upper_lengths.max() or size.max() < upper_lengths.min()
    if is_mismatched:
        source.warn(
            f"its lengths, {size.min():g} to {size.max():g}, barely overlap those of the factors. "
            "Are they in one unit?"
        )
