"""A results folder: what it holds, and whether it may be reused."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from teuthis.batch.counts import Counts
from teuthis.batch.cube import Cube
from teuthis.batch.mse import MseWork
from teuthis.batch.store import Store, read_attributes, remove_store
from teuthis.batch.study import StudyWork
from teuthis.batch.work import Work, differences, digest
from teuthis.errors import InputError, TeuthisError
from teuthis.text import listed

_KINDS: tuple[type[Work], ...] = (Cube, Counts, StudyWork, MseWork)
_OVERWRITE = "give --overwrite to replace what teuthis wrote there"

W = TypeVar("W", bound=Work)


def open_store(folder: Path, source: str | None = None) -> Store[Work]:
    """The store in a results folder, or the store itself if `folder` is one.

    Its work is named `source`, or else by the store's path.
    """
    if store := find_store(folder, source):
        return store
    hint = "Give the folder that `teuthis run` wrote."
    raise InputError(f"{folder} holds no teuthis results. {hint}")


def find_store(folder: Path, source: str | None = None) -> Store[Work] | None:
    for kind in _KINDS:
        path = folder if folder.name == kind.store_name else folder / kind.store_name
        if path.exists():
            attributes = read_attributes(path)
            store = Store(path, kind.from_json(attributes, source or str(path)))
            if store.fingerprint != attributes["fingerprint"]:
                raise TeuthisError(
                    f"{path / 'zarr.json'} has been changed or damaged: it no longer describes "
                    "the stored blocks. Restore it, or delete the store and run again."
                )
            return store
    return None


def check_reusable(
    folder: Path, work: Work, *, overwrite: bool, cure: str = _OVERWRITE
) -> Store[Work] | None:
    """Refuse a folder that holds other work, unless asked to overwrite; return its store."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the results.")
    if folder.suffix == ".zarr":
        raise InputError(f"{folder} is named as a store. Give the folder that should hold it.")
    # Listed first, so that a store which a part makes meanwhile is not taken for a user's file.
    # Hidden files are ignored: they are our lock and partial files, or a file manager's.
    entries = sorted(entry.name for entry in folder.glob("[!.]*"))
    found = find_store(folder)
    if overwrite or not entries:
        return found
    if found is None:
        what = f"files that are not results of this job, such as {entries[0]}"
    elif found.work.kind != work.kind:
        what = f"results of another kind ({found.path.name})"
    elif changed := [*differences(found.work.identity(), work.identity())]:
        what = f"results that differ from {work.source} in {listed(changed)}"
    else:
        return found
    raise InputError(f"{folder} holds {what}. Choose another folder with --out, or {cure}.")


def prepare_store(
    folder: Path, work: W, *, overwrite: bool, remove_outputs: Callable[[], None]
) -> Store[W]:
    """The store for `work` in a locked folder, with every stored block that is still valid kept."""
    found = check_reusable(folder, work, overwrite=overwrite)
    store = Store(folder / work.store_name, work)
    if found is not None:
        # Tables are removed first, so that they never stand beside a job that did not make them.
        if overwrite or digest(found.work.to_json()) != digest(work.to_json()):
            remove_outputs()
        if overwrite or found.contents != store.contents:
            remove_store(found.path)
        else:
            store.remove_partial_files()
    store.write_metadata()
    return store
