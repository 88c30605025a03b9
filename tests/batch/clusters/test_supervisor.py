"""When jobs are replaced and when the run gives up, on a scripted queue and clock."""

import pytest

from teuthis.batch.clusters.supervisor import JobRefusedError, JobSupervisor, Queue, WorkerRegistry
from teuthis.errors import TeuthisError


class Site(Queue):
    """A queue whose job ids are their names."""

    def __init__(self, size):
        self.now, self.limit, self.listings, self.answers = 0.0, 10**6, 0, True
        self.submitted, self.queued = [], set()
        self.registry = WorkerRegistry()
        self.supervisor = JobSupervisor(self, self.registry, size, clock=lambda: self.now)
        self.supervisor.watch()

    def submit(self, name):
        if len(self.queued) >= self.limit:
            raise JobRefusedError("over the limit")
        self.submitted.append(name)
        self.queued.add(name)
        return name

    def ended(self, ids):
        self.listings += 1
        return set(ids) - self.queued if self.answers else set()

    def close(self):
        self.queued = set()

    def cancel(self, ids):
        self.queued -= set(ids)

    def explain(self, job_id, *, ended):
        return f"{job_id} {'crashed' if ended else 'is waiting'}"

    def connect(self, *names):
        self.registry.workers.update(names)

    def end(self, *names):
        self.queued -= set(names)
        for name in set(names) & set(self.registry.workers):
            self.registry.workers[name] = 0

    def wait(self, seconds, each_second=lambda: None):
        for _ in range(seconds):
            self.now += 1
            each_second()
            self.supervisor.watch()


def test_jobs_are_replaced_walltime_after_walltime():
    site = Site(size=3)
    for _ in range(10):
        site.connect(*site.queued)
        site.wait(1800)
        site.end(*site.queued)
        site.wait(3)
        assert len(site.queued) == 3
    assert len(set(site.submitted)) == 33


def test_a_job_that_came_and_went_between_two_looks_did_not_fail():
    site = Site(size=3)
    site.connect(*site.queued)
    site.end(*site.queued)
    site.wait(3)
    assert len(site.queued) == 3


def test_jobs_that_all_die_at_start_are_not_submitted_for_ever():
    site = Site(size=1)
    with pytest.raises(TeuthisError, match=r"fail as they start\. job3 crashed"):
        site.wait(60, lambda: site.end(*site.queued))
    assert len(site.submitted) == 3


def test_early_deaths_end_the_run_without_waiting_for_the_rest_of_the_queue():
    site = Site(size=10)
    site.end("job1", "job2", "job3")
    site.wait(60)
    with pytest.raises(TeuthisError, match="job3 crashed"):
        site.wait(120)


def test_a_bad_node_does_not_stop_a_run_that_has_a_worker():
    site = Site(size=2)
    site.connect("job1")
    site.wait(600, lambda: site.end(*site.queued - {"job1"}))
    assert len(site.submitted) == 4
    site.end("job1")
    site.wait(3)
    assert len(site.queued) == 2


def test_a_queue_that_does_not_answer_is_not_taken_for_empty():
    site = Site(size=2)
    site.answers, site.queued = False, set()
    site.wait(600)
    assert site.submitted == ["job1", "job2"]


def test_a_hung_job_is_cancelled_and_replaced():
    site = Site(size=1)
    site.connect("job1")
    site.wait(5)
    site.registry.workers["job1"] = 0
    site.wait(60)
    assert site.queued == {"job1"}
    site.wait(120)
    assert site.queued == {"job2"}


def test_a_limit_on_jobs_slows_the_run_but_does_not_end_it():
    site = Site(size=50)
    site.limit = 30
    site.connect("job1")
    site.wait(600)
    assert len(site.queued) == 30
    site.limit = 100
    site.wait(30)
    assert len(site.queued) == 50
    site.supervisor.close()
    assert not site.queued


def test_the_batch_system_is_asked_seldom_and_only_about_absent_jobs():
    site = Site(size=2)
    site.wait(3000)
    assert site.listings < 3000 / 30 + 30
    site.connect("job1", "job2")
    before = site.listings
    site.wait(3000)
    assert site.listings == before
