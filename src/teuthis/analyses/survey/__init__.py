"""The analyses of `teuthis survey`."""
