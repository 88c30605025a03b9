"""Where the work runs: this machine's cores, a batch queue, or a scheduler that is already up."""

from teuthis.batch.clusters.opening import local_pool, open_pool
from teuthis.batch.clusters.placement import Placement, Preview, preview
from teuthis.batch.clusters.pool import Pool

__all__ = ["Placement", "Pool", "Preview", "local_pool", "open_pool", "preview"]
