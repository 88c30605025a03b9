"""Depletion within a season (after SARC 42, appendix C5): simulation, estimation and advice."""
