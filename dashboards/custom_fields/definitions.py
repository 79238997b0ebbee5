"""Reading and making the current organisation's fields."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from django.contrib.postgres.expressions import ArraySubquery
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, QuerySet
from django.db.models.functions import JSONArray

from dashboards.common.cells import CellError
from dashboards.custom_fields import kinds
from dashboards.custom_fields.kinds import Kind, Value
from dashboards.custom_fields.models import CustomChoice, CustomField
from velocity.database.compiled import compiled_query

INSURANCE_FIELDS = {
    "Carrier": Kind.CHOICE,
    "Claim number": Kind.TEXT,
    "Date of loss": Kind.DATE,
    "Adjuster": Kind.TEXT,
    "Deductible": Kind.MONEY,
}
CHOICE_COLUMNS = ("id", "org_id", "field_id", "label", "is_retired")


@compiled_query
def _fields() -> QuerySet[CustomField]:
    choices = CustomChoice.objects.here().filter(field=OuterRef("pk")).order_by(*CustomChoice._meta.ordering or ())
    listed = ArraySubquery(choices.values(listed=JSONArray("id", "label", "is_retired")))
    return CustomField.objects.here().annotate(listed_choices=listed)


def all_fields() -> list[CustomField]:
    """In order, retired ones too, with their choices. One query."""
    fields = _fields()
    for field in fields:
        field.choice_by_id = {
            key: CustomChoice.from_db(field._state.db, CHOICE_COLUMNS, [UUID(key), field.org_id, field.id, *rest])
            for key, *rest in vars(field).pop("listed_choices")
        }
    return fields


def live_fields() -> list[CustomField]:
    return [field for field in all_fields() if not field.is_retired]


def create_field(label: str, kind: str, choices: Iterable[str] = ()) -> CustomField:
    """Raises ValidationError for a name that is taken or too long, or one field or choice too many."""
    field = CustomField(label=" ".join(label.split()), kind=kind)
    field.full_clean(exclude=["key", "org"])
    with transaction.atomic():
        field.save()
        add_choices(field, choices)
    return field


def lacking_choices(field: CustomField, labels: Iterable[str]) -> dict[str, CustomChoice]:
    """Unsaved choices for the labels that the field lacks, whatever their letter case. Raises ValidationError."""
    new: dict[str, CustomChoice] = {}
    for label in filter(None, (" ".join(label.split()) for label in labels)):
        if len(label) > kinds.MAX_CHOICE_LENGTH:
            raise ValidationError(f"A choice has at most {kinds.MAX_CHOICE_LENGTH} characters: “{label[:40]}…”")
        if label.casefold() not in field.choice_by_label:
            new.setdefault(label.casefold(), CustomChoice(field=field, label=label))
    if new and field.kind != Kind.CHOICE:
        raise ValidationError("Only a choice field has choices.")
    if len(field.choice_by_id) + len(new) > kinds.MAX_CHOICES:
        raise ValidationError(f"A field has at most {kinds.MAX_CHOICES} choices. Use a text field for more.")
    return new


def add_choices(field: CustomField, labels: Iterable[str]) -> list[CustomChoice]:
    """Adds those that the field lacks, and returns them. Raises ValidationError."""
    new = lacking_choices(field, labels)
    made = CustomChoice.objects.bulk_create(new.values())
    field.choice_by_label.update(new)
    field.choice_by_id.update({str(choice.pk): choice for choice in made})
    return made


def lacking_insurance_fields() -> list[str]:
    """One that was renamed is known by its key."""
    known = {name for field in CustomField.objects.here() for name in (field.label.casefold(), field.key)}
    return [label for label in INSURANCE_FIELDS if not known & {label.lower(), label.lower().replace(" ", "_")}]


def add_insurance_fields() -> list[CustomField]:
    """Adds those of the ready set that the organisation lacks: all of them, or none."""
    with transaction.atomic():
        return [create_field(label, INSURANCE_FIELDS[label]) for label in lacking_insurance_fields()]


def value_of(field: CustomField, cell: str | date, decimal_mark: str = ".") -> Value | None:
    """`kinds.parse_cell`, with a choice's label turned into its id. Raises CellError."""
    value = kinds.parse_cell(field.kind, cell, decimal_mark)
    if value is None or field.kind != Kind.CHOICE:
        return value
    if choice := field.choice_by_label.get(str(value).casefold()):
        return str(choice.pk)
    raise CellError("unknown_choice", f"{field.label} has no such choice.")
