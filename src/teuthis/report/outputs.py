"""The name of every file that a run or a study writes beside its store.

Only these are ever removed from a results folder.
"""

from pathlib import Path

JOB_TABLES = ("percentiles", "risk", "mean_risk", "advice", "abc_over_ofl")
STUDY_TABLES = (
    *("scenarios", "advice", "abc_over_ofl", "robustness", "risk_spread", "tornado", "sobol"),
    *("convergence", "convergence_risk", "leave_one_out", "as_added"),
)
FIGURES: tuple[str, ...] = ()
PAGE, WORKBOOK = "report.html", "tables.xlsx"


def table_path(folder: Path, name: str) -> Path:
    return folder / "tables" / f"{name}.csv"


def remove_outputs(folder: Path) -> None:
    paths = [folder / PAGE, folder / WORKBOOK]
    paths += [table_path(folder, name) for name in (*JOB_TABLES, *STUDY_TABLES)]
    paths += [folder / "figures" / f"{name}.{kind}" for name in FIGURES for kind in ("png", "svg")]
    for path in paths:
        path.unlink(missing_ok=True)
        for draft in path.parent.glob(f".{path.name}.*.partial"):
            draft.unlink()
