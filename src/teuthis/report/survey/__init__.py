"""The sentences and figures of the survey commands, made from finished tables."""
