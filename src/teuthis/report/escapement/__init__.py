"""The pages of a job and of a study."""
