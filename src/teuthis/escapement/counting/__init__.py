"""Exact risks, percentiles and break-even quotas without solving every cell.

For a given M, F falls as B rises. So "F above a limit" is "B below a limit", and a risk is a
count of biomasses. A percentile is the limit at which that count reaches a given rank. See "How it
is computed" in docs/model.md.
"""
