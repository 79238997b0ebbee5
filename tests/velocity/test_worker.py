import signal
from unittest.mock import Mock

import pytest

from velocity.server import _Worker


def test_ctrl_c_stops_a_worker_without_touching_the_pool_whose_lock_it_may_hold():
    worker = _Worker.__new__(_Worker)
    worker.cfg, worker.tpool, worker.alive = Mock(), Mock(), True
    with pytest.raises(SystemExit):
        worker.handle_quit(signal.SIGINT, None)
    assert (worker.alive, worker.tpool.method_calls) == (False, [])
