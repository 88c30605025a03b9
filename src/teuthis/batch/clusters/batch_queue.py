"""The worker jobs of a running command on a batch system, and why any of them failed."""

import re
from pathlib import Path

from teuthis.batch.clusters.dialects import DIALECTS
from teuthis.batch.clusters.job_script import make_job
from teuthis.batch.clusters.logs import log_tail, node_in
from teuthis.batch.clusters.named_jobs import NamedJobs, unique_name
from teuthis.inputs.cluster_profile import ClusterProfile
from teuthis.text import series


class BatchQueue(NamedJobs):
    """A Queue of worker jobs, on the batch system that `profile` names.

    They connect to `scheduler` with the TLS keys in the folder `private`.
    """

    _refusal_cure = (
        "Check the cluster profile; `teuthis plan JOB --cluster PROFILE` shows the script."
    )

    def __init__(self, profile: ClusterProfile, scheduler: str, private: Path, logs: Path) -> None:
        sample = make_job(profile, "job", scheduler, private)
        super().__init__(DIALECTS[profile.kind](sample, unique_name(profile), logs))
        self._profile, self._scheduler, self._private = profile, scheduler, private
        self._failed_nodes: set[str] = set()
        logs.mkdir(exist_ok=True)

    def submit(self, name: str) -> str:
        log = self._dialect.script_log()
        job = make_job(self._profile, name, self._scheduler, self._private, log)
        script = self._private / f"{name}.sh"
        script.write_text(job.job_script(), encoding="utf-8")
        return str(self._submit(self._dialect.submit(), str(script.absolute())))

    def explain(self, job_id: str, *, ended: bool) -> str:
        job, logs = self._jobs[job_id], self._logs_of(job_id)
        lines = []
        if job.status_text:
            lines.append(f"The queue shows: {job.status_text}")
        if ended and (end := self._dialect.logged_end(job.address.number)):
            lines.append(f"Job {job_id} ended: {end}.")
        if self._unclear_answer and not ended:
            answer = self._unclear_answer
            lines.append(f"Asked about the jobs, {answer.program} said:\n{answer.quoted()}")
        # HTCondor's .log holds its own events, and none of the job's output.
        if tail := log_tail(log for log in logs if log.name != f"worker-{job_id}.log"):
            lines.append(f"The log of job {job_id}, in {self._logs}, ends:\n{tail}")
        elif ended and (reason := self._dialect.why_no_log()):
            lines.append(reason)
        elif ended and logs:
            lines.append(f"Job {job_id} ended, and its log in {self._logs} is empty.")
        elif ended and re.search(self._dialect.unable_to_log, job.status_text):
            lines.append(
                f"Job {job_id} left nothing in {self._logs}. Either it was cancelled, or its "
                "node cannot write there: give --out a folder that every node shares."
            )
        elif ended:
            removed = "" if job.status_text else " was removed from the queue, and"
            lines.append(f"Job {job_id}{removed} left no log.")
        if self._scheduler in tail or "timed out" in tail.lower():
            lines.append(
                f"If the nodes cannot reach {self._scheduler}, set options.interface in the "
                "cluster profile to a network that they share with this machine."
            )
        if ended:
            self._failed_nodes |= {job.node or node_in(logs)} - {""}
        return "\n".join(lines)

    def failed_nodes(self) -> str:
        if not (nodes := sorted(self._failed_nodes)):
            return ""
        cure = "have the site's administrators take it out of service."
        if directive := self._dialect.excluding(nodes):
            cure = f"add {directive} to options.job_extra_directives in the cluster profile."
        return f"Jobs failed to start on {series(nodes)}. To avoid a node that is at fault, {cure}"
