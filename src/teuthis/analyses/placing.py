"""Where the flags of a command ask it to run."""

from teuthis.batch.clusters import Placement
from teuthis.files import user_path


def placement_of(
    cluster: str | None = None, scheduler: str | None = None, workers: int | None = None
) -> Placement:
    return Placement(None if cluster is None else user_path(cluster), scheduler, workers)
