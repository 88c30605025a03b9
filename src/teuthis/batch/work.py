"""What a store holds: the one interface to a cube, counts, a study or a closed-loop test."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from teuthis.escapement.criteria import Criterion, criterion_labels
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.mse.functions import RuleCode
from teuthis.inputs.toml_file import flatten

Region = tuple[slice, ...]
# One file of a store: its array's name, and its index along each dimension.
FileKey = tuple[str, tuple[int, ...]]
# Dimension names and values.
Coordinate = tuple[tuple[str, ...], np.ndarray]

CHECKSUM_BYTES = 4
_SHARD_INDEX_BYTES = 16


@dataclass(frozen=True)
class ArraySpec:
    """How an array is cut into files, each of shape `file`.

    A file is one Zarr chunk, or a shard of several chunks where `chunk` is smaller than `file`.
    """

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    file: tuple[int, ...]
    chunk: tuple[int, ...]
    dtype: str = "float64"

    @property
    def files(self) -> int:
        return math.prod(math.ceil(n / step) for n, step in zip(self.shape, self.file, strict=True))

    def region(self, position: tuple[int, ...]) -> Region:
        parts = zip(position, self.file, self.shape, strict=True)
        return tuple(slice(at * step, min((at + 1) * step, n)) for at, step, n in parts)

    @property
    def chunk_bytes(self) -> int:
        return math.prod(self.chunk) * np.dtype(self.dtype).itemsize + CHECKSUM_BYTES

    @property
    def index_bytes(self) -> int:
        """The size of the index that ends a shard, with each chunk's offset and length."""
        slots = math.prod(self.file) // math.prod(self.chunk)
        return slots * _SHARD_INDEX_BYTES + CHECKSUM_BYTES

    def file_bytes(self, position: tuple[int, ...]) -> int:
        """The size of a complete file, which is known because nothing is compressed."""
        if self.chunk == self.file:
            return self.chunk_bytes
        parts = zip(self.region(position), self.chunk, strict=True)
        written = math.prod(math.ceil((part.stop - part.start) / step) for part, step in parts)
        return written * self.chunk_bytes + self.index_bytes

    @property
    def bytes(self) -> int:
        """An upper bound on the array's size on disk: a last shard may hold fewer chunks."""
        return self.files * self.file_bytes((0,) * len(self.shape))


class InOrder(list[tuple[str, Any]]):
    """A table's keys and values, where their order decides which stored number is which."""


class Work(ABC):
    """Numbered blocks, each computed alone and owning whole files."""

    kind: ClassVar[str]
    command: ClassVar[str]
    store_name: ClassVar[str]
    stage: ClassVar[str]
    # The table whose presence shows that the store has been reduced.
    main_table: ClassVar[str] = "advice"
    # Whether the blocks are too large to send back, so that workers must store them.
    needs_folder: ClassVar[bool] = False

    source: str
    job: Job  # For a study, the job that it varies.
    blocks: int
    arrays: dict[str, ArraySpec]

    @classmethod
    @abstractmethod
    def from_json(cls, stored: Mapping[str, Any], source: str) -> Self: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """All that is needed to compute any block, for the store's attributes."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """The settings that a folder's results must share with this work, to be reused.

        A refusal names the keys that differ, so they are those that a user knows. The order of a
        dict's keys is ignored: use `InOrder` where it matters.
        """

    def contents(self) -> dict[str, Any]:
        """All that decides the stored numbers. When only this changes, they are recomputed."""
        return self.identity()

    def fingerprinted(self) -> dict[str, Any]:
        """What a store's `fingerprint` is a digest of. The format fixes this: never change it."""
        return self.contents()

    @abstractmethod
    def coordinates(self) -> dict[str, Coordinate]: ...

    @abstractmethod
    def file_keys(self, block: int) -> list[FileKey]: ...

    @abstractmethod
    def compute(self, block: int) -> dict[str, np.ndarray]:
        """The values of each of the block's files, by array name."""

    @abstractmethod
    def describe(self, block: int) -> str: ...

    def agrees(self, block: int, stored: Mapping[str, np.ndarray]) -> bool:
        """Whether a block's stored values come back when it is computed again."""
        return all(are_alike(stored[name], values) for name, values in self.compute(block).items())

    @property
    def code(self) -> RuleCode | None:
        """A user's functions, which `to_json` leaves out, and so tasks must carry apart."""
        return None

    def with_code(self, code: RuleCode | None) -> Self:
        """This work, able to call the functions that it was stored with."""
        return self

    @property
    def unverifiable(self) -> str:
        """A note on any stored values that `agrees` cannot compute again."""
        return ""


def are_alike(stored: np.ndarray, computed: np.ndarray) -> bool:
    return np.allclose(stored.ravel(), computed.ravel(), rtol=1e-9, atol=0, equal_nan=True)


def criterion_coordinates(criteria: Sequence[Criterion]) -> dict[str, Coordinate]:
    return {name: (("criterion",), values) for name, values in criterion_labels(criteria).items()}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    """The dotted keys at which two identities differ, and any table whose order has changed."""
    if isinstance(old, InOrder) and isinstance(new, InOrder):
        old, new = dict(old), dict(new)
        if [name for name in old if name in new] != [name for name in new if name in old]:
            yield f"the order of [{key}]"
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            inner = f"{key} {name}" if name.startswith("'") else f"{key}.{name}"
            yield from differences(old.get(name), new.get(name), inner if key else name)
    elif digest(old) != digest(new):
        yield key


def by_name(tables: Sequence[Mapping[str, Any]]) -> InOrder:
    """Named tables, such as scenarios, as an identity holds them."""
    return InOrder((f"'{table['name']}'", flatten(table)) for table in tables)


def fingerprinted_job(template: JobTemplate) -> dict[str, Any]:
    """The job of a study or of a closed-loop test, as its store's fingerprint digests it."""
    return {
        "job": {key: value for key, value in template.keys.items() if key != "title"},
        "data": [table["rows"] for table in template.tables.cache.values()],
    }
