"""The examples that `teuthis init` writes."""

import os
import re
import shlex
import subprocess
from importlib.resources import files
from pathlib import Path

from teuthis.catalogue import EXAMPLES
from teuthis.errors import InputError
from teuthis.files import written_whole

_NAMED_FILE = re.compile(r'"([^"\n]+\.(?:csv|toml))"')
_RENAMED = {"illex-2023.csv": "catches.csv"}


def write_example(folder: Path, kind: str) -> str:
    """Copy an example and all that it names into `folder`. Return the command that runs it."""
    example = EXAMPLES.get(re.sub(r"^(survey|cluster)[- ]", "", kind))
    if example is None:
        raise InputError(f"--example {kind}: no such example. Use one of: {', '.join(EXAMPLES)}.")
    job = f"{example.command}.toml" if example.command in ("study", "mse") else "job.toml"
    contents = _with_its_files(_shipped("jobs", example.job), job)
    # Every example is a job.toml, so they cannot all use the default folder, results/job.
    out = f"{folder / 'results' / Path(job).stem}{os.sep}"
    words = ["teuthis", *example.command.split(), str(folder / job), "--out", out]
    if (rules := _shipped("jobs", example.job).with_suffix(".py")).exists():
        contents["rules.py"] = rules.read_bytes()
        words += ["--rules", str(folder / "rules.py")]
    if example.profile:
        profile = _shipped("cluster", example.profile)
        contents[profile.name] = profile.read_bytes()
        words += ["--cluster", str(folder / profile.name)]
        words[1] = "run" if example.profile == "local" else "submit"

    # Two examples may share a table, so an identical file that is already there is no clash.
    wanted = {folder / name: content for name, content in contents.items()}
    absent = {path: content for path, content in wanted.items() if not _has_content(path, content)}
    taken = [folder] if folder.is_file() else [path for path in absent if path.exists()]
    if taken or not absent:
        first = [*taken, folder / job][0]
        raise InputError(f"{first} exists, and is left as it is. Give another folder.")
    for path, content in absent.items():
        with written_whole(path) as draft:
            draft.write_bytes(content)
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _shipped(folder: str, name: str) -> Path:
    """The path of an example: inside the package in a wheel, or else in the repository."""
    package = Path(str(files("teuthis")))
    root = package / "examples" if (package / "examples").is_dir() else package.parents[1]
    return root / folder / f"{name}.toml"


def _with_its_files(job: Path, name: str) -> dict[str, bytes]:
    """The contents of a job and of every file that it names, by their names in one flat folder."""
    contents: dict[str, bytes] = {}

    def collect(found: re.Match[str]) -> str:
        path = job.parent / found[1]
        if not path.is_file():
            return found[0]
        if path.suffix == ".toml":
            contents.update(_with_its_files(path, "job.toml"))
            return '"job.toml"'
        flat = _RENAMED.get(path.name, path.name)
        contents[flat] = path.read_bytes()
        return f'"{flat}"'

    text = _NAMED_FILE.sub(collect, job.read_text("utf-8"))
    return {name: text.encode(), **contents}


def _has_content(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
