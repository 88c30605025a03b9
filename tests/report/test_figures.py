"""Saving charts, as PNG files and on several threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from teuthis.report.figures import save
from teuthis.report.png import write_png
from teuthis.results.result import Chart


def test_threads_save_the_same_picture_as_one_does(tmp_path):
    chart = Chart("line", "A line", "", lambda figure: figure.subplots().plot([1, 2]), 1, 2)
    alone, *together = (
        {kind: tmp_path / f"{number}.{kind}" for kind in ("svg", "png")} for number in range(5)
    )
    save(chart, alone)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(save, [chart] * 4, together))
    for kind, path in alone.items():
        assert {paths[kind].read_bytes() for paths in together} == {path.read_bytes()}


@pytest.mark.parametrize("inches", [(3, 2), (1.37, 2.91)])
def test_pillow_reads_a_png_as_it_reads_matplotlibs_own(tmp_path, inches):
    figure = Figure(figsize=inches)
    axes = figure.subplots()
    axes.imshow(np.arange(12).reshape(3, 4))
    axes.set_title("Quota (t)")
    figure.savefig(tmp_path / "theirs.png", dpi=150)
    write_png(figure, tmp_path / "ours.png", 150)
    with Image.open(tmp_path / "ours.png") as ours:
        ours.verify()  # Each chunk's checksum.
    with Image.open(tmp_path / "ours.png") as ours, Image.open(tmp_path / "theirs.png") as theirs:
        assert (ours.mode, ours.info["dpi"]) == (theirs.mode, theirs.info["dpi"])
        assert np.array_equal(ours, theirs)
