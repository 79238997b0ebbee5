"""`reverse()` for pages that link to hundreds of rows."""

import re
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.conf import settings
from django.urls import get_script_prefix, get_urlconf, reverse

ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
ANY_ID = "ffffffff-ffff-ffff-ffff-ffffffffffff"


def path_to(route: str, *args: Any, current_app: str | None = None) -> str:
    """What `reverse(route, args=args)` gives. A route that takes one id, or nothing, is looked up only once."""
    if not args:
        return _reversed(route, (), current_app, get_urlconf() or settings.ROOT_URLCONF, get_script_prefix())
    given = args[0]
    if len(args) == 1 and (type(given) is UUID or (type(given) is str and ID.fullmatch(given))):
        path = _reversed(route, (ANY_ID,), current_app, get_urlconf() or settings.ROOT_URLCONF, get_script_prefix())
        return path.replace(ANY_ID, str(given))
    return reverse(route, args=args, current_app=current_app)


@lru_cache(maxsize=1024)
def _reversed(route: str, args: tuple[str, ...], current_app: str | None, urlconf: Any, prefix: str) -> str:
    return reverse(route, urlconf, args, current_app=current_app)
