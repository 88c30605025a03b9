"""A job's report. Matplotlib is slow to load, so only the modules that draw import it."""
