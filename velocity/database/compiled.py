"""Querysets that are turned into SQL once. Building and compiling one costs several times what running it does.

tests/velocity/test_compiled.py holds the results equal to Django's own.
"""

from collections import namedtuple
from collections.abc import Callable, Sequence
from datetime import date
from functools import wraps
from typing import Any, TypeVar
from uuid import UUID

from django.db import connections, models
from django.db.models.query import ModelIterable, NamedValuesListIterable, get_related_populators
from django.utils import timezone

from velocity.database import scope
from velocity.database.rows import rows

Row = TypeVar("Row")
ORGANISATION = -1


class Parameter(models.Expression):
    """Stands in for the argument at `position` while a queryset is built."""

    def __init__(self, position: int) -> None:
        super().__init__(models.Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


def is_any(column: str, values: Any) -> models.Q:
    """`column__in=values`, with the list bound as one array, so that the SQL is the same for any length."""
    array = values if isinstance(values, Parameter) else models.Value(list(values))
    template = {"template": "%(expressions)s)", "arg_joiner": " = any("}
    return models.Q(models.Func(column, array, output_field=models.BooleanField(), **template))


def compiled_query(build: Callable[..., models.QuerySet[Any, Row]]) -> Callable[..., list[Row]]:
    """Decorates a function that returns a queryset. Calling it then gives the rows, read afresh in the current scope.

    The function itself runs once, with a `Parameter` for each argument, so it must depend on nothing else but
    `here()`. A bool is passed as it is, and may choose between queries. No other argument can: it is always true to an
    `if`, and None is SQL's null, which equals nothing. Rows are model instances, or named tuples after
    `values_list(named=True)`. There is no `prefetch_related()`, and no `post_init` signal.
    """
    queries: dict[tuple[Any, ...], _Query] = {}

    @wraps(build)
    def run(*values: Any) -> list[Row]:
        org_id = scope.current_org_id()
        if org_id is None:
            # Here `here()` compiles to SQL that must not be kept.
            return list(build(*values))
        kind = (scope.current_alias(), *(value if isinstance(value, bool) else None for value in values))
        if kind not in queries:
            stand_ins = (value if isinstance(value, bool) else Parameter(at) for at, value in enumerate(values))
            queries[kind] = _Query(build(*stand_ins), org_id)
        return queries[kind].run([*values, org_id])

    return run


def _would_go_stale(param: Any) -> bool:
    """Whether it may belong to the request that happened to come first. `__date` and `Trunc` bind the zone's name."""
    if isinstance(param, str) and param:
        claims = map(scope.claim, ["org_id", "membership_id", "currency"])
        return param == timezone.get_current_timezone_name() or param in claims
    return isinstance(param, UUID | date | list)


def _is_json(field: Any) -> bool:
    return isinstance(getattr(field, "base_field", field), models.JSONField)


class _Query:
    def __init__(self, queryset: Any, org_id: UUID) -> None:
        self.alias = scope.current_alias()
        self.compiler = compiler = queryset.query.get_compiler(self.alias)
        self.sql, params = compiler.as_sql()
        self.params = [Parameter(ORGANISATION) if each == org_id else each for each in params]
        if fixed := [each for each in self.params if _would_go_stale(each)]:
            raise TypeError(f"Every later run would use {fixed[0]}. Make it an argument.")
        if queryset._prefetch_related_lookups:
            raise TypeError("A compiled query cannot prefetch.")
        if queryset._iterable_class not in (ModelIterable, NamedValuesListIterable):
            raise TypeError("A compiled query gives model instances, or the rows of values_list(named=True).")
        # `rows` has parsed JSON already.
        columns = [None if _is_json(each.output_field) else each for each, _, _ in compiler.select]
        self.converters = compiler.get_converters(columns)
        self.make_row = self._instances() if queryset._iterable_class is ModelIterable else self._tuples()

    def run(self, values: Sequence[Any]) -> list[Any]:
        params = [values[each.position] if isinstance(each, Parameter) else each for each in self.params]
        found: Any = rows(tuple, self.sql, params)
        return [self.make_row(self._converted(row) if self.converters else row) for row in found]

    def _converted(self, row: Sequence[Any]) -> list[Any]:
        values, connection = list(row), connections[self.alias]
        for at, (converters, expression) in self.converters.items():
            for convert in converters:
                values[at] = convert(values[at], expression, connection)
        return values

    def _tuples(self) -> Callable[[Sequence[Any]], Any]:
        row: Any = namedtuple("Row", [alias for _, _, alias in self.compiler.select])  # type: ignore[misc]
        return row._make

    def _instances(self) -> Callable[[Sequence[Any]], Any]:
        select, info = self.compiler.select, self.compiler.klass_info
        own = slice(info["select_fields"][0], info["select_fields"][-1] + 1)
        names = [column.target.attname for column, _, _ in select[own]]
        related = get_related_populators(info, select, self.alias)  # type: ignore[call-arg]
        from_db = getattr(info["model"], "quickly_from_db", info["model"].from_db)

        def make(row: Sequence[Any]) -> Any:
            instance = from_db(self.alias, names, row[own])
            for populator in related:
                populator.populate(row, instance)
            for name, at in self.compiler.annotation_col_map.items():
                setattr(instance, name, row[at])
            return instance

        return make
