"""Planning, storing, solving and reducing: the only home of Dask and Zarr."""
