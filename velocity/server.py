"""The production server: gunicorn's workers, and an upkeep process that is restarted like one of them."""

import ipaddress
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

USUAL_WORKERS = min(os.cpu_count() or 1, 8)
THREADS = 4
UPKEEP_RESTART_SECONDS = 5


class _Application(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        get_resolver().url_patterns  # noqa: B018 - Import the views once, before the workers fork.
        return get_wsgi_application()


class _Supervisor(Arbiter):
    upkeep: subprocess.Popen[bytes] | None = None
    upkeep_started = 0.0

    def manage_workers(self) -> None:
        super().manage_workers()
        has_stopped = self.upkeep is None or self.upkeep.poll() is not None
        if has_stopped and time.monotonic() - self.upkeep_started > UPKEEP_RESTART_SECONDS:
            # Found by path, so that it is this same copy of Velocity whatever the working folder.
            path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
            self.upkeep = subprocess.Popen(
                [sys.executable, "-P", "-m", "velocity", "upkeep", "--until-stdin-closes", "--skip-checks"],
                stdin=subprocess.PIPE,
                env={**os.environ, "PYTHONPATH": path},
                start_new_session=True,
            )
            self.upkeep_started = time.monotonic()

    def stop(self, graceful: bool = True) -> None:
        super().stop(graceful)
        if self.upkeep:
            self.upkeep.terminate()
            self.upkeep.wait()


def refuse_busy_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port}: {error}. Choose another with --port.") from error


def serve(host: str, port: int, when_ready: Callable[[], None], workers: int = USUAL_WORKERS) -> None:
    call_command("collectstatic", interactive=False, verbosity=0)
    connections.close_all()
    proxies = (str(ipaddress.ip_network(proxy, strict=False)) for proxy in settings.TRUSTED_PROXIES)
    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": workers,
        "threads": THREADS,
        "preload_app": True,
        "forwarded_allow_ips": ",".join(["127.0.0.1", "::1", *proxies]),
        "control_socket_disable": True,
        "logconfig_dict": settings.LOGGING,
        "when_ready": lambda supervisor: when_ready(),
    }
    _Supervisor(_Application(options)).run()
