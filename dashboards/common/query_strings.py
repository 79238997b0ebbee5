"""`{% querystring %}`, as Django's but without its deep copy of the query. A page may use it forty times."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from urllib.parse import quote_plus

from django import template
from django.http import QueryDict

register = template.Library()


@register.simple_tag(takes_context=True)
def querystring(context: Any, query_dict: QueryDict | None = None, **changes: Any) -> str:
    query = context.request.GET if query_dict is None else query_dict
    lists: dict[str, Iterable[Any]] = dict(query.lists())
    for name, value in changes.items():
        if value is None:
            lists.pop(name, None)
        else:
            lists[name] = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    if not lists and not query:
        return ""
    return "?" + "&".join([_pair(name, str(value)) for name, values in lists.items() for value in values])


@lru_cache(maxsize=256)
def _pair(name: str, value: str) -> str:
    return f"{_quoted(name)}={_quoted(value)}"


def _quoted(text: str) -> str:
    return text if text.isascii() and text.replace("_", "").replace("-", "").isalnum() else quote_plus(text)


# Spares a compiled template from reading the context again after each use.
querystring.only_reads_context = True  # type: ignore[attr-defined]
