"""Tables, for the results folder and for the terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from teuthis.errors import InputError
from teuthis.report.csv_file import write_csvs


def write_tables(tables: Mapping[str, pd.DataFrame], out: Path, inputs: Sequence[Path]) -> None:
    """Write each as `out`/tables/NAME.csv; or none, if one would replace any of `inputs`."""
    targets = {out / "tables" / f"{name}.csv": table for name, table in tables.items()}
    for target in targets:
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Give another --out.")
    write_csvs(targets)


def as_text(table: pd.DataFrame) -> str:
    """Aligned columns, to four significant digits."""
    return table.to_string(index=False, na_rep="", float_format=_rounded)


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.4g}"
