"""The production server: gunicorn's workers, and an upkeep process that is restarted like one of them."""

import gc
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
from gunicorn.glogging import Logger
from gunicorn.workers.gthread import ThreadWorker

from velocity import heap
from velocity.turns import Turns

USUAL_WORKERS = min(os.cpu_count() or 1, 8)
# For each worker: the requests that run at once, and those that may also be waiting, for a turn or on the network.
THREADS, OPEN_REQUESTS = 4, 64
# A load balancer must be the one to close an idle connection, or it may send into a closed one. Google's waits 600 s.
KEEP_ALIVE_SECONDS = 620
STOP_SECONDS = 600
# How much of an unread body gunicorn skips in order to reuse its connection.
MAX_DRAINED_BYTES = 64 * 1024
UPKEEP_RESTART_SECONDS = 5
OBJECTS_BETWEEN_COLLECTIONS = 5_000


class _Application(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        get_resolver().url_patterns  # noqa: B018 - Import the views once, before the workers fork.
        application = Turns(get_wsgi_application(), THREADS)
        # What is loaded by now stays, so the collector need not walk it again. Nor need it run within most requests.
        gc.collect()
        gc.freeze()
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, 2, 2)
        return application


class _Logger(Logger):
    def access(self, *args: Any) -> None:
        """Velocity logs each request itself. gunicorn would prepare a line of its own, only to drop it."""


class _Worker(ThreadWorker):
    def handle_request(self, req: Any, conn: Any) -> Any:
        # gunicorn closes a connection whose large body was refused unread, but only after promising to keep it. A proxy
        # that believed the promise would answer its next request, someone else's, with a 502.
        headers = dict(req.headers)
        if "TRANSFER-ENCODING" in headers or int(headers.get("CONTENT-LENGTH", 0)) > MAX_DRAINED_BYTES:
            req.force_close()
        return super().handle_request(req, conn)

    def handle_quit(self, sig: int, frame: Any) -> None:
        # gunicorn first shuts its pool down, and waits for ever if Ctrl+C interrupted a request being handed to the
        # pool, which holds the same lock. Python shuts the pool down anyway as it exits.
        super(ThreadWorker, self).handle_quit(sig, frame)

    def murder_pending(self) -> None:
        # A connection that never sent a request would otherwise hold up a stop for the whole keep-alive time.
        if not self.alive:
            for unused in self.pending_conns:
                unused.timeout = 0
        super().murder_pending()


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


def serve(
    host: str, port: int, when_ready: Callable[[], None], workers: int = USUAL_WORKERS, stop_seconds: int = STOP_SECONDS
) -> None:
    heap.share_between_threads()
    call_command("collectstatic", interactive=False, verbosity=0)
    connections.close_all()
    proxies = (str(ipaddress.ip_network(proxy, strict=False)) for proxy in settings.TRUSTED_PROXIES)
    options = {
        "bind": f"[{host}]:{port}" if ":" in host else f"{host}:{port}",
        "workers": workers,
        "worker_class": f"{__name__}._Worker",
        "threads": OPEN_REQUESTS,
        "keepalive": KEEP_ALIVE_SECONDS,
        "graceful_timeout": stop_seconds,
        "preload_app": True,
        "forwarded_allow_ips": ",".join(["127.0.0.1", "::1", *proxies]),
        "control_socket_disable": True,
        "logger_class": _Logger,
        "logconfig_dict": settings.LOGGING,
        "when_ready": lambda supervisor: when_ready(),
    }
    _Supervisor(_Application(options)).run()
