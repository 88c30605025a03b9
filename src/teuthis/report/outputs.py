"""The name of every file that a run or a study writes beside its store.

Only these are ever removed from a results folder.
"""

from collections.abc import Iterable
from pathlib import Path

JOB_TABLES = ("percentiles", "risk", "mean_risk", "advice", "abc_over_ofl")
STUDY_TABLES = (
    *("scenarios", "advice", "abc_over_ofl", "robustness", "risk_spread", "tornado", "sobol"),
    *("convergence", "convergence_risk", "leave_one_out", "as_added"),
)
FIGURES = (
    *("risk_by_quota", "01_biomass", "02_fishing_mortality", "03_escapement", "04_f_over_m"),
    *("05_escapement_by_f_over_m", "06_escapement_by_catch_share", "07_weekly_f"),
    *("08_natural_mortality", "09_initial_over_spring", "10_biomass_by_year"),
    *("11_fishing_mortality_by_year", "12_escapement_by_year", "13_risk_by_year"),
    *("14_risk_curves", "15_second_risk_by_year"),
    *("robustness", "risk_spread", "scenarios", "tornado", "sobol", "convergence", "years"),
)
PAGE, WORKBOOK = "report.html", "tables.xlsx"


def table_path(folder: Path, name: str) -> Path:
    return folder / "tables" / f"{name}.csv"


def figure_path(folder: Path, name: str, kind: str) -> Path:
    return folder / "figures" / f"{name}.{kind}"


def remove_outputs(folder: Path) -> None:
    remove_report(folder)
    _remove(table_path(folder, name) for name in (*JOB_TABLES, *STUDY_TABLES))


def remove_report(folder: Path) -> None:
    _remove([folder / WORKBOOK, folder / PAGE])
    _remove(figure_path(folder, name, kind) for name in FIGURES for kind in ("png", "svg"))


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)
        for draft in path.parent.glob(f".{path.name}.*.partial"):
            draft.unlink()
