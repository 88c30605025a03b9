"""The views of the escapement model's results: a job's, a study's, and the explorer."""
