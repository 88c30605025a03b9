"""Survey methods."""
