"""Depletion within a season (SARC 42, appendix C5): a simulator and an estimator."""
