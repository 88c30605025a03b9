"""`teuthis per-recruit`."""

from teuthis.cli.biology.results import JobArgument, conclude
from teuthis.cli.console import say
from teuthis.cli.options import OutOption, results_folder


def per_recruit(path: JobArgument, out: OutOption = None) -> None:
    """Yield and spawning output per recruit, and their reference points."""
    import numpy as np

    from teuthis.biology import per_recruit as model
    from teuthis.inputs.biology.job_files import JobFiles, blaming, one_for_each
    from teuthis.inputs.biology.per_recruit_job import PerRecruitJob
    from teuthis.inputs.toml_file import load_toml
    from teuthis.report.biology.per_recruit_figure import draw_per_recruit
    from teuthis.report.biology.tables import as_text, write_tables

    job, files, folder = load_toml(path, PerRecruitJob), JobFiles(path), results_folder(out, path)
    life, *draws = job.life_history.read(files)
    selectivity, weight = job.selectivity.at(life.ages, files), job.weight.at(life.ages, files)
    fecundity = None
    if job.fecundity is not None:
        fecundity = one_for_each(job.fecundity, life.ages, "fecundity", files)
    with blaming(path):
        points = model.reference_points(life, selectivity, weight, fecundity, draws)
    rates = np.linspace(0, 2 * np.nan_to_num(points.F.max(), nan=1), 201)
    curve = model.per_recruit(life, selectivity, weight, rates, fecundity)
    write_tables({"reference_points": points, "curve": curve}, folder, files.paths)
    draw_per_recruit(curve, points, job.title, folder / "figures")

    say(as_text(points.dropna(axis="columns", how="all")))
    warnings = [
        f"There is no {name}: no F up to {model.HIGHEST_F:g} a week reaches it."
        for name in points.reference_point[points.F.isna()]
    ]
    conclude(folder, [*files.notes, "F is per week, on fully selected squid."], warnings)
