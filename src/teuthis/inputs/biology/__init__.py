"""The jobs and tables of the life-history commands."""
