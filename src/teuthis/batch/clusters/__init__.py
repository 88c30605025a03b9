"""Where the work runs: threads here, a batch queue, or a scheduler that is already up."""

from teuthis.batch.clusters.pool import Placement, Pool, open_pool

__all__ = ["Placement", "Pool", "open_pool"]
