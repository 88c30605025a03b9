"""The jobs and tables of `teuthis inseason`."""
