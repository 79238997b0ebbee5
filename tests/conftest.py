"""Tests commit for real, as the web role. They keep apart as customers do: each has organisations of its own."""

import gc
import os

import pytest
from django.db import connections

from tests.support import database, order
from tests.support.cast import Cast
from velocity import server, startup


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, to fill the time that tests spend waiting for a server, a disk or a timer."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    # As in `serve`: what is loaded by now stays, so the collector need not walk it again.
    gc.collect()
    gc.freeze()
    gc.set_threshold(server.OBJECTS_BETWEEN_COLLECTIONS)


def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        items.sort(key=order.place)


@pytest.fixture(scope="session", autouse=True)
def _database(django_db_blocker):
    with django_db_blocker.unblock():
        startup.start_database()
        database.stop_waiting_for_the_disk()
        startup.make_ready()
        yield
        connections.close_all()


@pytest.fixture
def acme():
    return Cast.create("acme")


@pytest.fixture
def globex():
    return Cast.create("globex")


@pytest.fixture
def owner():
    """The database owner, for arranging and inspecting. Never for the behaviour under test."""
    with database.owner_connection() as connection:
        yield connection


@pytest.fixture
def web():
    """A raw connection as the web role, past Django and every view."""
    with database.web_connection() as connection:
        yield connection
