import re
from urllib.parse import parse_qs, urlsplit
from uuid import uuid4

import pytest
from django.test import Client
from django.urls import resolve

from accounts import routes as access
from tests.routes import tables
from tests.routes.matrix import ANYONE, Route, patterns
from tests.support import modules_in
from tests.support.cast import Cast


@pytest.fixture(scope="module")
def cast():
    return Cast.create("routes")


@pytest.fixture(scope="module")
def routes(cast):
    return [route for module in modules_in(tables) for route in module.routes(cast)]


def admin_paths():
    """Django generates these, and the answer is the same for all: admins only."""
    for route, name in patterns():
        if name.startswith("admin:"):
            path = re.sub(r"\(\?P<app_label>.*?\)", "accounts", route)
            yield "/" + re.sub(r"\(\?P<url>.*\)|<.*?>", str(uuid4()), path).rstrip("$")


def answer(client, path):
    response = client.get(path)
    if response.streaming:
        b"".join(response.streaming_content)
    location = urlsplit(response.get("Location", ""))
    if location.path == "/login/" and parse_qs(location.query).get("next") == [path]:
        return "sent to sign in"
    return "sent to /unauthorized/" if location.path == "/unauthorized/" else response.status_code


def expected(route, who):
    if who in route.allowed.split():
        return (route.but or {}).get(who, route.status)
    if route.path.startswith("/api/"):
        return 401 if who == "anonymous" else 403
    return "sent to sign in" if who == "anonymous" else "sent to /unauthorized/"


@pytest.mark.parametrize("who", ANYONE.split())
def test_each_route_answers_each_role_as_the_matrix_says(cast, routes, who):
    client = Client() if who == "anonymous" else getattr(cast, who).client
    if who != "admin":
        routes = routes + [Route(path, "admin") for path in admin_paths()]
    assert {route.path: answer(client, route.path) for route in routes} == {
        route.path: expected(route, who) for route in routes
    }


def test_the_matrix_covers_every_url(routes):
    paths = [urlsplit(route.path).path for route in routes] + list(admin_paths())
    assert {route for route, _ in patterns()} - {resolve(path).route for path in paths} == set()


def test_a_route_missing_from_the_access_table_is_closed(cast, monkeypatch):
    monkeypatch.delitem(access.ACCESS, "jobs:*")
    assert answer(cast.admin.client, "/jobs/") == "sent to /unauthorized/"
