"""Writing and reading the bytes of one file of a Zarr array, as version 3 of Zarr lays them out.

A chunk is its values, little-endian and padded with NaN, and then their CRC32C checksum. A shard is
its chunks, and then an index of their offsets and lengths, which has a checksum too. Zarr itself
takes longer to copy a block from buffer to buffer than the solver takes to fill it.
"""

import math
import os
from collections.abc import Iterator
from io import BufferedReader, BufferedWriter
from pathlib import Path

import google_crc32c
import numpy as np

from teuthis.batch.scratch import scratch
from teuthis.batch.work import CHECKSUM_BYTES, ArraySpec

# The offset and the length, in a shard's index, of a chunk that lies outside the array.
_ABSENT = 2**64 - 1


def chunks_of(spec: ArraySpec, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each chunk's number in a file, and its view of the file's `values`, without padding."""
    slots = [whole // part for whole, part in zip(spec.file, spec.chunk, strict=True)]
    for number, position in enumerate(np.ndindex(*slots)):
        corners = zip(position, spec.chunk, strict=True)
        part = values[tuple(slice(at * step, (at + 1) * step) for at, step in corners)]
        if part.size:
            yield number, part


def write_file(path: Path, spec: ArraySpec, values: np.ndarray) -> None:
    index = np.full((math.prod(spec.file) // math.prod(spec.chunk), 2), _ABSENT, "<u8")
    with path.open("wb") as file:
        for number, part in chunks_of(spec, values):
            chunk = part
            if part.shape != spec.chunk:
                chunk = scratch(spec.chunk, spec.dtype, "padded")
                chunk.fill(np.nan)
                chunk[tuple(map(slice, part.shape))] = part
            index[number] = file.tell(), spec.chunk_bytes
            _write_checked(file, np.ascontiguousarray(chunk, _stored_type(spec)))
        if spec.chunk != spec.file:
            _write_checked(file, index)


def read_chunk(path: Path, spec: ArraySpec, size: int, number: int, use: str) -> np.ndarray:
    """One chunk, padding included, in this thread's scratch memory for `use`.

    Raises ValueError if the file has not `size` bytes, or fails a checksum.
    """
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size != size:
            raise ValueError("it is not of its full size.")
        if spec.chunk != spec.file:
            file.seek(-spec.index_bytes, os.SEEK_END)
            index = _read_checked(file, np.empty(spec.index_bytes, np.uint8)).view("<u8")
            file.seek(int(index[2 * number]))
        content = _read_checked(file, scratch((spec.chunk_bytes,), "uint8", use))
    return content.view(_stored_type(spec)).reshape(spec.chunk)


def _stored_type(spec: ArraySpec) -> np.dtype:
    return np.dtype(spec.dtype).newbyteorder("<")


def _write_checked(file: BufferedWriter, values: np.ndarray) -> None:
    content = values.reshape(-1).view(np.uint8)
    checksum = google_crc32c.value(content)
    file.write(content.data)
    file.write(checksum.to_bytes(CHECKSUM_BYTES, "little"))


def _read_checked(file: BufferedReader, buffer: np.ndarray) -> np.ndarray:
    """Fill `buffer` from the file, and return all but the checksum that ends it."""
    is_full = file.readinto(buffer.data) == buffer.size
    content, checksum = buffer[:-CHECKSUM_BYTES], buffer[-CHECKSUM_BYTES:]
    if not is_full or google_crc32c.value(content) != int.from_bytes(checksum, "little"):
        raise ValueError("its checksum does not match.")
    return content
