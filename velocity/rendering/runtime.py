"""What a compiled template calls. Each function has a short way for the usual case, and asks Django about the rest."""

import inspect
from collections.abc import Callable
from datetime import datetime
from html import escape
from typing import Any
from uuid import UUID

from django.template.base import VariableDoesNotExist, render_value_in_context
from django.urls import NoReverseMatch
from django.utils import timezone
from django.utils.safestring import SafeData, SafeString, mark_safe

from velocity.paths import Paths

# The context's layers as one dict, which is quicker to look in.
Names = dict[str, Any]
Write = Callable[[str], None]


class _Silenced(str):
    __slots__ = ()


# A name that is not there, and one whose lookup failed with `silent_variable_failure`.
MISSING, SILENCED = object(), _Silenced()
# Types whose instances cannot answer `value["name"]`, so that a dot can only mean an attribute.
_ONLY_ATTRIBUTES: set[type] = set()
_BY_POSITION = (None, tuple.__getitem__, list.__getitem__, str.__getitem__)


def names_in(context: Any) -> Names:
    names = context.flatten()
    # For `local_time` to fill, and for copies to share. No template can spell this key.
    names["time zone"] = []
    return names


def dot(owner: Any, name: str) -> Any:
    """`owner.name`, as a template means it: an item, an attribute or a position, called if it can be."""
    try:
        if type(owner) in _ONLY_ATTRIBUTES:
            try:
                value = getattr(owner, name)
            except (AttributeError, TypeError):
                if owner is None:
                    return MISSING
                if not name.isdecimal() and name in dir(owner):
                    raise
                value = _at_position(owner, name)
        elif type(owner) is dict and name in owner:
            value = owner[name]
        elif owner is MISSING or owner is SILENCED:
            return owner
        else:
            value = _by_any_means(owner, name)
    except Exception as error:
        if getattr(error, "silent_variable_failure", False):
            return SILENCED
        raise
    return called(value) if callable(value) else value


def _by_any_means(owner: Any, name: str) -> Any:
    if getattr(type(owner), "__getitem__", None) in _BY_POSITION:
        _ONLY_ATTRIBUTES.add(type(owner))
    else:
        try:
            return owner[name]
        except (TypeError, AttributeError, KeyError, ValueError, IndexError):
            pass
    try:
        return getattr(owner, name)
    except (AttributeError, TypeError):
        if type(owner) is not dict and name in dir(owner):
            raise
    return _at_position(owner, name)


def _at_position(owner: Any, name: str) -> Any:
    try:
        return owner[int(name)]
    except (IndexError, ValueError, KeyError, TypeError):
        return MISSING


def called(function: Any) -> Any:
    if getattr(function, "do_not_call_in_templates", False):
        return function
    if getattr(function, "alters_data", False):
        return ""
    try:
        return function()
    except Exception as error:
        if getattr(error, "silent_variable_failure", False):
            return SILENCED
        if isinstance(error, TypeError) and _needs_arguments(function):
            return ""
        raise


def _needs_arguments(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        return True
    return False


def required(value: Any, name: str) -> Any:
    """A filter's argument, which may not be missing."""
    if value is MISSING:
        raise VariableDoesNotExist("Failed lookup for [%s]", (name,))
    return value


def keeping_safety(function: Callable[..., Any], value: Any, *args: Any, **kwargs: Any) -> Any:
    """Apply a filter that is marked `is_safe`."""
    result = function(value, *args, **kwargs)
    return mark_safe(result) if isinstance(value, SafeData) else result


def local_time(value: Any, context: Any, names: Names) -> Any:
    if type(value) is datetime and value.tzinfo and context.use_tz is None:
        # Looking the zone up takes longer than converting to it.
        if not (zone := names["time zone"]):
            zone.append(timezone.get_current_timezone())
        return value.astimezone(zone[0])
    return timezone.template_localtime(value, context.use_tz)  # type: ignore[attr-defined]


def printed(value: Any, context: Any) -> str:
    kind = type(value)
    if kind is str:
        return escape(value)
    if kind is SafeString:
        return value
    if kind is UUID or (kind is int and 0 <= value < 1000):
        return str(value)
    return render_value_in_context(value, context)


def url(context: Any, route: Any, *args: Any, may_fail: bool = False) -> str:
    kept = context.render_context.dicts[0]
    if "paths" not in kept:
        kept["paths"] = Paths(_current_app(getattr(context, "request", None)))
    try:
        return kept["paths"].to(route, *args)
    except NoReverseMatch:
        if may_fail:
            return ""
        raise


def _current_app(request: Any) -> str | None:
    try:
        return request.current_app
    except AttributeError:
        return getattr(getattr(request, "resolver_match", None), "namespace", None)


def csrf_input(node: Any, context: Any, token: Any) -> str:
    """Written once for a page, which may have a form in each row."""
    kept = context.render_context.dicts[0]
    if "csrf_input" not in kept or kept["csrf_input"][0] is not token:
        kept["csrf_input"] = token, node.render(context)
    return kept["csrf_input"][1]


def include(template: Any, context: Any, names: Names, values: Names, write: Write) -> bool:
    state = context.render_context
    outer, state.template = state.template, template
    state.dicts.append({})
    context.dicts.append(values)
    try:
        is_stale = template.nodelist.run(context, names | values, write)
    finally:
        state.template = outer
        state.dicts.pop()
    context.dicts.pop()
    return is_stale
