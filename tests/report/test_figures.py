"""Saving charts on several threads."""

from concurrent.futures import ThreadPoolExecutor

from teuthis.report.figures import save
from teuthis.results.result import Chart


def test_threads_save_the_same_picture_as_one_does(tmp_path):
    chart = Chart("line", "A line", "", lambda figure: figure.subplots().plot([1, 2]), 1, 2)
    alone, *together = ({"svg": tmp_path / str(number)} for number in range(5))
    save(chart, alone)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(save, [chart] * 4, together))
    assert {paths["svg"].read_bytes() for paths in together} == {alone["svg"].read_bytes()}
