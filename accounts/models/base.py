"""What every table's model shares."""

import uuid
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from typing import Any, Self, TypeVar

from django.contrib.postgres.functions import RandomUUID
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.base import ModelState

from velocity.database.scope import current_org_id

M = TypeVar("M", bound=models.Model)
# The range of velocity.limit_ranges(), in accounts/guard/sql/ranges.sql.
EARLIEST, LATEST = datetime(1900, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
YEAR_OUT_OF_RANGE = f"Enter a year from {EARLIEST.year} to {LATEST.year - 1}."
# The most values that Postgres binds to one statement.
MAX_PARAMETERS = 65_535
_CONTAINERS = (list, dict)


def tenant_link(to: Any, **options: Any) -> Any:
    """A foreign key whose constraint is left to `velocity.link()` in SQL, which adds the organisation to it."""
    options = {"on_delete": models.DO_NOTHING, "related_name": "+", **options}
    return models.ForeignKey(to, db_constraint=False, db_index=False, **options)


def optional_text(max_length: int, **options: Any) -> Any:
    return models.CharField(max_length=max_length, blank=True, default="", db_default="", **options)


def _is_out_of_range(value: Any) -> bool:
    if isinstance(value, datetime):
        return not EARLIEST <= (value if value.tzinfo else value.replace(tzinfo=UTC)) < LATEST
    return isinstance(value, date) and not EARLIEST.date() <= value < LATEST.date()


def _snapshot(values: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Lists and dicts are copied, since they can be changed in place. deepcopy() would slow every read."""
    return {name: _copy(value) if isinstance(value, _CONTAINERS) else value for name, value in values}


def _copy(value: list[Any] | dict[str, Any]) -> Any:
    if isinstance(value, dict):
        return _snapshot(value.items())
    return [_copy(each) if isinstance(each, _CONTAINERS) else each for each in value]


class Record(models.Model):
    """Saves only the columns that changed, since the web role's UPDATE grants name columns."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, db_default=RandomUUID(), editable=False)

    _stored: dict[str, Any]

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        if not self._state.adding and options.get("update_fields") is None and hasattr(self, "_stored"):
            options["update_fields"] = self.changed_columns()
        super().save(**options)
        self._remember()

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any], **kwargs: Any) -> Self:
        instance = super().from_db(db, field_names, values, **kwargs)
        instance._stored = _snapshot(zip(field_names, values, strict=True))
        return instance

    @classmethod
    def quickly_from_db(cls, db: str, field_names: Collection[str], values: Collection[Any]) -> Self:
        """For `compiled_query`. Like unpickling, it runs no `__init__` and sends no signal."""
        instance, state = cls.__new__(cls), ModelState()
        state.adding, state.db = False, db
        columns = dict(zip(field_names, values, strict=True))
        instance.__dict__.update(columns, _state=state, _stored=_snapshot(columns.items()))
        return instance

    def refresh_from_db(self, using: str | None = None, fields: Any = None, from_queryset: Any = None) -> None:
        super().refresh_from_db(using, fields, from_queryset)
        self._remember(fields)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Name the field of a date that Postgres would refuse."""
        super().clean_fields(exclude)
        columns = {name: value for name, value in self._loaded_columns().items() if name not in (exclude or ())}
        if wrong := [name for name, value in columns.items() if _is_out_of_range(value)]:
            raise ValidationError(dict.fromkeys(wrong, YEAR_OUT_OF_RANGE))

    def changed_columns(self) -> list[str]:
        loaded = self._loaded_columns().items()
        return [name for name, value in loaded if name not in self._stored or value != self._stored[name]]

    def _loaded_columns(self) -> dict[str, Any]:
        names = (field.attname for field in self._meta.concrete_fields)
        return {name: self.__dict__[name] for name in names if name in self.__dict__}

    def _remember(self, only: Collection[str] | None = None) -> None:
        loaded = ((name, value) for name, value in self._loaded_columns().items() if only is None or name in only)
        self._stored = getattr(self, "_stored", {}) | _snapshot(loaded)


class TenantQuerySet(models.QuerySet[M]):
    def here(self) -> Self:
        """Filter by the current organisation. The policy does so already; repeating it helps the query planner."""
        return self.filter(org_id=current_org_id())

    def bulk_create(self, *args: Any, **options: Any) -> list[M]:
        # Batches are cut to fit one statement, so a list that fitted still does when its table gains columns.
        if len(args) < 2:
            most = MAX_PARAMETERS // len(self.model._meta.concrete_fields)
            options["batch_size"] = min(options.get("batch_size") or most, most)
        created: list[Any] = super().bulk_create(*args, **options)
        for row in created:
            row._remember()
        return created


class TenantModel(Record):
    org = models.ForeignKey(
        "accounts.Organisation",
        on_delete=models.DO_NOTHING,
        db_constraint=False,
        db_index=False,
        related_name="+",
        editable=False,
        default=current_org_id,
    )

    objects = TenantQuerySet.as_manager()

    class Meta:
        abstract = True

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        # No form shows `org`, which would make Django skip every constraint that includes it.
        super().validate_constraints(set(exclude or ()) - {"org"})
