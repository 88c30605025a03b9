"""A Zarr store of one Work.

A block is complete when each of its files is there at its full size: a file is moved into
place only when it is written, and no chunk is left out. So the files are the record,
and no second record can disagree with them. Each chunk ends in a CRC32C checksum.
"""

import glob
import json
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, TypeVar

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec

from teuthis import __version__
from teuthis.batch import chunk_files
from teuthis.batch.nfs import refresh_listings
from teuthis.batch.work import FileKey, Region, Work, digest
from teuthis.errors import InputError, TeuthisError
from teuthis.files import draft_of, rename, write_error
from teuthis.release import identity
from teuthis.text import listed, series

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "zarr", "dask", "distributed")
_MOST_BLOCKS_NAMED = 10
_CODING: dict[str, Any] = {"compressors": [Crc32cCodec()], "config": {"write_empty_chunks": True}}

W = TypeVar("W", bound=Work, covariant=True)


class DamagedFileError(TeuthisError):
    """A file of the store is missing, cut short or fails its checksum."""


class Store(Generic[W]):
    """The Zarr group at `path`, which holds the blocks of `work`."""

    def __init__(self, path: Path, work: W) -> None:
        self.path, self.work = path, work

    @cached_property
    def contents(self) -> str:
        """A digest of all that decides the stored numbers. Blocks are reused while it holds."""
        return digest(self.work.contents())

    @property
    def fingerprint(self) -> str:
        """A digest of the stored settings, by which an edit to them is noticed."""
        return digest(self.work.fingerprinted())

    def create(self) -> bool:
        """Make the empty store, or return False if another process has just made one."""
        with self._metadata_draft() as draft:
            try:
                rename(draft, self.path)
            except OSError:
                refresh_listings(self.path.parent)
                if not self.path.exists():
                    raise
                return False
        return True

    def write_metadata(self) -> None:
        """Write the attributes, coordinates and array metadata, keeping any stored blocks."""
        for abandoned in self.path.parent.glob(f".{glob.escape(self.path.name)}*.partial"):
            shutil.rmtree(abandoned, ignore_errors=True)
        with self._metadata_draft() as draft:
            if not self.path.exists():
                rename(draft, self.path)
            for file in [file for file in draft.rglob("*") if file.is_file()]:
                target = self.path / file.relative_to(draft)
                target.parent.mkdir(parents=True, exist_ok=True)
                rename(file, target)

    @contextmanager
    def _metadata_draft(self) -> Iterator[Path]:
        draft = draft_of(self.path)
        try:
            self._create(draft)
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def write(self, block: int, values: Mapping[str, np.ndarray] | None = None) -> None:
        """Store a block, computing it unless its `values` are given. Doing so twice is harmless.

        A worker can outlive its driver and stall at any line, while the folder is overwritten. So
        it writes drafts inside the store, then checks whose store that is, then moves them into
        place. If the store is replaced after the check, the drafts go with it.
        """
        values, keys = values or self.work.compute(block), self.work.file_keys(block)
        try:
            with TemporaryDirectory(
                ".partial", ".", self.path, ignore_cleanup_errors=True
            ) as drafts:
                written = [self._draft(Path(drafts), key, values[key[0]]) for key in keys]
                if read_attributes(self.path).get("contents") != self.contents:
                    raise TeuthisError(
                        f"{self.path} now holds a different job. Run the command again."
                    )
                for draft, file in zip(written, map(self._file, keys), strict=True):
                    file.parent.mkdir(parents=True, exist_ok=True)
                    rename(draft, file)
        except OSError as error:
            raise write_error(self._file(keys[0]), error) from error

    def _draft(self, drafts: Path, key: FileKey, values: np.ndarray) -> Path:
        spec, draft = self.work.arrays[key[0]], drafts / key[0]
        chunk_files.write_file(draft, spec, values.reshape(_shape(spec.region(key[1]))))
        return draft

    def read(self, key: FileKey) -> np.ndarray:
        """The values of one file."""
        spec = self.work.arrays[key[0]]
        values = np.empty(_shape(spec.region(key[1])), spec.dtype)
        for number, part in chunk_files.chunks_of(spec, values):
            part[...] = self.read_chunk(key, number)[tuple(map(slice, part.shape))]
        return values

    def read_chunk(self, key: FileKey, number: int) -> np.ndarray:
        """One chunk of a file, padding included, in this thread's scratch memory for its array."""
        spec, path = self.work.arrays[key[0]], self._file(key)
        try:
            return chunk_files.read_chunk(path, spec, spec.file_bytes(key[1]), number, key[0])
        except PermissionError:
            raise
        except (OSError, ValueError) as error:
            raise DamagedFileError(f"{path} is missing or damaged: {error}") from error

    def read_block(self, block: int) -> dict[str, np.ndarray]:
        return {key[0]: self.read(key) for key in self.work.file_keys(block)}

    def is_intact(self, block: int) -> bool:
        try:
            self.read_block(block)
        except DamagedFileError:
            return False
        return True

    def missing(self, blocks: Sequence[int] | None = None) -> list[int]:
        """Those of `blocks`, or of all, with a file that is absent or of the wrong size."""
        if blocks is None:
            refresh_listings(self.path)  # NFS may have cached the absence of what parts wrote.
            blocks = range(self.work.blocks)
        keys = self.work.file_keys
        return [block for block in blocks if not all(map(self._has_full_size, keys(block)))]

    def require_complete(self) -> None:
        self.require_metadata()
        if missing := self.missing():
            raise self.block_error(missing, "are missing or cut short, so the store is incomplete")

    def require_metadata(self) -> None:
        """Raise if a coordinate or an array's metadata is missing or damaged."""
        coordinates = self.work.coordinates().items()
        names = [name for name, (_, values) in coordinates if not self._has_values(name, values)]
        if names := names + [name for name in self.work.arrays if not self._has_layout(name)]:
            raise TeuthisError(
                f"{self.path}: the labels of {series(names)} are missing or damaged. "
                "Repeat the run with this folder to repair them."
            )

    def remove_partial_files(self) -> None:
        """Remove the half-written files that a killed worker leaves."""
        for draft in list(self.path.rglob("*.partial")):
            if draft.is_dir():
                shutil.rmtree(draft, ignore_errors=True)
            else:
                draft.unlink(missing_ok=True)

    def block_error(
        self, blocks: Sequence[int], fault: str, cure: str | None = None
    ) -> TeuthisError:
        """An error that names the blocks at fault, says what `fault` they have, and what to do."""
        lines = [f"{self.path}: {len(blocks):,} of {self.work.blocks:,} blocks {fault}."]
        for block in sorted(blocks)[:_MOST_BLOCKS_NAMED]:
            files = (self._file(key).relative_to(self.path) for key in self.work.file_keys(block))
            lines.append(f"  block {block}, {self.work.describe(block)}: {listed(files)}")
        if len(blocks) > _MOST_BLOCKS_NAMED:
            lines.append(f"  and {len(blocks) - _MOST_BLOCKS_NAMED:,} more")
        cure = cure or "Repeat the run with this folder: only these are done again."
        return TeuthisError("\n".join([*lines, cure]))

    def _file(self, key: FileKey) -> Path:
        name, position = key
        return self.path.joinpath(name, "c", *map(str, position))

    def _has_full_size(self, key: FileKey) -> bool:
        try:
            size = self._file(key).stat().st_size
        except (FileNotFoundError, NotADirectoryError):
            return False
        return size == self.work.arrays[key[0]].file_bytes(key[1])

    def _has_values(self, name: str, values: np.ndarray) -> bool:
        try:
            return np.allclose(self._open(name)[...], values, rtol=1e-9, equal_nan=True)
        except (ValueError, OSError):
            return False

    def _has_layout(self, name: str) -> bool:
        """Whether Zarr would read the array's files as we do."""
        spec = self.work.arrays[name]
        try:
            array = self._open(name)
        except (ValueError, OSError, KeyError, TypeError):
            return False
        return (array.shape, array.chunks, array.dtype.name) == (spec.shape, spec.chunk, spec.dtype)

    def _open(self, name: str) -> zarr.Array:
        return zarr.open_array(self.path / name, mode="r", zarr_format=3)

    def _layout(self, name: str) -> dict[str, Any]:
        spec = self.work.arrays[name]
        shards = None if spec.chunk == spec.file else spec.file
        cut = {"shape": spec.shape, "chunks": spec.chunk, "shards": shards, **_CODING}
        return cut | {"dtype": spec.dtype, "dimension_names": spec.dims, "fill_value": np.nan}

    def _create(self, path: Path) -> None:
        coordinates = self.work.coordinates()
        labels = [name for name, (dims, _) in coordinates.items() if dims != (name,)]
        attributes = {
            "format_version": FORMAT_VERSION,
            "kind": self.work.kind,
            "fingerprint": self.fingerprint,
            "contents": self.contents,
            **self.work.to_json(),
            "versions": identity() | {name: version(name) for name in _LIBRARIES},
            # How xarray learns which arrays are labels.
            "coordinates": " ".join(labels),
        }
        group = zarr.create_group(path, zarr_format=3, attributes=attributes)
        for name, (dims, values) in coordinates.items():
            data = np.array(values)
            group.create_array(name, data=data, chunks=data.shape, dimension_names=dims, **_CODING)
        for name in self.work.arrays:
            group.create_array(name, **self._layout(name))
        with warnings.catch_warnings():
            # Zarr warns that this is not yet in its specification; xarray warns without it.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            zarr.consolidate_metadata(path)


def read_attributes(path: Path) -> dict[str, Any]:
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        stored_version, _ = attributes["format_version"], attributes["fingerprint"]
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} was not written by teuthis, or its zarr.json is damaged. "
            "Move it away, or use another folder."
        ) from error
    if stored_version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {stored_version}, which teuthis {__version__} cannot "
            "read. Upgrade teuthis."
        )
    return attributes


def remove_store(path: Path) -> None:
    # Renamed first, so that a kill halfway leaves nothing that looks like a store.
    renamed = path.with_name(f".{path.name}.partial")
    shutil.rmtree(renamed, ignore_errors=True)
    rename(path, renamed)
    shutil.rmtree(renamed)


def _shape(region: Region) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in region)
