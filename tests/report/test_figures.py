"""Saving charts on several cores."""

import errno
import os

import pytest

from teuthis.report.figures import saved_meanwhile
from teuthis.report.parts import Chart


def save(folder, draw, cores):
    folder.mkdir()
    charts = [Chart(str(number), f"Chart {number}", "", draw, 1, 2) for number in range(4)]
    with saved_meanwhile([(c, {"svg": folder / c.name}) for c in charts], cores):
        pass
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_are_the_same_on_two_cores_and_if_a_helper_dies(tmp_path):
    parent = os.getpid()

    def draw(figure):
        figure.subplots().plot([1, 2])

    def die_unless_parent(figure):
        return draw(figure) if os.getpid() == parent else os._exit(9)

    alone = save(tmp_path / "one", draw, 1)
    assert len(alone) == 4
    assert save(tmp_path / "two", draw, 2) == save(tmp_path / "dead", die_unless_parent, 2) == alone


def test_a_failure_is_raised_in_the_caller(tmp_path):
    with pytest.raises(ZeroDivisionError):
        save(tmp_path / "out", lambda figure: 1 / 0, 2)


def test_charts_are_saved_where_there_is_no_shared_memory(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("multiprocessing.sharedctypes.Value", refuse)
    assert len(save(tmp_path / "out", lambda figure: figure.subplots(), 2)) == 4
