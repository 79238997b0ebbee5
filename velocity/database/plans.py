"""Letting Postgres keep the plans of a page's queries. With their policies, most take longer to plan than to run."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connections

from velocity.database.scope import current, current_alias

RUNS_BEFORE_PREPARING = 1


@contextmanager
def kept_plans() -> Iterator[None]:
    """Repeated queries become prepared statements, unless a pooler is in the way. Also a decorator, for a view.

    Policies still read the token on every run. Postgres may settle on one plan for all values, so this is only for
    queries whose best plan does not depend on them, which rules out most searches and filters of a list.
    """
    scope, raw = current(), connections[current_alias()].connection
    threshold = raw.prepare_threshold
    raw.prepare_threshold = RUNS_BEFORE_PREPARING if scope and scope.may_prepare else None
    try:
        yield
    finally:
        raw.prepare_threshold = threshold
