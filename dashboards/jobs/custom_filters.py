"""Narrowing jobs by the organisation's own fields, through the index that search uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms

from accounts.guard.identity import Identity
from dashboards.common.names import normalise_name
from dashboards.common.search import MAX_SEARCH_LENGTH, Likely, Words
from dashboards.custom_fields import inputs, tokens
from dashboards.custom_fields.kinds import Kind
from dashboards.custom_fields.models import CustomField
from dashboards.jobs import finding
from velocity.database.fragments import Sql, all_of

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


def controls(fields: list[CustomField], sent: Mapping[str, str]) -> Iterator[Control]:
    """`custom.KEY` for each field, or `custom.KEY.from` and `custom.KEY.to` for one that has an order.

    A retired field has them only while a link filters by it.
    """
    for field in fields:
        choices = []
        if field.kind in PICKED:
            choices = [*inputs.choices_of(field, keeping=field.choice_by_id), (NOT_SET, "Not set")]
        for end, word in [(".from", " from"), (".to", " to")] if field.kind in RANGED else [("", "")]:
            name = field.input_name + end
            if not field.is_retired or sent.get(name):
                yield Control(name, field.label + word, sent.get(name, ""), field.kind, choices)


def form_field(control: Control) -> forms.Field:
    if control.kind in PICKED:
        return forms.ChoiceField(label=control.label, choices=control.choices, required=False)
    if control.kind in RANGED:
        return inputs.TypedValueField(control.kind, label=control.label)
    return forms.CharField(label=control.label, max_length=MAX_SEARCH_LENGTH, required=False)


def unknown_filter(name: str) -> forms.Field:
    return forms.ChoiceField(label=name, error_messages={"invalid_choice": "There is no such filter."})


def check_ranges(form: forms.Form, fields: list[CustomField]) -> None:
    for field in fields:
        least, most = _range(field, form.cleaned_data)
        if least and most and _ordered(field, least) > _ordered(field, most):
            form.add_error(f"{field.input_name}.to", "This is below the start of the range.")


def conditions(identity: Identity, fields: list[CustomField], chosen: Mapping[str, Any]) -> list[Sql]:
    """One question to the index serves every filter. It may find too many, so each also tests the value itself."""
    queries, ranges = [], []
    in_range: list[Sql] = []
    tests: list[Sql] = []
    for field in fields:
        wanted, (least, most) = chosen.get(field.input_name), _range(field, chosen)
        said = Sql("(jobs.custom_values ->> %s::text)", field.key)
        if least or most:
            ranges.append(tokens.between(field, least, most))
            value = said if field.kind == Kind.DATE else Sql("%s::numeric", said)
            bounds = ((">=", least), ("<=", most))
            in_range += (Sql(f"%s {test} %s", value, _ordered(field, bound)) for test, bound in bounds if bound)
        elif field.kind in PICKED and wanted == NOT_SET:
            tests.append(Likely(Sql("not jobs.custom_values ? %s::text", field.key)))
        elif field.kind in PICKED and wanted:
            queries.append(tokens.equal_to(field.key, wanted if field.kind == Kind.CHOICE else wanted == "yes"))
        elif wanted and normalise_name(wanted):
            queries.append(tokens.with_words(field.key, wanted))
            has_words = "velocity.search_entry(%s, '') @@ (select velocity.search_query(%s))"
            tests.append(Likely(Sql(has_words, said, wanted)))
        elif wanted:
            return [finding.NOTHING]
    if ranges:
        # A range is dozens of prefixes, which are quick to find in the index and slow to look for in each job.
        has_tokens = [_having(queries).found_in("jobs")] if queries else []
        return [finding.found_by(identity, _having(queries + ranges), all_of(has_tokens + in_range)), *tests]
    return [finding.found_by(identity, _having(queries)), *tests] if queries else tests


def _having(queries: list[str]) -> Words:
    return Words("", " & ".join(f"({query})" for query in queries), in_titles=False)


def _range(field: CustomField, chosen: Mapping[str, Any]) -> tuple[str | None, str | None]:
    return chosen.get(f"{field.input_name}.from"), chosen.get(f"{field.input_name}.to")


def _ordered(field: CustomField, value: str) -> Any:
    return value if field.kind == Kind.DATE else Decimal(value)
