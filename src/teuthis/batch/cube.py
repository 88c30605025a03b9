"""The cube: F in every cell. A block is one year, a band of quotas and a tile of the four axes.

A band is a run of consecutive quotas. A tile is a slice of each of M, q, v and survey error.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from teuthis.batch.job_work import JobWork
from teuthis.batch.scratch import scratch
from teuthis.batch.work import ArraySpec, Coordinate, FileKey
from teuthis.escapement.axes import AXES
from teuthis.escapement.grid import Tile
from teuthis.inputs.escapement.job import Job
from teuthis.text import plain

if TYPE_CHECKING:
    from teuthis.escapement.cells import GridCells

QUOTA_F, OBSERVED_F = "fishing_mortality", "observed_fishing_mortality"

# A band is a range of quotas, within which the solver starts from the previous quota's F. Its
# size is fixed, so that not even the last bit of a result depends on the block size.
_BAND = 64
# The solver holds a few float64 arrays of a tile's size, whatever the number of quotas.
_LARGEST_TILE = 1 << 21
_CELLS_CHECKED = 64


class Cube(JobWork):
    kind, store_name, stage = "cube", "grid.zarr", "Solving"
    needs_folder = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        grid, dtype = self.grid, job.settings.dtype
        self.band = min(grid.quotas.size, _BAND)
        tile = _tile_shape(grid.shape, min(job.settings.block_cells // self.band, _LARGEST_TILE))
        self._tiles = tuple(math.ceil(n / step) for n, step in zip(grid.shape, tile, strict=True))
        self._shape = (grid.years.size, math.ceil(grid.quotas.size / self.band), *self._tiles)
        self.blocks = math.prod(self._shape)
        self.tile_cells, self.tile_count = math.prod(tile), math.prod(self._tiles)
        # When a year is split, a reduction reads one quota of every tile, so each quota is a
        # chunk of its own inside the block's file.
        self.quotas_a_chunk = self.band if self.tile_count == 1 else 1
        by_year = (grid.years.size, *grid.shape)
        # A joint sample's inputs share the dimension "draw", and leave the others a size of 1.
        names = {axis: f"no_{axis}" for axis in grid.joined} | dict.fromkeys(
            grid.joined[:1], "draw"
        )
        self.dims = tuple(names.get(axis, axis) for axis in AXES)
        self.arrays = {
            QUOTA_F: ArraySpec(
                dims=("year", "quota", *self.dims),
                shape=(grid.years.size, grid.quotas.size, *grid.shape),
                file=(1, self.band, *tile),
                chunk=(1, self.quotas_a_chunk, *tile),
                dtype=dtype,
            ),
            OBSERVED_F: ArraySpec(("year", *self.dims), by_year, (1, *tile), (1, *tile), dtype),
        }

    def coordinates(self) -> dict[str, Coordinate]:
        grid = self.grid
        coordinates: dict[str, Coordinate] = {
            "year": (("year",), grid.years),
            "quota": (("quota",), grid.quotas),
            **{axis: ((self.dims[grid.dimension(axis)],), grid.points(axis)) for axis in AXES},
            "survey_multiplier": (("year", "survey_error"), grid.survey_multiplier()),
            "catch": (("year",), grid.catch),
            "fall_biomass": (("year",), grid.fall_biomass),
        }
        if grid.joined:
            coordinates["draw"] = (("draw",), 1 + np.arange(grid.points(grid.joined[0]).size))
        if grid.qv_changes:
            coordinates["qv_factor"] = (("year",), grid.qv_factor(grid.years))
        if grid.rank_correlation:
            # Availability then depends on q too, so its axis is labelled by index and not by value.
            coordinates["availability"] = (("availability",), np.arange(grid.availability.size))
            coordinates["paired_availability"] = (AXES[1:3], grid.paired_availability)
        return coordinates

    def file_keys(self, block: int) -> list[FileKey]:
        year, band, *tile = map(int, np.unravel_index(block, self._shape))
        observed = [(OBSERVED_F, (year, *tile))] if band == 0 else []
        return [(QUOTA_F, (year, band, *tile)), *observed]

    def tile(self, number: int) -> Tile:
        return self._locate(number)[2]

    @property
    def tile_ranges(self) -> list[range]:
        """A year's tiles, as a run shares them among tasks: about `block_cells` cells to each."""
        tiles = self.tile_count
        count = math.ceil(tiles / max(1, self.job.settings.block_cells // self.tile_cells))
        return [range(tiles * n // count, tiles * (n + 1) // count) for n in range(count)]

    def block_of(self, year: int, catch: int, tile: int) -> int:
        """The block that holds a tile's F for a catch. Catch 0 is the observed one."""
        return (year * self._shape[1] + max(catch - 1, 0) // self.band) * self.tile_count + tile

    def chunk_of(self, year: int, catch: int, tile: int) -> tuple[FileKey, int, int]:
        """The file, chunk and row that hold a tile's F for a catch. Catch 0 is the observed one."""
        position = tuple(map(int, np.unravel_index(tile, self._tiles)))
        if catch == 0:
            return (OBSERVED_F, (year, *position)), 0, 0
        band, quota = divmod(catch - 1, self.band)
        return (QUOTA_F, (year, band, *position)), *divmod(quota, self.quotas_a_chunk)

    def compute(self, block: int) -> dict[str, np.ndarray]:
        """Solve a block. This thread's next call overwrites the returned array of quotas' F."""
        return self._solve(self._cells(block), self._locate(block)[1])

    def agrees(self, block: int, stored: Mapping[str, np.ndarray]) -> bool:
        """Whether a sample of the block's cells, solved again, matches the stored values."""
        cells = self._cells(block)
        sample = np.random.default_rng(block).integers(cells.size, size=_CELLS_CHECKED)
        again = self._solve(cells.take(sample), self._locate(block)[1])
        return all(
            np.allclose(values.reshape(-1, cells.size)[:, None, sample], again[name], 1e-6, 0, True)
            for name, values in stored.items()
        )

    def describe(self, block: int) -> str:
        year, quotas, _ = self._locate(block)
        low, high = self.grid.quotas[quotas][[0, -1]]
        part = f", part {block % self.tile_count + 1} of {self.tile_count}"
        text = f"year {self.grid.years[year]}, quotas {plain(low)} to {plain(high)}"
        return text + part if self.tile_count > 1 else text

    def _locate(self, block: int) -> tuple[int, slice, Tile]:
        year, quotas, *tile = self.arrays[QUOTA_F].region(self.file_keys(block)[0][1])
        return year.start, quotas, tuple(tile)

    def _cells(self, block: int) -> "GridCells":
        # Imported here so that `plan` and `status` do not wait for Numba.
        from teuthis.escapement.cells import GridCells

        year, _, tile = self._locate(block)
        return GridCells.of_tile(self.grid, year, tile)

    def _solve(self, cells: "GridCells", quotas: slice) -> dict[str, np.ndarray]:
        catches, dtype = self.grid.quotas[quotas], self.job.settings.dtype
        return {
            QUOTA_F: cells.quota_f(catches, scratch((catches.size, cells.size), dtype, QUOTA_F)),
            OBSERVED_F: cells.observed_f.astype(dtype),
        }


def _tile_shape(shape: tuple[int, ...], most_cells: int) -> tuple[int, ...]:
    """A tile of at most `most_cells`. Last axes are cut first, so files share few folders."""
    tile: list[int] = []
    for points in shape:
        longest = max(1, min(points, most_cells // math.prod(tile)))
        # Zarr pads a last tile to full size, so prefer a length that leaves little over.
        lengths = range(longest, longest // 2, -1)
        tile.append(min(lengths, key=lambda n: round(20 * (-points % n) / points)))
    return tuple(tile)
