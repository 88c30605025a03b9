"""The analyses of `teuthis inseason`."""
