"""Fitting a site: where the scheduler listens, its configuration, and its limit on open files."""

import os
import resource
import socket
import subprocess
import sys
import urllib.request

import dask
import pytest

from tests.batch.clusters.helpers import listening, placed, profile_of, program
from teuthis.batch.clusters import dask_internals, open_pool, preview
from teuthis.batch.clusters.site import where_to_listen
from teuthis.errors import InputError, TeuthisError


@pytest.fixture
def pbs(tmp_path, monkeypatch):
    """A queue that takes jobs and never runs them."""
    for name, body in {"qsub": "echo 41", "qstat": "", "qselect": "", "qdel": ""}.items():
        program(tmp_path / name, body)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)


def test_an_interface_that_does_not_exist(tmp_path):
    with (
        pytest.raises(TeuthisError, match=r"Cannot listen on ib9.*options.interface"),
        open_pool(placed(tmp_path, "slurm", interface="ib9"), tmp_path),
    ):
        pass


@pytest.mark.parametrize("dashboard", [None, "127.0.0.1:0"])
def test_the_scheduler_opens_a_second_port_only_when_the_profile_asks(
    dashboard, tmp_path, pbs, caplog
):
    asked = {"dashboard_address": dashboard} if dashboard else None
    sites = {"interface": "lo", "dashboard_address": "127.0.0.1:0"}
    before = listening()
    with (
        dask.config.set({"jobqueue.pbs.scheduler-options": sites}),
        open_pool(
            placed(tmp_path, "pbs", interface=None, scheduler_options=asked), tmp_path
        ) as pool,
    ):
        ports = listening() - before
        assert [port.ip for port in ports] == ["127.0.0.1"] * (2 if dashboard else 1)
        if dashboard:
            port = pool.client.scheduler_info()["services"]["dashboard"]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert direct.open(f"http://127.0.0.1:{port}/health").read() == b"ok"
    assert listening() <= before
    assert "are used, not dashboard_address" in caplog.text


def test_a_dask_without_the_inner_names_still_serves_only_loopback(tmp_path, pbs, monkeypatch):
    monkeypatch.delattr(dask_internals.SchedulerWithoutHttp, "start_http_server")
    monkeypatch.delattr("distributed.spans.SpansSchedulerExtension")
    before = listening()
    with open_pool(placed(tmp_path, "pbs"), tmp_path):
        assert [port.ip for port in listening() - before] == ["127.0.0.1"] * 2


@pytest.mark.parametrize(
    ("sites", "ours", "expected"),
    [
        ({"interface": "ib0"}, {}, (None, "ib0", 0)),
        ({"interface": "ib0", "scheduler-options": {"host": "a", "port": 9}}, {}, ("a", None, 9)),
        ({"scheduler-options": {"host": "a", "port": 9}}, {"interface": "ib1"}, (None, "ib1", 9)),
        (
            {"scheduler-options": {"interface": "ib0", "port": 9}},
            {"scheduler_options": {"host": "b", "port": 0}},
            ("b", None, 0),
        ),
    ],
)
def test_the_site_places_the_scheduler_unless_the_profile_does(
    sites, ours, expected, tmp_path, monkeypatch
):
    monkeypatch.setattr(socket, "gethostbyname", lambda name: "127.0.0.1")
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in sites.items()}):
        found = where_to_listen(profile_of("slurm", tmp_path, **{"interface": None} | ours))
    assert (found.host, found.interface, found.port) == expected


@pytest.mark.parametrize("sites", ["ib0", {"port": "any"}])
def test_a_bad_site_configuration_is_named(sites, tmp_path):
    with (
        dask.config.set({"jobqueue.slurm.scheduler-options": sites}),
        pytest.raises(InputError, match=r"jobqueue\.slurm\.scheduler-options in the Dask"),
    ):
        where_to_listen(profile_of("slurm", tmp_path))


@pytest.mark.filterwarnings("error")
def test_settings_under_their_former_names_reach_the_script(tmp_path):
    former = {"env-extra": ["module load a"], "extra": ["--lifetime 1h"], "job-extra": ["-P b"]}
    with dask.config.set({f"jobqueue.sge.{key}": value for key, value in former.items()}):
        script = preview(placed(tmp_path, "sge")).script
        assert all(words in script for words in ("\nmodule load a\n", "--lifetime 1h", "#$ -P b"))
        assert "module" not in preview(placed(tmp_path, "sge", job_script_prologue=[])).script


@pytest.mark.parametrize(("address", "warns"), [("127.0.1.1", True), ("192.0.2.1", False)])
def test_a_host_name_that_no_node_could_reach_is_said(
    address, warns, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(socket, "gethostbyname", lambda name: address)
    assert (
        where_to_listen(profile_of("slurm", tmp_path, interface=None)).host == socket.gethostname()
    )
    assert (f"resolves to {address}, which no other machine" in caplog.text) == warns


def test_a_profile_that_needs_too_many_open_files_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda which: (256, 1024))
    assert preview(placed(tmp_path, "slurm", jobs=74, cores=2, processes=2)).processes == 148
    with pytest.raises(InputError, match=r"profile\.toml: 150 worker .* 1,024 .* enough for 149"):
        preview(placed(tmp_path, "slurm", jobs=75, cores=2, processes=2))


def test_a_pool_raises_the_limit_on_open_files(tmp_path, pbs):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        with open_pool(placed(tmp_path, "pbs"), tmp_path):
            assert resource.getrlimit(resource.RLIMIT_NOFILE)[0] >= 512
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_the_limit_goes_past_half_the_hard_one_when_it_must():
    code = (
        "from resource import *; from teuthis.batch.clusters.open_files import raise_file_limit;"
        "setrlimit(RLIMIT_NOFILE, (256, 1024)); raise_file_limit(100);"
        "print(getrlimit(RLIMIT_NOFILE))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "(728, 1024)\n"
