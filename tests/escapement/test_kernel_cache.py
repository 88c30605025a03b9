"""Whatever is wrong with the cache, a kernel is compiled afresh and gives the right answer."""

import errno
import importlib.util
import itertools
import os
import sys
from pathlib import Path

import numba
import pytest

SOURCE = """
from teuthis.escapement.compiled import compiled

@compiled
def scale(x):
    return 2 * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Import the kernel anew, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def fresh(source=SOURCE):
        (tmp_path / "kernel.py").write_text(source)
        spec = importlib.util.spec_from_file_location("kernel", tmp_path / "kernel.py")
        monkeypatch.setitem(sys.modules, "kernel", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.scale

    return fresh


def hits(kernel):
    """How many of its two signatures came from the cache."""
    assert (kernel(3), kernel(1.25)) == (6, 2.5)
    return sum(kernel.stats.cache_hits.values())


def test_two_writers_of_two_signatures_both_keep_their_work(fresh):
    first, second = fresh(), fresh()
    first(3), second(1.25)
    assert hits(fresh()) == 2


def test_an_edit_is_noticed(fresh):
    assert hits(fresh()) == 0
    assert fresh(SOURCE.replace("2 *", "3 *"))(3) == 9


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[: len(own) // 2],
        lambda own, other: own[:999] + bytes([own[999] ^ 1]) + own[1000:],
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "one bit", "another signature's"],
)
def test_a_damaged_file_is_replaced(fresh, tmp_path, damage):
    hits(fresh())
    files = {path: path.read_bytes() for path in tmp_path.glob("cache/*/*")}
    for own, other in itertools.permutations(files):
        own.write_bytes(damage(files[own], files[other]))
    assert [hits(fresh()), hits(fresh())] == [0, 2]


def test_a_full_disk_costs_only_the_cache(fresh, tmp_path, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(Path, "write_bytes", full)
    assert hits(fresh()) == 0
    assert not list(tmp_path.glob("cache/*/*"))


def test_no_folder_can_be_written(fresh, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(os, "makedirs", refuse)
    assert [hits(fresh()), hits(fresh())] == [0, 0]
