"""Recognising the first release's outputs by their names and contents, as it wrote no run.json.

Every later output is in a record, so nothing is ever added here.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from teuthis.report.layout import PICTURES, OutputLayout

_STORE_TABLES = (
    *("percentiles", "risk", "mean_risk", "advice", "abc_over_ofl", "scenarios", "robustness"),
    *("risk_spread", "tornado", "sobol", "convergence", "convergence_risk", "leave_one_out"),
    "as_added",
)
_STORE_FIGURES = (
    *("risk_by_quota", "01_biomass", "02_fishing_mortality", "03_escapement", "04_f_over_m"),
    *("05_escapement_by_f_over_m", "06_escapement_by_catch_share", "07_weekly_f"),
    *("08_natural_mortality", "09_initial_over_spring", "10_biomass_by_year"),
    *("11_fishing_mortality_by_year", "12_escapement_by_year", "13_risk_by_year"),
    *("14_risk_curves", "15_second_risk_by_year"),
    *("robustness", "risk_spread", "scenarios", "tornado", "sobol", "convergence", "years"),
)
_CASE = "species,spawning_set,M,r,fishing_set"
# For each command: its tables, each with a part of its header that never varied; and its figures.
_METHODS: dict[str, tuple[dict[str, str], tuple[str, ...]]] = {
    "yield": (
        dict.fromkeys(("optima", "curves", "recruitment", "implied_exploitation"), _CASE),
        ("yield", "mean_weight"),
    ),
    "maturity": (
        {
            "mortality": "method,stage,start_day,end_day,M",
            "forms": "form,parameters,log_likelihood,AIC",
            "parameters": "form,parameter,estimate,se,lower,upper,status",
            "by_age": "age_weeks,sampled,expected,age_residual",
            "life_history": ",Mns,Msp",
        },
        ("fit", "mortality"),
    ),
    "per-recruit": (
        {"reference_points": "reference_point,F,yield_g", "curve": "F,yield_g,spawning_output"},
        ("per_recruit",),
    ),
    "inseason fit": (
        {
            "fit": "chi_square,objective,autocorrelation",
            "estimates": "parameter,estimate,lower,upper,status",
            "steps": "effort,catch,predicted_catch,residual",
            "profile": "F_TOT,N0,objective,within_interval",
        },
        ("fit", "profile"),
    ),
    "inseason simulate": (
        {
            "recovery": "scenario,quantity,noise_free_error",
            "replicates": "scenario,replicate,F_TOT,N0",
            "stock": "scenario,week,age,immature,mature",
            "season": "scenario,replicate,week,catch",
            "composition": "scenario,replicate,week,age,count",
        },
        ("recovery",),
    ),
    "survey index": (
        {
            "index": "biomass,cv,mean_per_tow,area_sampled",
            "strata": "stratum,area,tows,mean_per_tow",
            "job": "year,catch,fall_biomass,fall_cv",
        },
        ("index",),
    ),
    "survey zenith": ({"zenith": ",time,latitude,longitude,zenith,daytime"}, ("zenith",)),
    "survey daytime": (
        dict.fromkeys(("windows", "best"), "min_zenith,max_zenith,area_sampled"),
        ("daytime",),
    ),
    "survey diel": (
        {
            "day-night": "day,night,as_towed,observed",
            "catchability": "ratio,vessel_factor,night_bound",
            "terms": "part,term,edf,max_df",
            **dict.fromkeys(("by-zenith", "by-depth"), "presence,positive_catch,expected_catch"),
        },
        ("day-night", "profiles"),
    ),
    "survey depth": (
        {"curve": "depth,catch_rate,lower,upper", "tows-used": "row,depth,zenith,catch,hours"},
        ("depth",),
    ),
    "survey calibrate": (
        {
            "aicc": "model,parameters,records,negative_log_likelihood",
            "ratios": "by,group,size_class,stations",
            "parameters": "model,group,parameter,estimate",
            "factors": "model,group,length,factor",
            "calibrated": "factor,se,station_se,calibrated",
            "calibrated-totals": ",number,calibrated",
        },
        ("calibration",),
    ),
    "survey consumption": (
        {"by-year": "year,spring,fall,consumption", "by-predator": "daily_ration,per_capita"},
        ("consumption",),
    ),
}
_BYTES_LOOKED_AT = 4096


def beside_a_store(layout: OutputLayout) -> Iterator[Path]:
    yield from filter(Path.is_file, map(layout.table, _STORE_TABLES))
    yield from _figures(layout, _STORE_FIGURES)
    if layout.page.is_file() and b"written by teuthis" in layout.page.read_bytes():
        yield from filter(Path.is_file, (layout.page, layout.workbook))


def of_method(layout: OutputLayout, command: str) -> list[Path]:
    headers, figures = _METHODS.get(command, ({}, ()))
    tables = [
        path
        for name, header in headers.items()
        if header.encode() in _start(path := layout.table(name)).partition(b"\n")[0]
    ]
    # The table for a job has the header of a user's own, so it does not count alone.
    if set(tables) <= {layout.table("job")}:
        return []
    return [*tables, *_figures(layout, figures)]


def of_any_method(layout: OutputLayout) -> set[Path]:
    return {path for command in _METHODS for path in of_method(layout, command)}


def _figures(layout: OutputLayout, names: Iterable[str]) -> list[Path]:
    paths = (layout.figure(name, kind) for name in names for kind in PICTURES)
    return [path for path in paths if b"Matplotlib" in _start(path)]


def _start(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_BYTES_LOOKED_AT)
