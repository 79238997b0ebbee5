"""Scheduled work. An app lists its tasks in an `upkeep.py`, each under `@every(seconds=...)`."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from django.db import connections
from django.utils.module_loading import autodiscover_modules

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    name: str
    seconds: float
    run: Callable[[], object]


_tasks: list[Task] = []


def every(*, seconds: float) -> Callable[[Callable[[], None]], Callable[[], None]]:
    def register(function: Callable[[], None]) -> Callable[[], None]:
        _tasks.append(Task(f"{function.__module__}.{function.__name__}", seconds, function))
        return function

    return register


def tasks() -> list[Task]:
    autodiscover_modules("upkeep")
    return _tasks


def start(stop: threading.Event) -> None:
    """Give each task a thread, so that a long import does not hold up the mail."""
    for task in tasks():
        threading.Thread(target=_repeat, args=(task, stop), name=task.name, daemon=True).start()


def _repeat(task: Task, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            task.run()
        except Exception:
            logger.exception("Upkeep task %s failed and will be tried again", task.name)
            connections.close_all()
        stop.wait(task.seconds)
