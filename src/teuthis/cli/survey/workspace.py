"""What every survey command does around its mathematics: find its inputs, guard them, write."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from teuthis.cli.console import say
from teuthis.cli.table_options import table_arguments
from teuthis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from teuthis.inputs.survey.source import Source


class Workspace:
    """A command's input tables by name, the main one first, and the files that it writes.

    A table flag applies to the main table, or with a prefix to another: `strata.area=SQ_NM`.
    """

    def __init__(
        self,
        tables: Mapping[str, Path | None],
        column: list[str] | None,
        where: list[str] | None,
        sheet: list[str] | None,
        table_format: list[str] | None,
        drop_incomplete: bool,
    ) -> None:
        from teuthis.inputs.survey.source import Source

        self._tables = tables
        self._notes: list[str] = []
        self._written: list[Path] = []
        self._sources: dict[str, Source] = {}
        for name, path in tables.items():
            columns, filters, sheets, formats = (
                self._meant_for(name, flags) for flags in (column, where, sheet, table_format)
            )
            if len(sheets) > 1:
                raise InputError(f"--sheet is given twice for the {name} table. Give it once.")
            if path is not None:
                arguments = table_arguments(columns, filters, next(iter(sheets), None), formats)
                self._sources[name] = Source(path, arguments, drop_incomplete, self._notes)
            elif columns or filters or sheets or formats:
                raise InputError(
                    f"A flag starts with '{name}.', but --{name} is not given. Add it."
                )

    def __getitem__(self, name: str) -> "Source":
        return self._sources[name]

    def guard(self, paths: Iterable[Path]) -> None:
        """Fail, before any work, if one of `paths` is an input or cannot be a file."""
        for path in paths:
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give --out the name of a file.")
            if blocked := [folder for folder in path.parents if folder.is_file()]:
                raise InputError(f"{blocked[0]} is a file, not a folder. Choose another --out.")
            for source in self._sources.values():
                if path.exists() and source.path.exists() and path.samefile(source.path):
                    raise InputError(
                        f"{path} is an input, and would be lost. Choose another --out."
                    )

    def write(self, tables: Mapping[Path, "pd.DataFrame"]) -> None:
        from teuthis.report.csv_file import write_csvs

        self.guard(tables)
        write_csvs(tables)
        self._written += tables

    def figure(self, stem: Path) -> Path:
        """The stem of a figure that is about to be drawn."""
        pictures = [stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "svg")]
        self.guard(pictures)
        self._written.append(pictures[0])
        return stem

    def close(self, *summary: str) -> None:
        for note in dict.fromkeys(self._notes):
            say(f"Note: {note}")
        for line in summary:
            say(line)
        say(f"Wrote {', '.join(map(str, self._written))}")

    def _meant_for(self, name: str, flags: list[str] | None) -> list[str]:
        meant = []
        for text in flags or []:
            prefix, dot, rest = text.partition(".")
            table, value = (prefix, rest) if dot and prefix in self._tables else (None, text)
            if (table or next(iter(self._tables))) == name:
                meant.append(value)
        return meant


def beside(out: Path, suffix: str) -> Path:
    """A path next to `out` that shares its stem."""
    if not out.stem or out.suffix.lower() in (".png", ".svg", ".xlsx", ".xls", ".gz"):
        raise InputError(f"--out {out}: give the name of a CSV file, such as results.csv.")
    return out.with_name(f"{out.stem}{suffix}")
