"""The tables that the survey commands read."""
