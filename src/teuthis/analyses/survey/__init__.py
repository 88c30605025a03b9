"""The survey commands. Each reads its tables and computes all that `report.survey` shows."""
