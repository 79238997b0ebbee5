"""Narrowing jobs by the organisation's own fields, through the index that search uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.db import models
from django.db.models import Func, Q, Value
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.db.models.lookups import GreaterThanOrEqual, LessThanOrEqual

from dashboards.common.names import normalise_name
from dashboards.common.search import MAX_SEARCH_LENGTH, NO_HINTS, Hints, Likely, Matches
from dashboards.custom_fields import inputs, tokens
from dashboards.custom_fields.kinds import Kind
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.models import JobQuerySet

NOT_SET = "none"
PICKED = (Kind.CHOICE, Kind.YES_NO)
RANGED = (Kind.NUMBER, Kind.MONEY, Kind.DATE)


@dataclass(frozen=True)
class Control:
    """One input of the filter form, ready for a template that renders no widgets."""

    name: str
    label: str
    value: str
    kind: str
    choices: list[tuple[str, str]]


def form_fields(fields: list[CustomField]) -> dict[str, forms.Field]:
    """`custom.KEY` for each field, or `custom.KEY.from` and `custom.KEY.to` for one that has an order."""
    made: dict[str, forms.Field] = {}
    for field in fields:
        name = field.input_name
        if field.kind in PICKED:
            choices = [*inputs.choices_of(field, keeping=field.choice_by_id), (NOT_SET, "Not set")]
            made[name] = forms.ChoiceField(label=field.label, choices=choices, required=False)
        elif field.kind in RANGED:
            for end in ("from", "to"):
                made[f"{name}.{end}"] = inputs.TypedValueField(field.kind, label=f"{field.label} {end}")
        else:
            made[name] = forms.CharField(label=field.label, max_length=MAX_SEARCH_LENGTH, required=False)
    return made


def unknown_filter(name: str) -> forms.Field:
    return forms.ChoiceField(label=name, error_messages={"invalid_choice": "There is no such filter."})


def controls(fields: list[CustomField], sent: Mapping[str, str]) -> Iterator[Control]:
    """A retired field has them only while a link filters by it."""
    for field in fields:
        for name, each in form_fields([field]).items():
            if not field.is_retired or sent.get(name):
                yield Control(name, str(each.label), sent.get(name, ""), field.kind, getattr(each, "choices", []))


def check_ranges(form: forms.Form, fields: list[CustomField]) -> None:
    for field in fields:
        least, most = _range(field, form.cleaned_data)
        if least and most and _ordered(field, least) > _ordered(field, most):
            form.add_error(f"{field.input_name}.to", "This is below the start of the range.")


def narrowed(
    jobs: JobQuerySet, fields: list[CustomField], chosen: Mapping[str, Any], hints: Hints = NO_HINTS
) -> JobQuerySet:
    """One question to the index serves every filter. It may find too many, so each also tests the value itself."""
    queries, ranges = [], []
    in_range: list[Any] = []
    has_words = []
    for field in fields:
        wanted, (least, most) = chosen.get(field.input_name), _range(field, chosen)
        said: Any = KeyTextTransform(field.key, "custom_values")
        if least or most:
            ranges.append(tokens.between(field, least, most))
            value = (
                said if field.kind == Kind.DATE else Cast(said, models.DecimalField(max_digits=18, decimal_places=6))
            )
            bounds = ((GreaterThanOrEqual, least), (LessThanOrEqual, most))
            in_range += (test(value, Value(_ordered(field, bound))) for test, bound in bounds if bound)
        elif field.kind in PICKED and wanted == NOT_SET:
            jobs = jobs.filter(Likely(~Q(custom_values__has_key=field.key)))
        elif field.kind in PICKED and wanted:
            queries.append(tokens.equal_to(field.key, wanted if field.kind == Kind.CHOICE else wanted == "yes"))
        elif wanted and normalise_name(wanted):
            queries.append(tokens.with_words(field.key, wanted))
            entry = Func(said, Value(""), function="velocity.search_entry")
            query = Func(Value(wanted), function="velocity.search_query")
            has_words.append(Func(entry, query, function="ts_match_vq", output_field=models.BooleanField()))
        elif wanted:
            return jobs.none()
    if ranges:
        # A range is dozens of prefixes, which are quick to find in the index and slow to look for in each job.
        has_tokens = [Matches("", _all_of(queries))] if queries else []
        jobs = jobs.found_by("", _all_of(queries + ranges), hints, Likely(*has_tokens, *in_range))
    elif queries:
        jobs = jobs.found_by("", _all_of(queries), hints)
    return jobs.filter(Likely(*has_words)) if has_words else jobs


def _all_of(queries: list[str]) -> str:
    return " & ".join(f"({query})" for query in queries)


def _range(field: CustomField, chosen: Mapping[str, Any]) -> tuple[str | None, str | None]:
    return chosen.get(f"{field.input_name}.from"), chosen.get(f"{field.input_name}.to")


def _ordered(field: CustomField, value: str) -> Any:
    return value if field.kind == Kind.DATE else Decimal(value)
