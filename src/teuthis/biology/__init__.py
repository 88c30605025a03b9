"""Life-history and in-season models: mathematics on arrays, with no files."""
