"""Where the work runs: threads here, a batch queue, or a scheduler that is already up."""

from teuthis.batch.clusters.pool import Placement, Pool, Preview, open_pool, preview

__all__ = ["Placement", "Pool", "Preview", "open_pool", "preview"]
