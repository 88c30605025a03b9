"""Writing result files: all together, listed in run.json, and never over a user's own."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from teuthis.errors import InputError
from teuthis.files import remove_drafts, removed_together, writing_to, written_whole
from teuthis.report import legacy_outputs
from teuthis.report.csv_file import write_csv
from teuthis.report.layout import RECORD, OutputLayout
from teuthis.report.record import Record, sha256
from teuthis.results.tables import Rows

_CHANGED, _NOT_OURS = "has been changed since teuthis wrote it", "was not written by teuthis"
_LEFT = (
    "is from an earlier run, and is now out of date. It was left, since it has been changed or "
    "was read as an input."
)
_REPAIRED = "had been changed since teuthis wrote it, and has been replaced. Edit only a copy."


@dataclass
class Outputs:
    """A command's result files. `record` lists those that its last run wrote."""

    layout: OutputLayout
    record: Record
    overwrite: bool = False
    # Beside a store, a table that has been changed counts as damaged, and is written again.
    repairs_tables: bool = False
    # What the user should know of files that were left or replaced.
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of_method(cls, layout: OutputLayout, record: Record, *, overwrite: bool) -> Self:
        last = Record.read(layout.record)
        is_anothers = last.command != record.command if last else any(layout.folder.glob("*.zarr"))
        if is_anothers and not layout.prefix:
            return cls.of_method(layout.shared_by(record.command), record, overwrite=overwrite)
        # Two files may share a stem, as index.2023 and index.2024 do.
        if last and (layout.main_file is None or layout.main_file in last.files):
            files = last.files
        else:
            files = _digests(legacy_outputs.of_method(layout, record.command))
        return cls(layout, replace(record, files=files), overwrite)

    @classmethod
    def beside_store(
        cls, folder: Path, record: Record, *, overwrite: bool, has_store: bool
    ) -> Self:
        """A job's or a study's outputs. `reduce` and `report` keep the record's list of inputs."""
        layout = OutputLayout(folder)
        if (last := Record.read(layout.record)) and has_store:
            record = replace(record, files=last.files, inputs=record.inputs or last.inputs)
        elif has_store:
            record = replace(record, files=_digests(legacy_outputs.beside_a_store(layout)))
        return cls(layout, record, overwrite, repairs_tables=True)

    def is_table(self, path: Path) -> bool:
        return path.parent == self.layout.table("").parent and path.suffix == ".csv"

    def guard(self, *paths: Path) -> None:
        """Raise an InputError unless each of `paths`, and the record, may be written."""
        paths = (*paths, self.layout.record)
        for path in paths:
            if blocked := [folder for folder in path.parents if folder.is_file()]:
                raise InputError(f"{blocked[0]} is a file, not a folder. Choose another --out.")
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not a file. Move it, or choose another --out.")
            if self._is_input(path):
                raise InputError(f"{path} is an input, and would be lost. Choose another --out.")
        for path in paths:
            if not self.overwrite and path.exists() and not self._is_replaceable(path):
                why = _CHANGED if path in self.record.files else _NOT_OURS
                raise InputError(f"{path} {why}. Move it, or give --overwrite to replace it.")

    @contextmanager
    def replacing(
        self, paths: Collection[Path], keep: Callable[[Path], bool] = lambda path: False
    ) -> Iterator[dict[Path, Path]]:
        """Yield a temporary file for each path, and move them all into place if the block succeeds.

        The last run's other files are removed, except those that `keep` picks. The first of `paths`
        is the last to appear.
        """
        self.guard(*paths)
        with ExitStack() as renames:
            for path in paths:
                remove_drafts(path)
            drafts = {path: renames.enter_context(written_whole(path)) for path in paths}
            with writing_to(self.layout.folder):
                yield drafts
            files = {path: sha for path, sha in self.record.files.items() if path.is_file()}
            stale = [path for path in files if path not in drafts and not keep(path)]
            left = [path for path in stale if not self._is_own(path) or self._is_input(path)]
            removed = [*paths, *(path for path in stale if path not in left)]
            edited = self.edited_tables(removed) if self.repairs_tables else []
            files = {path: sha for path, sha in files.items() if path not in stale}
            record = replace(
                self.record, files=files | {path: sha256(draft) for path, draft in drafts.items()}
            )
            # In this order, a kill leaves no file that the record does not account for.
            with removed_together(removed):
                record.write(self.layout.record)
            self.record = record
        self.warnings += [f"{path} {_LEFT}" for path in left]
        self.warnings += [f"{path} {_REPAIRED}" for path in edited]

    def write_tables(self, tables: Mapping[str, Rows], *, keep_report: bool = True) -> None:
        """Replace the tables. None appears until all have been written."""
        by_path = {self.layout.table(name): rows for name, rows in tables.items()}
        with self.replacing(
            by_path, lambda path: keep_report and not self.is_table(path)
        ) as drafts:
            for path, rows in by_path.items():
                write_csv(drafts[path], rows)

    def clear(self) -> None:
        with self.replacing([]):
            pass

    def write_record(self) -> None:
        with self.replacing([], keep=lambda path: True):
            pass

    def edited_tables(self, paths: Iterable[Path]) -> list[Path]:
        """Those of `paths` that are tables of the last run, and have been changed since."""
        written = self.record.files
        tables = (path for path in paths if path in written and self.is_table(path))
        return [path for path in tables if path.is_file() and sha256(path) != written[path]]

    def _is_input(self, path: Path) -> bool:
        inputs = self.record.inputs or ()
        return path.exists() and any(each.exists() and path.samefile(each) for each in inputs)

    def _is_own(self, path: Path) -> bool:
        if path not in self.record.files:
            return False
        is_repaired = self.repairs_tables and self.is_table(path)
        return is_repaired or self.record.files[path] == sha256(path)

    def _is_replaceable(self, path: Path) -> bool:
        if path == self.layout.record and Record.read(path):
            return True
        if not path.stat().st_size or self._is_own(path):
            return True
        return (path, sha256(path)) in self._written_by_others

    @cached_property
    def _written_by_others(self) -> set[tuple[Path, str]]:
        """The path and digest of each file that any command has recorded in this folder.

        Commands that share a folder may share a file's name too, such as figures/fit.png.
        """
        records = [*filter(None, map(Record.read, self.layout.folder.glob(f"*{RECORD}")))]
        recorded = {entry for record in records for entry in record.files.items()}
        if self.layout.record.exists():
            return recorded
        return recorded.union(_digests(legacy_outputs.of_any_method(self.layout)).items())


def _digests(paths: Iterable[Path]) -> dict[Path, str]:
    return {path: sha256(path) for path in paths}
