"""Sentences and figures for the life-history commands, from results that are already computed."""
