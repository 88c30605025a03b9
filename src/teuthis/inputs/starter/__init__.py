"""The job and data that `teuthis init` hands out."""

from importlib.resources import files
from pathlib import Path

from teuthis.errors import InputError
from teuthis.files import written_whole

_NAMES = ("job.toml", "catches.csv")


def write_starter(folder: Path) -> Path:
    """Copy the files into `folder`, and return the job's path."""
    for path in (folder / name for name in _NAMES):
        if path.exists() or folder.is_file():
            taken = path if path.exists() else folder
            raise InputError(f"{taken} exists, and is left as it is. Give another folder.")
    for name in _NAMES:
        with written_whole(folder / name) as draft:
            draft.write_bytes(files(__name__).joinpath(name).read_bytes())
    return folder / _NAMES[0]
