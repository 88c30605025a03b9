"""`teuthis inseason fit` and `teuthis inseason simulate`."""

import typer

from teuthis.cli.biology.results import JobArgument, conclude
from teuthis.cli.console import progress, say
from teuthis.cli.options import (
    ClusterOption,
    OutOption,
    SchedulerOption,
    WorkersOption,
    results_folder,
)

app = typer.Typer(no_args_is_help=True, help="Abundance and F from depletion within a season.")


@app.command()
def fit(path: JobArgument, out: OutOption = None) -> None:
    """Estimate N0 and F_TOT from a season's catch and effort."""
    from teuthis.biology.fitting import fit_warnings
    from teuthis.biology.inseason.estimator import fit_depletion
    from teuthis.inputs.biology.depletion_job import DepletionJob
    from teuthis.inputs.biology.job_files import JobFiles, blaming
    from teuthis.inputs.biology.season_tables import read_season
    from teuthis.inputs.toml_file import load_toml
    from teuthis.report.biology.inseason_figures import draw_fit, draw_profile
    from teuthis.report.biology.tables import as_text, write_tables

    job, files, folder = load_toml(path, DepletionJob), JobFiles(path), results_folder(out, path)
    season, numbers = read_season(job, files)
    with blaming(path):
        fitted = fit_depletion(season)
    estimates, steps, profile = fitted.estimates(), fitted.steps(), fitted.profile()
    steps.insert(0, job.step, numbers)
    tables = {"estimates": estimates, "fit": fitted.summary(), "steps": steps, "profile": profile}
    write_tables(tables, folder, files.paths)
    draw_fit(steps, job.step, job.title, folder / "figures")
    draw_profile(fitted, profile, job.title, folder / "figures")

    say(f"{as_text(estimates)}\n\n{as_text(tables['fit'])}")
    caveat = "The 95% intervals take natural mortality and any samples as exact."
    warnings = fit_warnings(fitted.converged, estimates) + fitted.cautions()
    if job.growth and job.growth.asymptote is None:
        warnings.append(
            "Each week's asymptote is its 95th length percentile. If the true one is larger, "
            "recruits are understated and N0 can be many times too high. Try growth.asymptote."
        )
    conclude(folder, [*files.notes, caveat], warnings)


@app.command()
def simulate(
    path: JobArgument,
    out: OutOption = None,
    cluster: ClusterOption = None,
    scheduler: SchedulerOption = None,
    workers: WorkersOption = None,
) -> None:
    """Simulate seasons, and measure how well the estimator recovers them."""
    from teuthis.batch.clusters import Placement, open_pool
    from teuthis.batch.replicates import run_replicates
    from teuthis.biology.inseason.recovery import fit_replicates, season_tables, summarise
    from teuthis.inputs.biology.job_files import JobFiles, blaming
    from teuthis.inputs.biology.simulation_job import SimulationJob, read_scenarios
    from teuthis.inputs.toml_file import load_toml
    from teuthis.report.biology.inseason_figures import draw_recovery
    from teuthis.report.biology.tables import as_text, write_tables

    job, files, folder = load_toml(path, SimulationJob), JobFiles(path), results_folder(out, path)
    placement = Placement(profile=cluster, scheduler=scheduler, workers=workers)
    scenarios = read_scenarios(job, files)
    tables = season_tables(scenarios, job.weight.at(scenarios[0].life.ages, files))
    for scenario in scenarios:
        # A season that cannot be fitted is refused here, before any worker is asked for.
        with blaming(f"{path}, scenario '{scenario.name}'"):
            fit_replicates(scenario, [0])
    with open_pool(placement, folder, processes=True) as pool, progress() as advance:
        replicates = run_replicates(pool, scenarios, job.replicates, advance)
    recovery = summarise(replicates)
    write_tables({**tables, "replicates": replicates, "recovery": recovery}, folder, files.paths)
    draw_recovery(replicates, job.title, folder / "figures")

    say(as_text(recovery.round(2).dropna(axis="columns", how="all")))
    failed = (~replicates.converged).sum()
    warnings = [f"{failed} of {len(replicates)} fits did not converge."] if failed else []
    conclude(folder, [*files.notes, "Errors are percentages of the truth."], warnings)
