"""What every worker process is told, whether it starts here or in a batch job."""

from pathlib import Path

from teuthis.batch.clusters.private_folder import CERTIFICATE, KEY

ENVIRONMENT = {
    # Solver scratch cannot spill, so a worker that paused for memory would never resume.
    # Past 95% of its limit it is restarted instead.
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__SPILL": "False",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    # Dask has glibc hand freed memory back at once, and faulting it in again for every
    # temporary array slows a study by half.
    "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    "MALLOC_MMAP_THRESHOLD_": str(16 * 2**20),
}


def security_arguments(keys: Path) -> list[str]:
    """TLS, and loopback for the HTTP server that listens even with the dashboard off."""
    return [
        *("--protocol", "tls"),
        *("--tls-ca-file", str(keys / CERTIFICATE)),
        *("--tls-cert", str(keys / CERTIFICATE)),
        *("--tls-key", str(keys / KEY)),
        *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    ]
