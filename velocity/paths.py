"""`reverse()` for pages that link to hundreds of rows."""

import re
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.conf import settings
from django.urls import get_script_prefix, get_urlconf, reverse

ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
ANY_ID = "ffffffff-ffff-ffff-ffff-ffffffffffff"


def path_to(route: str, *args: Any) -> str:
    """What `reverse(route, args=args)` gives. A route that takes one id, or nothing, is looked up only once."""
    return Paths().to(route, *args)


class Paths:
    """`path_to` for one request. Finding the request's routes and prefix costs more than the rest of it."""

    def __init__(self, current_app: str | None = None) -> None:
        self.where = current_app, get_urlconf() or settings.ROOT_URLCONF, get_script_prefix()

    def to(self, route: str, *args: Any) -> str:
        if not args:
            return _reversed(route, (), *self.where)
        given = args[0]
        if len(args) == 1 and (type(given) is UUID or (type(given) is str and ID.fullmatch(given))):
            return _reversed(route, (ANY_ID,), *self.where).replace(ANY_ID, str(given))
        return reverse(route, args=args, current_app=self.where[0])


@lru_cache(maxsize=1024)
def _reversed(route: str, args: tuple[str, ...], current_app: str | None, urlconf: Any, prefix: str) -> str:
    return reverse(route, urlconf, args, current_app=current_app)
