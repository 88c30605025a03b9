"""The jobs, studies and tables of the escapement model."""
