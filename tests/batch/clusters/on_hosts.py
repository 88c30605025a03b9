"""A login host and four nodes. Run as: tests/bin/with-hosts --slurm pytest THIS_FILE

The expected tables are those of the same work on the login host's threads.
"""

import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest
from distributed import Client, LocalCluster

import teuthis
from tests.batch.clusters.arrays import shown
from tests.batch.clusters.helpers import placed, run_one, until
from tests.small_jobs import table_bytes, write_job, write_study
from tests.small_mse import OWN, RULES_FILE, write_mse
from teuthis.analyses.escapement.runner import Runner
from teuthis.batch.clusters import open_pool, servers
from teuthis.batch.clusters.logs import node_in
from teuthis.batch.cube import Cube
from teuthis.errors import TeuthisError

FIREWALL = """table inet wall { chain incoming {
    type filter hook input priority 0; iifname eth0 tcp dport != 6818 tcp flags == syn drop; }; }"""


def run(*command):
    return subprocess.check_output(command, text=True).split()


def on_nodes(folder, nodes, **options):
    others = {"node1", "node2", "node3", "node4"} - set(nodes)
    directives = [f"--exclude={','.join(others)}"]
    return placed(folder, "slurm", interface="eth0", job_extra_directives=directives, **options)


@contextmanager
def hidden_from(node, folder):
    folder.mkdir()
    run("on", node, "mount", "-t", "tmpfs", "none", folder)
    yield
    run("on", node, "umount", "--lazy", folder)


@pytest.fixture(autouse=True)
def jobs_are_released():
    yield
    assert not run("squeue", "--noheader", "--states=PENDING,RUNNING")


def test_a_node_that_is_cut_off_is_named_and_changes_nothing(
    tmp_path, clean_tables, caplog, short_minutes, monkeypatch
):
    monkeypatch.setattr(servers, "_WORKER_SILENCE_SECONDS", 6)
    is_cut = []

    def cut_off(stage, done, total):
        if done and not is_cut:
            has_joined = lambda log: "Registered to" in log.read_text()  # noqa: E731
            until(lambda: sum(map(has_joined, tmp_path.glob("out/logs/*.err"))) == 2)
            is_cut.append(run("isolate", "node4"))

    placement = on_nodes(tmp_path, ["node3", "node4"], jobs=2, wait_minutes=600)
    work = Cube(teuthis.load_job(write_job(tmp_path, block_cells=100)))
    try:
        Runner(placement, cut_off).run(work, tmp_path / "out", report=False)
    finally:
        run("heal", "node4")
    assert table_bytes(tmp_path / "out") == clean_tables
    assert any("node4" in notice for notice in caplog.messages)
    until(lambda: not run("squeue", "--noheader", "--states=PENDING,RUNNING"))


def test_results_behind_a_firewall_stop_the_run(tmp_path, short_minutes):
    run("on", "node2", "nft", FIREWALL)
    try:
        with open_pool(on_nodes(tmp_path, ["node2"], wait_minutes=2), tmp_path) as pool:
            until(pool.client.nthreads)
            with pytest.raises(TeuthisError, match=r"(?s)cannot be fetched from node2\..*firewall"):
                list(pool.run(abs, [-1]))
    finally:
        run("on", "node2", "nft", "delete table inet wall")


def test_an_array_runs_on_every_node_with_the_firewall_closed(tmp_path, clean_tables, request):
    nodes, out = [f"node{number}" for number in (1, 2, 3, 4)], tmp_path / "out"
    command = request.getfixturevalue("teuthis")
    for node in nodes:
        run("on", node, "nft", FIREWALL)
        request.addfinalizer(partial(run, "on", node, "nft", "delete table inet wall"))
    # No part ends before all have started, so each has a node of its own.
    together = f"until [ `cat {out}/logs/*/part-* | grep -c 'runs on'` = 4 ]; do sleep 0.2; done"
    profile = placed(tmp_path, "slurm", jobs=4, job_script_prologue=[together]).profile
    job = write_job(tmp_path, block_cells=100)
    assert command("submit", job, "--cluster", profile, "--out", out, "--no-report").status == 0
    until(lambda: not run("squeue", "--noheader"), seconds=240, pause=0.5)
    assert shown(command, out)["State"] == "complete"
    assert table_bytes(out) == clean_tables
    assert sorted(node_in([log]) for log in out.glob("logs/*/part-*")) == nodes
    assert "Blocks: 0 solved" in next(out.glob("logs/*/last.log")).read_text()


def test_a_node_that_fails_jobs_is_named_and_its_cure_works(tmp_path, caplog):
    with hidden_from("node1", folder := tmp_path / "shared"):
        with pytest.raises(TeuthisError, match=r'start on node1\. .* add "--exclude=node1" to'):
            run_one(on_nodes(tmp_path, ["node1"]), folder)
        with open_pool(on_nodes(tmp_path, ["node1", "node2"], jobs=2), folder) as pool:
            assert list(pool.run(lambda _: socket.gethostname(), [0])) == [(0, "node2")]
            until(lambda: pool.watch() or caplog.messages)
    assert caplog.messages[0].startswith("Warning: Jobs failed to start on node1.")


def test_all_work_but_the_cube_runs_where_no_folder_is_shared(tmp_path, monkeypatch):
    sweep = {"catchability.max": [0.3, 0.35]}
    (rules := tmp_path / "rules.py").write_text(RULES_FILE)
    works = [
        (teuthis.run, write_job(tmp_path / "count", method="count")),
        (teuthis.run_study, write_study(tmp_path / "study", sweep=sweep)),
        (partial(teuthis.run_mse, rules=rules), write_mse(tmp_path / "mse", rule=[OWN])),
    ]
    with (
        hidden_from("node1", out := tmp_path / "out"),
        LocalCluster(n_workers=0, host="login", dashboard_address=None) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        command = ["on", "node1", sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny"]
        with subprocess.Popen([*command, cluster.scheduler_address]) as worker:
            try:
                for function, path in works:
                    before = cluster.scheduler.n_tasks
                    sent = function(path, out / path.parent.name, client, report=False)
                    assert cluster.scheduler.n_tasks > before
                    here = function(path, path.parent / "out", report=False)
                    assert table_bytes(sent) == table_bytes(here)
                with pytest.raises(TeuthisError, match=r'node1 cannot see .* method = "count"'):
                    teuthis.run(write_job(tmp_path), out / "cube", client, report=False)
            finally:
                worker.kill()
