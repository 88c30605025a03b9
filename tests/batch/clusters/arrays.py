"""What a job array must do on every batch system. The expected tables are a local run's."""

import re
from functools import partial

from tests.batch.clusters.helpers import AWKWARD_NAME, placed, until
from tests.small_jobs import table_bytes, write_job

wait = partial(until, seconds=120, pause=0.5)


def shown(teuthis, out):
    """The lines of `teuthis status`, by their labels."""
    outcome = teuthis("status", out)
    assert outcome.status == 0, outcome.err
    return dict(re.findall(r"^(\w+): +(.*)", outcome.out, re.MULTILINE))


def cancel_then_lose_a_part(teuthis, folder, kind, clean_tables, jobs, kill, **options):
    """`jobs()` lists the queue, which holds a bystander. `kill(array, part)` removes one task."""
    name = AWKWARD_NAME.replace("$(", "(") if kind == "htcondor" else AWKWARD_NAME  # Refused there.
    out, job, bystanders = folder / f"$HOME {name}", write_job(folder), jobs()
    assert bystanders
    # A job waits until there is a file here with the name of its log.
    gate = f'until [ -e {folder}/"$(basename "$(readlink /proc/$$/fd/2)")" ]; do sleep 0.5; done'
    profile = placed(folder, kind, jobs=2, job_script_prologue=[gate], **options).profile
    submit = partial(teuthis, "submit", job, "--cluster", profile, "--out", out, "--no-report")

    def reaches(**lines):
        def has_them():
            now = shown(teuthis, out)
            assert "Failed" not in now or "failed" in lines.get("Parts"), now
            return lines.items() <= now.items()

        wait(has_them)

    assert (first := submit("--parts", 3)).status == 0, first.err
    reaches(State="running", Parts="2 running, 1 queued", Last="queued")
    for refused in (submit(), teuthis("run", job, "--out", out, "--overwrite")):
        assert (refused.status, "has jobs in the queue" in refused.err) == (2, True)
    assert (cancelled := teuthis("cancel", out)).status == 0, cancelled.err
    wait(lambda: jobs() == bystanders)
    assert shown(teuthis, out)["Parts"] == "3 cancelled"
    assert not list(out.glob("logs/*/last.log"))

    array = re.search(r"^Jobs: +(\d+)", submit().out, re.MULTILINE)[1]
    job.write_text("edited while the jobs wait")
    (folder / "catches.csv").unlink()
    reaches(Parts="2 running")
    kill(array, 2)
    (folder / "part-1.log").touch()
    reaches(Parts="1 done, 1 failed", Last="running")
    (folder / "last.log").touch()
    wait(lambda: jobs() == bystanders)
    assert shown(teuthis, out)["State"] == "complete"
    assert "Blocks: 1 solved, 2 already stored" in next(out.glob("logs/*/last.log")).read_text()
    assert table_bytes(out) == clean_tables
    assert not list(folder.rglob("hacked"))
