"""The record of a job array, in its results folder. It guards the folder while the jobs wait."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field

from teuthis.errors import InputError
from teuthis.files import written_whole
from teuthis.inputs.cluster_profile import ClusterProfile
from teuthis.inputs.toml_file import Section
from teuthis.text import series

_FILE = ".teuthis.submission"
# Only the scripts need the prologue, and anyone who can see the folder may read this record.
_SECRET = {"profile": {"options": {"job_script_prologue"}}}


class QueuedJob(Section):
    id: Annotated[str, Field(pattern=r"^\d\S*$")]
    cluster: str


class Submission(Section):
    """What `teuthis submit` asked for. The work itself is in the store.

    `name` is the jobs' name in the queue. `blocks` were missing then, and are what the `parts`
    share. `jobs` are the array and the last job, or one job that stands for both.
    """

    name: Annotated[str, Field(pattern=r"^[A-Za-z][\w.-]*$")]
    folder: str
    source: str
    profile: ClusterProfile
    blocks: list[int]
    parts: int
    report: bool
    overwrite: bool
    jobs: list[QueuedJob] = []
    outcome: Literal["finished", "cancelled"] | None = None

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """The folder's submission. A copy of the folder has none, since no job writes to it."""
        try:
            found = cls.model_validate(json.loads((folder / _FILE).read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except ValueError as error:
            raise InputError(
                f"{folder / _FILE} is damaged. Cancel any of this folder's jobs that are in the "
                "queue, and delete that file."
            ) from error
        with suppress(OSError):
            if folder.samefile(found.folder):
                return found
        return None

    def save(self, **changes: object) -> Self:
        changed = self.model_copy(update=changes)
        with written_whole(self.path) as draft:
            draft.write_text(changed.model_dump_json(exclude_unset=True, exclude=_SECRET), "utf-8")
        return changed

    @property
    def path(self) -> Path:
        return Path(self.folder, _FILE)

    @property
    def jobs_in_words(self) -> str:
        ids = series([job.id for job in self.jobs] or ["none confirmed"])
        cluster = "".join({f" on cluster {job.cluster}" for job in self.jobs if job.cluster})
        return f"{ids}{cluster}, named {self.name}"

    @property
    def logs(self) -> Path:
        return Path(self.folder, "logs", self.name)


def forget_submission(folder: Path) -> None:
    (folder / _FILE).unlink(missing_ok=True)
