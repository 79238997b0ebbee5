"""Running `manage.py` as a user would, in a process of its own."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from tests.support import ROOT

MANAGE = [sys.executable, str(ROOT / "manage.py")]


def environment(**variables):
    """By default the command shares this test process's database."""
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_ALLOW_ASYNC_UNSAFE"}
    return {**inherited, "DJANGO_SETTINGS_MODULE": "velocity.settings", "VELOCITY_URL": "", **variables}


def velocity(*arguments, **variables):
    command = [*MANAGE, *map(str, arguments)]
    return subprocess.run(command, env=environment(**variables), capture_output=True, text=True, timeout=300)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def scratch_data_dir():
    # Not tmp_path: run as root, the embedded database would open up pytest's private folder.
    with tempfile.TemporaryDirectory(prefix="velocity-test-") as path:
        yield path


@contextmanager
def serving(*arguments, port=None, **variables):
    """Runs `serve` or `demo` until /healthz answers. Yields the process, with `.url` and `.output()`."""
    port = port or free_port()
    with tempfile.NamedTemporaryFile() as log:
        command = [*MANAGE, *map(str, arguments), "--port", str(port)]
        process = subprocess.Popen(
            command, env=environment(**variables), stdout=log, stderr=log, start_new_session=True
        )
        process.url, process.output = f"http://127.0.0.1:{port}", Path(log.name).read_text
        try:
            _wait_until_healthy(process)
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)


def _wait_until_healthy(process):
    for _ in range(1200):
        assert process.poll() is None, process.output()
        try:
            urllib.request.urlopen(f"{process.url}/healthz", timeout=60).close()
            return
        except OSError:
            time.sleep(0.1)
    raise AssertionError(f"The server never became healthy:\n{process.output()}")


def until(condition, seconds=90):
    """The condition's first true value. The limit only keeps a failure from hanging the suite."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result
