"""The names and units that `open_results` adds to a store's arrays."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from teuthis.batch.mse import DEPLETED, MseWork
from teuthis.batch.study import StudyWork
from teuthis.batch.study_analyses import SobolIndices, TippingPoints
from teuthis.escapement.axes import AXES
from teuthis.escapement.sobol import OUTPUTS
from teuthis.escapement.tipping import PASSES
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.scenarios import choice_in_words
from teuthis.inputs.escapement.study_schema import is_number
from teuthis.mse.definitions import INDICATORS

_OF_THE_SURVEY = ("fall_biomass", "survey")
_OF_CATCHABILITY = ("catchability", "qv")
# Every other number has the unit "1": it is a share, a ratio, a probability or a count.
_NAMES_BY_UNIT = {
    "t": (
        *("quota", "catch", "biomass", "initial_biomass", "biomass_left", "biomass_below"),
        *("max_quota", "break_even_quota", "sobol_quota", "tipping_quota", "tipping_curve"),
        *("lowest", "highest", "mean_catch", "unfished_biomass", "quotas", "thresholds.biomass"),
        *_OF_THE_SURVEY,
    ),
    "season-1": ("fishing_mortality", "observed_fishing_mortality"),
    "week-1": ("natural_mortality", "season.growth"),
    "week": ("season_weeks", "survey_timing"),
    "year": (
        *("year", "past_year", "first_year", "last_year", "years.first", "years.last"),
        *("years_at_risk", "years_depleted", "years_closed"),
    ),
    "that of each indicator, in indicator_units": ("past", "future"),
    "that of each tipping_key": ("tipping_value", "tipping_point_value"),
}
_UNITS = {name: unit for unit, names in _NAMES_BY_UNIT.items() for name in names}
# The keys of a table, such as a prior, that are in the unit of its own values.
_IN_ITS_UNIT = ("min", "max", "value", "mode", "mean", "sd", "median", "step", "percentiles")
_SCENARIOS_AT_ONCE = 1 << 14


class ResultsDataset(xr.Dataset):
    """A Dataset that saves its nested attributes as JSON text, since netCDF cannot nest them."""

    __slots__ = ()

    def to_netcdf(self, *args: Any, **kwargs: Any) -> Any:
        nested = {name: own for name, own in self.attrs.items() if isinstance(own, dict | list)}
        flat = self.assign_attrs({name: json.dumps(own) for name, own in nested.items()})
        return xr.Dataset.to_netcdf(flat, *args, **kwargs)


def ready_to_save(results: xr.Dataset, job: Job) -> xr.Dataset:
    """The results with `units` on every array of numbers, in a form that netCDF can hold."""
    for name, variable in results.variables.items():
        if variable.dtype.kind in "fiu":
            variable.attrs["units"] = _unit(str(name), job)
    return ResultsDataset(results.data_vars, results.coords, results.attrs)


def _unit(name: str, job: Job) -> str:
    """The unit of an array, or of a dotted job key."""
    table, key, *_ = [*name.split("."), ""]
    name = table if key in _IN_ITS_UNIT else name
    if job.settings.relative_index and name in (*_OF_THE_SURVEY, *_OF_CATCHABILITY):
        return "index" if name in _OF_THE_SURVEY else "index t-1"
    return _UNITS.get(name, "1")


def of_mse(results: xr.Dataset, work: MseWork) -> xr.Dataset:
    """The replicates, with the names that the store keeps only in its attributes."""
    labels: dict[str, Any] = {
        "operating_model": [each.name for each in work.evaluation.models],
        "rule": [each.name for each in work.evaluation.rules],
        "indicator": [*INDICATORS],
        "replicate": range(1, work.evaluation.settings.replicates + 1),
        "trajectory": range(1, work.evaluation.trajectories + 1),
    }
    results[DEPLETED] = results[DEPLETED].sum("batch", skipna=False)
    labels = {dim: own for dim, own in labels.items() if dim in results.dims}
    if "indicator" in labels:
        labels["indicator_units"] = "indicator", [_unit(each, work.job) for each in INDICATORS]
    return results.assign_coords(labels)


def of_study(results: xr.Dataset, work: StudyWork) -> xr.Dataset:
    """A study, with each scenario's name, group and varied keys as coordinates."""
    study, numbers = work.study, range(work.study.size)
    parts = (numbers[at:][:_SCENARIOS_AT_ONCE] for at in numbers[::_SCENARIOS_AT_ONCE])
    table = pd.concat(map(study.table, parts))
    labels: dict[str, Any] = {key: ("scenario", _typed(table[key])) for key in table}
    labels["criterion"] = [*map(str, study.union.criteria)]
    for analysis in work.analyses:
        if isinstance(analysis, SobolIndices):
            inputs = study.base.grid.inputs
            results = results.isel(input=[*inputs.values()]) if len(inputs) < len(AXES) else results
            labels |= {"output": [*OUTPUTS], "input": [*inputs], "index": ["first_order", "total"]}
        elif isinstance(analysis, TippingPoints):
            labels |= {"tipping_key": analysis.keys, "tipping_quota": analysis.quotas}
            values = np.full(results["tipping_curve"].shape, np.nan)
            for row, own in zip(values, map(study.tipping_values, analysis.keys), strict=True):
                row[: own.size] = own
            labels["tipping_point_value"] = results["tipping_curve"].dims, values
            codes = results["tipping_passes"].fillna(-1).astype(int)
            results["tipping_passes"] = codes.dims, np.array([*PASSES, ""], object)[codes]
    return results.assign_coords(labels)


def _typed(cells: pd.Series) -> np.ndarray:
    """A column as numbers, with NaN for a blank; or else as text, with "" for one."""
    if all(cell is None or is_number(cell) for cell in cells):
        return cells.to_numpy(float, na_value=np.nan)
    return np.array(["" if cell is None else choice_in_words(cell) for cell in cells], object)
