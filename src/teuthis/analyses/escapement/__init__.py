"""The analyses of the escapement model: a job or a study in, labelled results out."""
