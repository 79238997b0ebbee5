"""Who may open which route, written by hand.

Each module in `tables/` has `routes(cast)`, which yields a `Route` for each URL pattern of its feature.
"""

from dataclasses import dataclass

from django.urls import URLResolver, get_resolver

from tests.support.cast import PEOPLE

STAFF = "rep teammate lead observer outsider"
SIGNED_IN = " ".join(PEOPLE)
ANYONE = f"{SIGNED_IN} anonymous"


@dataclass(frozen=True)
class Route:
    """A GET of `path` answers `status` to those in `allowed`, or what `but` says. All others are turned away."""

    path: str
    allowed: str
    status: int = 200
    but: dict | None = None


def patterns(resolver=None, prefix="", namespace=""):
    """(route, name) of every URL pattern."""
    for entry in (resolver or get_resolver()).url_patterns:
        route = prefix + str(entry.pattern).removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from patterns(entry, route, f"{namespace}{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield route, f"{namespace}{entry.name}"
