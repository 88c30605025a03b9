"""`teuthis yield`."""

from teuthis.cli.biology.results import JobArgument, conclude
from teuthis.cli.console import say
from teuthis.cli.options import OutOption, results_folder


def seasonal_yield(path: JobArgument, out: OutOption = None) -> None:
    """Equilibrium yield and Emsy of a seasonal fishery."""
    from teuthis.biology.yield_cases import yield_tables
    from teuthis.inputs.biology.job_files import JobFiles
    from teuthis.inputs.biology.yield_job import YieldJob, read_cases
    from teuthis.inputs.toml_file import load_toml
    from teuthis.report.biology.tables import as_text, write_tables
    from teuthis.report.biology.yield_figures import draw_yield

    job, files, folder = load_toml(path, YieldJob), JobFiles(path), results_folder(out, path)
    tables = yield_tables(read_cases(job, files), job.A, job.equilibrium)
    write_tables(tables, folder, files.paths)
    draw_yield(tables, job.title, folder / "figures")

    say(as_text(tables["optima"]))
    warnings = []
    if unbounded := tables["optima"].E_msy.isna().sum():
        warnings.append(f"Cases with no Emsy, as yield never stops rising with F: {unbounded}.")
    if unmatched := tables["implied_exploitation"].E.isna().sum():
        warnings.append(f"Cases in which no one E gives the observed mean weight: {unmatched}.")
    conclude(folder, files.notes, warnings)
