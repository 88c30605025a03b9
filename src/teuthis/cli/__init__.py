"""Thin commands: the only code that prints.

Commands import their work when they run, so that `teuthis --help` stays instant.
"""
