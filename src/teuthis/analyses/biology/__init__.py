"""The analyses of the life-history and in-season commands."""
