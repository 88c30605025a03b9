"""Fixed shares of a work's blocks, and the guards of the folder in which they are computed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from teuthis.batch.folder import check_reusable
from teuthis.batch.store import Store, read_attributes
from teuthis.batch.submission import Submission
from teuthis.batch.work import Work, digest
from teuthis.errors import InputError
from teuthis.release import identity


@dataclass(frozen=True)
class Part:
    """Share `number` of `count`, counted from 1."""

    number: int
    count: int

    @classmethod
    def parse(cls, text: str) -> Self:
        given = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
        if not given or not 1 <= int(given[1]) <= int(given[2]):
            raise InputError(
                f"--part {text}: write the part's number and how many parts there are, such as "
                "3/100. They count from 1/100 to 100/100."
            )
        return cls(int(given[1]), int(given[2]))

    def share(self, blocks: Sequence[int]) -> Sequence[int]:
        """This part's blocks. They are dealt in turn, since costly ones tend to be neighbours."""
        return blocks[self.number - 1 :: self.count]

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"


def check_joinable(folder: Path, work: Work) -> bool:
    """Refuse a folder to which a part of `work` may not add; return whether it has a store."""
    cure = "empty this one before the parts start"
    if (found := check_reusable(folder, work, overwrite=False, cure=cure)) is None:
        return False
    if found.contents != digest(work.contents()):
        raise InputError(
            f"{folder} holds blocks that were computed with other settings than {work.source} "
            f"has. Choose another folder with --out, or {cure}."
        )
    check_same_source(found)
    return True


def check_same_source(store: Store[Work]) -> None:
    """Refuse to add to a store that another build of teuthis prepared."""
    stored, own = read_attributes(store.path)["versions"], identity()
    if stored.get("source") != own["source"]:
        raise InputError(
            f"{store.path} was started by teuthis {stored['teuthis']} (source "
            f"{stored.get('source', 'unknown')}), and this is {own['teuthis']} (source "
            f"{own['source']}). Install one commit on every host. To go on with this one, use "
            f"`teuthis submit` or `teuthis {store.work.command}`."
        )


def refuse_if_queued(folder: Path) -> None:
    """Raise unless every job that was submitted for `folder` is known to have ended."""
    if (submission := Submission.read(folder)) and not submission.outcome:
        # Imported here, so that other runs start without the cost of importing distributed.
        from teuthis.batch.clusters.job_array import JobArray

        if JobArray(submission).listing():
            raise InputError(
                f"{folder} has jobs in the queue, named {submission.name}. Wait for them "
                f"(`teuthis status {folder}` shows their progress), or remove them with "
                f"`teuthis cancel {folder}`."
            )
