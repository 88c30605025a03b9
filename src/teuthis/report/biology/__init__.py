"""The tables and figures of the life-history commands."""
