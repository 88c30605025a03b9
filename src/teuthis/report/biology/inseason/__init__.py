"""Sentences and figures for `teuthis inseason`."""
