"""Where each file of a result goes."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from teuthis.catalogue import KINDS
from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.report.record import Record

PAGE, WORKBOOK, RECORD = "report.html", "tables.xlsx", "run.json"
EXPLORER = "explore.html"
PICTURES = ("png", "svg")
_NOT_CSV = (".png", ".svg", ".xlsx", ".xls", ".gz")


@dataclass(frozen=True)
class OutputLayout:
    """The paths in a results folder. `prefix` starts the names of page, workbook and record."""

    folder: Path
    tables: str = "tables"
    figures: str = "figures"
    prefix: str = ""

    def table(self, name: str) -> Path:
        return self.folder / self.tables / f"{name}.csv"

    def figure(self, name: str, kind: str) -> Path:
        return self.folder / self.figures / f"{name}.{kind}"

    @property
    def page(self) -> Path:
        return self.folder / f"{self.prefix}{PAGE}"

    @property
    def workbook(self) -> Path:
        return self.folder / f"{self.prefix}{WORKBOOK}"

    @property
    def record(self) -> Path:
        return self.folder / f"{self.prefix}{RECORD}"

    @property
    def main_file(self) -> Path | None:
        return None

    def shared_by(self, command: str) -> Self:
        """The layout for a folder that already holds another command's page and record."""
        return replace(self, prefix=f"{command.split()[-1]}-")


@dataclass(frozen=True)
class BesideFile(OutputLayout):
    """The layout for `--out a.csv`: the table `main` is `file`, and the rest share its stem."""

    main: str = ""
    file: str = ""

    def table(self, name: str) -> Path:
        return self.folder / self.file if name == self.main else self._beside(name, "csv")

    def figure(self, name: str, kind: str) -> Path:
        return self._beside(name, kind)

    @property
    def main_file(self) -> Path:
        return self.table(self.main)

    def _beside(self, name: str, kind: str) -> Path:
        ending = "" if name == self.main else f"-{name}"
        return self.folder / f"{Path(self.file).stem}{ending}.{kind}"


def layout_of(command: str, out: str | None, source: Path | None, overwrite: bool) -> OutputLayout:
    """Where a command writes: at `--out`, or else under results/, named for its `source` file."""
    kind, name = KINDS[command].layout, command.split()[-1]
    path = results_folder(out, source or Path(name), overwrite=overwrite or not source)
    if kind == "subfolders":
        return OutputLayout(path)
    if kind == "flat":
        return OutputLayout(path, "", "")
    if not out or out.endswith(("/", os.sep)) or path.is_dir():
        return BesideFile(path, main=name, file=f"{name}.csv")
    if path.suffix.lower() in _NOT_CSV:
        raise InputError(f"--out {out}: give a CSV file, such as results.csv, or a folder: res/")
    return BesideFile(path.parent, prefix=f"{path.stem}-", main=name, file=path.name)


def results_folder(out: str | None, *sources: Path, overwrite: bool) -> Path:
    """`out`, or else results/ and the names of `sources`, unless others' results are there."""
    if out is not None:
        return user_path(out)
    sources = tuple(map(user_path, sources))
    folder = Path("results", "-to-".join(source.absolute().stem for source in sources))
    if overwrite:
        return folder
    for path in folder.glob(f"*{RECORD}"):
        record = Record.read(path)
        for recorded, source in zip(record.sources() if record else (), sources, strict=False):
            owner = _present_path(recorded, path)
            both_exist = owner.exists() and source.exists()
            if both_exist and not any(map(source.samefile, (owner, *owner.parents))):
                raise InputError(
                    f"{folder} holds the results of {owner}, not of {source}. Choose another "
                    "folder with --out, or give --overwrite to replace them."
                )
    return folder


def _present_path(recorded: Path, record: Path) -> Path:
    """Where an input of `record` is now, if the current folder was moved or copied since.

    That is the longest tail of the `recorded` path that exists here. While the recorded file
    exists too, this folder is a copy only if the original holds the same record: a job that was
    run from elsewhere may merely share its name with one here.
    """
    for root in reversed(recorded.parents):
        if (tail := recorded.relative_to(root)).exists():
            original = root / record
            is_copy = original.is_file() and original.read_bytes() == record.read_bytes()
            if is_copy or not recorded.exists():
                return tail.absolute()
    return recorded
