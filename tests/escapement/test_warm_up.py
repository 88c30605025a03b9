import subprocess
import sys

from tests.small_jobs import write_job

SCRIPT = """
import gc, sys, numba, teuthis
from teuthis.escapement.warm_up import warm_up_tasks

def loaded():
    kernels = (each for each in gc.get_objects() if numba.extending.is_jitted(each))
    return {(each.py_func, signature) for each in kernels for signature in each.signatures}

job = teuthis.load_job(sys.argv[1])
for task in warm_up_tasks(job.grid, job.settings.thresholds.criteria()):
    task()
before = loaded()
teuthis.run(sys.argv[1], sys.argv[2], report=False)
assert before and loaded() == before, loaded() - before
"""


def test_a_run_needs_no_kernel_that_the_warm_up_missed(tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", SCRIPT, write_job(tmp_path), tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
