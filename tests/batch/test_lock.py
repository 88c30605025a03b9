"""The folder's lock, on file systems with and without flock."""

import errno
import fcntl
import os
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from tests.batch.clusters.helpers import until
from teuthis.batch import lock
from teuthis.batch.lock import is_live, locked
from teuthis.errors import InputError, TeuthisError


def fail_flock(monkeypatch, number):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.fixture(params=[None, errno.ENOLCK, 524, errno.ENOSYS], ids="errno {}".format)
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_LOCK_WAIT_SECONDS", 0.05)
    if request.param:
        fail_flock(monkeypatch, request.param)
    return tmp_path


def claims(folder):
    return list(folder.glob(".teuthis.lock-*"))


def test_one_command_at_a_time(folder):
    assert not is_live(folder)
    with locked(folder):
        assert is_live(folder)
        with pytest.raises(InputError, match=r"in use .*/\.teuthis\.lock"), locked(folder):
            pass
        assert is_live(folder)
    assert not is_live(folder)
    assert not claims(folder)


def test_the_lease_of_another_host_holds_until_it_expires(folder):
    claim = folder / ".teuthis.lock-node-7-12-a"
    claim.touch()
    assert is_live(folder)
    with pytest.raises(InputError, match=rf"12 on node-7.*{claim.name}.*expires"), locked(folder):
        pass
    os.utime(claim, (time.time() - 61,) * 2)
    assert not is_live(folder)
    with locked(folder):
        assert not claim.exists()


def test_a_killed_command_on_this_host_frees_the_folder_at_once(folder):
    (folder / f".teuthis.lock-{socket.gethostname()}-99999999-a").touch()
    (folder / ".teuthis.lock").write_text("12\nnode-7\n")  # As the first release could leave it.
    assert not is_live(folder)
    with locked(folder):
        assert len(claims(folder)) == 1


def test_commands_that_start_together_never_overlap(folder):
    start, inside, seen = threading.Barrier(4), [], []

    def contend(_):
        start.wait()
        with suppress(InputError), locked(folder):
            inside.append(1)
            time.sleep(0.02)
            seen.append(len(inside))
            inside.pop()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(contend, range(16)))
    assert set(seen) == {1}


@pytest.fixture(params=["foreground", "background"])
def as_a_command(request):
    """In the background a command ignores SIGINT, but stops on SIGTERM."""
    handlers = {
        signal.SIGINT: signal.SIG_IGN
        if request.param == "background"
        else signal.default_int_handler,
        signal.SIGTERM: signal.default_int_handler,
    }
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.usefixtures("as_a_command")
def test_a_lease_is_renewed_and_its_loss_stops_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_SECONDS_BETWEEN_TOUCHES", 0.01)
    steps = []

    def work():
        with locked(tmp_path):
            (claim,) = claims(tmp_path)
            os.utime(claim, (0, 0))
            until(lambda: claim.stat().st_mtime > 0, seconds=10)
            claim.unlink()
            steps.extend(time.sleep(0.05) for _ in range(200))

    with pytest.raises(TeuthisError, match="another command took the folder"):
        work()
    assert len(steps) < 200


def test_any_other_failure_names_the_file(tmp_path, monkeypatch):
    fail_flock(monkeypatch, errno.EIO)
    with pytest.raises(OSError, match=r"Input/output error.*\.teuthis\.lock"), locked(tmp_path):
        pass
