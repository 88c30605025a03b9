"""Having Zarr write one file of an array as a draft, which `Store.write` then moves into place."""

import asyncio
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.abc.buffer import Buffer
from zarr.storage import LocalStore, StorePath

from teuthis.batch.work import Region

# For one large write, Linux takes the page cache from large runs of free memory. A virtual machine
# may have returned those to its host, and getting them back takes longer than solving the block.
WRITE_BYTES = 1 << 18


class DraftWriter:
    """Writes files of the array that `layout` describes, as arguments of `zarr.create_array`."""

    def __init__(self, layout: dict[str, Any]) -> None:
        # Names with dots need no folders, which are slow to make on a busy or shared disk.
        flat: Any = {"name": "default", "separator": "."}
        self._array = zarr.create_array({}, chunk_key_encoding=flat, **layout)

    def write(self, folder: Path, region: Region, values: np.ndarray) -> Path:
        """Write the one file that holds `region` in a new `folder`, and return its path."""
        folder.mkdir()
        place = StorePath(_PiecewiseStore(folder))
        array: Any = zarr.AsyncArray(self._array.metadata, place, self._array.config)
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            # On this thread: Zarr's own loop would encode every thread's blocks in turn.
            asyncio.run(array.setitem(region, values))
        else:  # A notebook's thread has a loop already, and cannot run a second.
            zarr.Array(array)[region] = values
        (draft,) = folder.iterdir()
        return draft


class _PiecewiseStore(LocalStore):
    async def set(self, key: str, value: Buffer) -> None:
        content = memoryview(value.as_buffer_like())
        with (self.root / key).open("wb") as file:
            for start in range(0, len(content), WRITE_BYTES):
                file.write(content[start : start + WRITE_BYTES])
