"""What a store holds: the one interface behind the cube, the counts and a study."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from teuthis.escapement.criteria import Criterion, criterion_labels

Region = tuple[slice, ...]
# An array's name, and the position of one of its files along each dimension.
Piece = tuple[str, tuple[int, ...]]
# Dimension names and values.
Coordinate = tuple[tuple[str, ...], np.ndarray]

CHECKSUM_BYTES = 4
_SHARD_INDEX_BYTES = 16


@dataclass(frozen=True)
class ArraySpec:
    """An array cut into files. A file is a shard of chunks when `chunk` is smaller than it."""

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
        """A shard ends with the start and the length of each of its chunks."""
        slots = math.prod(self.file) // math.prod(self.chunk)
        return slots * _SHARD_INDEX_BYTES + CHECKSUM_BYTES

    def file_bytes(self, position: tuple[int, ...]) -> int:
        """Nothing is compressed, so a whole file's size is known beforehand."""
        if self.chunk == self.file:
            return self.chunk_bytes
        parts = zip(self.region(position), self.chunk, strict=True)
        written = math.prod(math.ceil((part.stop - part.start) / step) for part, step in parts)
        return written * self.chunk_bytes + self.index_bytes

    @property
    def bytes(self) -> int:
        """At most; a last shard may hold fewer chunks."""
        return self.files * self.file_bytes((0,) * len(self.shape))


class Work(ABC):
    """Numbered blocks, each computed alone and owning whole files."""

    kind: ClassVar[str]
    store_name: ClassVar[str]
    stage: ClassVar[str]

    source: str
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
        """What makes this the same work. A folder with another identity is not reused."""

    def contents(self) -> dict[str, Any]:
        """What decides the stored numbers. When it alone changes, they are made again."""
        return self.identity()

    @abstractmethod
    def coordinates(self) -> dict[str, Coordinate]: ...

    @abstractmethod
    def pieces(self, block: int) -> list[Piece]: ...

    @abstractmethod
    def compute(self, block: int) -> dict[str, np.ndarray]:
        """The values of each of the block's pieces, by array name."""

    @abstractmethod
    def describe(self, block: int) -> str: ...

    def agrees(self, block: int, stored: Mapping[str, np.ndarray]) -> bool:
        """Whether a block's stored values come back when it is computed again."""
        return all(
            np.allclose(stored[name].ravel(), values.ravel(), rtol=1e-9, atol=0, equal_nan=True)
            for name, values in self.compute(block).items()
        )


def criterion_coordinates(criteria: Sequence[Criterion]) -> dict[str, Coordinate]:
    return {name: (("criterion",), values) for name, values in criterion_labels(criteria).items()}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
