"""SQL that is put together from parts, for a page whose query varies too much to compile once."""

import re
from collections.abc import Iterable
from typing import Any

from django.db import models

from velocity.database.rows import rows


class Sql:
    """Text with a %s for each value. A value that is itself `Sql` is written in its place, and any other is bound."""

    def __init__(self, text: str, *values: Any) -> None:
        self.text, *rest = text.split("%s")
        self.params: list[Any] = []
        for value, following in zip(values, rest, strict=True):
            self.text += (value.text if isinstance(value, Sql) else "%s") + following
            self.params += value.params if isinstance(value, Sql) else [value]

    def rows(self, row: Any = tuple) -> list[Any]:
        return rows(row, self.text, self.params)

    def as_filter(self, beside: str = "pk") -> models.Q:
        """A condition, for the ORM. It names its columns as `table.column`, and `beside` is the path to any of them."""
        return models.Q(_Condition(self, beside))


def all_of(conditions: Iterable[Sql]) -> Sql:
    parts = list(conditions)
    return Sql(" and ".join(["(%s)"] * len(parts)) or "true", *parts)


class _Condition(models.Func):
    output_field = models.BooleanField()

    def __init__(self, sql: Sql, beside: str) -> None:
        super().__init__(beside)
        self.sql = sql

    def as_sql(self, compiler: Any, *args: Any, **options: Any) -> Any:
        column: Any = self.source_expressions[0]
        # In a subquery or a join, Django may have given the table another name.
        table, alias = column.target.model._meta.db_table, compiler.quote_name_unless_alias(column.alias)
        return re.sub(rf"\b{table}\.", f"{alias}.", f"({self.sql.text})"), self.sql.params
