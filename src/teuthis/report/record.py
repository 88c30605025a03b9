"""run.json: what was asked, what was read and what was written."""

import hashlib
import json
import platform
import sys
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from teuthis.files import written_whole
from teuthis.release import identity

# The libraries that a result may depend on: each one's import name, and its distribution's name.
_LIBRARIES = {
    **{name: name for name in ("numpy", "scipy", "pandas", "numba", "zarr", "dask")},
    **{"statsmodels": "statsmodels", "pvlib": "pvlib", "skmisc": "scikit-misc"},
}


@dataclass(frozen=True)
class Record:
    """The contents of a run.json.

    `inputs` and `files` map each path that was read or written to its SHA-256. `inputs` is None
    where they are unknown, as when results are made again from a store.
    """

    command: str
    settings: dict[str, Any]
    inputs: dict[Path, str] | None
    warnings: list[str] = field(default_factory=list)
    files: dict[Path, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """The record at `path`, or None if there is no such file or teuthis did not write it."""
        try:
            stored = json.loads(path.read_bytes())
            inputs = {Path(one["path"]): one["sha256"] for one in stored["inputs"] or ()} or None
            names = {Path(one["path"]): one["sha256"] for one in stored["files"]}
            # A record may come from anyone, and must not claim files outside its folder.
            files = {path.parent / name: sha for name, sha in names.items() if _is_inside(name)}
            command, settings = str(stored["command"]), stored["settings"]
            record = cls(command, settings, inputs, stored["warnings"], files)
            return record if "teuthis" in stored["versions"] else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def sources(self) -> list[Path]:
        """The inputs, led by the files that the command was given, or by files inside those."""
        inputs = list(self.inputs or ())
        if self.command == "compare":
            old, new = (Path(self.settings[key]).absolute() for key in ("old", "new"))
            return inputs[:1] * 2 if old == new else inputs
        return inputs

    def write(self, path: Path) -> None:
        inputs = self.inputs and {file.absolute(): sha for file, sha in self.inputs.items()}
        files = {file.relative_to(path.parent): sha for file, sha in sorted(self.files.items())}
        stored = {
            "command": self.command,
            "settings": self.settings,
            "inputs": None if inputs is None else _entries(inputs),
            "warnings": self.warnings,
            "versions": versions(),
            "files": _entries(files),
        }
        with written_whole(path) as draft:
            draft.write_text(json.dumps(stored, indent=2) + "\n", "utf-8")


# A loaded library keeps its version, and looking that up is slow.
_version = cache(version)


def versions() -> dict[str, str]:
    """The version and source digest of teuthis, and the versions of Python and loaded libraries."""
    used = {name: _version(name) for module, name in _LIBRARIES.items() if sys.modules.get(module)}
    return {**identity(), "python": platform.python_version(), **used}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _entries(digests: dict[Path, str]) -> list[dict[str, str]]:
    return [{"path": path.as_posix(), "sha256": sha} for path, sha in digests.items()]


def _is_inside(name: Path) -> bool:
    return not name.anchor and ".." not in name.parts
