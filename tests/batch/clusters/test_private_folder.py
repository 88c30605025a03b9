import os
import socket

import pytest

from teuthis.batch.clusters.private_folder import (
    clear_abandoned,
    keep_alive,
    private_folder,
    write_keys,
)
from teuthis.errors import TeuthisError


def test_only_folders_of_dead_drivers_are_cleared(tmp_path):
    dead = [f".pool-{socket.gethostname()}-99999999-a", ".pool-node-7-12-a"]
    kept = [".pool-node-8-12-a", ".pool-notes"]
    for name in dead + kept:
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, 0))
    keep_alive(tmp_path / kept[0])
    with private_folder(tmp_path) as live:
        clear_abandoned(tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == {*kept, live.name}


def test_keys_are_not_written_where_others_could_read_them(tmp_path):
    tmp_path.chmod(0o755)
    with pytest.raises(TeuthisError, match="cannot keep the cluster's keys"):
        write_keys(tmp_path)
    assert not list(tmp_path.iterdir())
