"""The production web server."""

import os
from collections.abc import Callable
from typing import Any

from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from gunicorn.app.base import BaseApplication


class _Gunicorn(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return get_wsgi_application()


def serve(host: str, port: int, when_ready: Callable[[], None]) -> None:
    call_command("collectstatic", interactive=False, verbosity=0)
    connections.close_all()
    _Gunicorn(
        {
            "bind": f"{host}:{port}",
            "workers": min(os.cpu_count() or 1, 8),
            "threads": 4,
            "preload_app": True,
            "loglevel": "warning",
            "when_ready": lambda arbiter: when_ready(),
        }
    ).run()
