"""The catch table as it was read, so that a user can check it against the file."""

from teuthis.inputs.escapement.job import Job
from teuthis.text import counted, plain

_ROWS_AT_EACH_END = 3


def table_as_read(job: Job) -> list[str]:
    """Lines that show the first and last rows, and the header and unit behind each column."""
    origins = job.tables.inputs.origins if job.tables else {}
    names = [name for name in job.rows[0] if name in origins]
    if not names:
        return []
    rows = [[_cell(name, row[name]) for name in names] for row in job.rows]
    if len(rows) > 2 * _ROWS_AT_EACH_END + 1:
        rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [["..."] * len(names)]
    headers = [job.header(name) for name in names]
    widths = [max(map(len, cells)) for cells in zip(headers, *rows, strict=True)]
    unit = "catch in t" if job.settings.relative_index else "catch and biomass in t"
    return [
        f"Catch table as read: {counted(len(job.rows), 'row')}, {unit}",
        *("  " + "  ".join(map(str.rjust, row, widths)) for row in (headers, *rows)),
        *(f"  {job.header(name)} is from {origins[name]}" for name in names),
    ]


def _cell(name: str, value: float | None) -> str:
    return "blank" if value is None else str(value) if name == "year" else plain(value)
