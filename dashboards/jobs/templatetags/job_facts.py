"""The rows of the job page. There and in the offline copy, a field that is not laid out by hand still gets one."""

from typing import Any

from django import template
from django.utils import timezone
from django.utils.text import capfirst

from accounts.audit.history import display_value
from dashboards.common.formats import money
from dashboards.common.times import when
from dashboards.jobs import reopened
from dashboards.jobs.fields import BY_NAME, Kind, Outcome, field_names
from dashboards.jobs.models import Job

register = template.Library()
register.filter("offered_completion", reopened.offer)

LAID_OUT_BY_HAND = {
    *("reference", "title", "status", "outcome", "claim_amount", "next_action", "assignee", "team", "campaign"),
    *("customer_name", "customer_phone", "customer_email", "address"),
    *("created_at", "scheduled_at", "due_at", "completed_at", "hold_until"),
}
SHORT_LABELS = {
    "customer_name": "Customer",
    "customer_phone": "Phone",
    "customer_email": "Email",
    "completed_at": "Done",
    "assignee": "Rep",
}


@register.filter
def other_facts(job: Job, currency: str) -> list[tuple[str, str]]:
    """The label and value of each such field that is filled in."""
    facts = []
    columns = {column.name: column for column in Job._meta.fields}
    for name in field_names(lambda field: field.name not in LAID_OUT_BY_HAND):
        value, column = getattr(job, name), columns[name]
        if value not in (None, ""):
            text = money(value, currency) if BY_NAME[name].kind is Kind.MONEY else display_value(column, value)
            facts.append((str(column.verbose_name), text))
    return facts


@register.simple_tag(takes_context=True)
def fact_rows(context: template.Context, *names: str) -> list[dict[str, Any]]:
    """The `rows` for jobs/fact.html."""
    return [fact(context, name, SHORT_LABELS.get(name, "")) for name in names]


def fact(context: template.Context, name: str, label: str = "") -> dict[str, Any]:
    """One row of the job page: the field itself for someone who may edit it, and else its value, if it has one."""
    job, form = context["job"], context.get("form")
    column: Any = Job._meta.get_field(name)
    kind, value = BY_NAME[name].kind, getattr(job, name)
    field = form[name] if form and name in form.fields else None
    if value in (None, ""):
        text = ""
    elif kind is Kind.TIME:
        text = when(value, "D, M j" if timezone.localtime(value).year == timezone.localdate().year else "M j, Y")
    elif kind is Kind.LINK:
        text = value.name
    else:
        text = money(value, context["currency"]) if kind is Kind.MONEY else display_value(column, value)
    return {
        "name": name,
        "label": label or (field.label if field else capfirst(column.verbose_name)),
        "field": field,
        "text": text,
        "is_time": kind is Kind.TIME,
        "unit": context["currency"] if kind is Kind.MONEY else "",
        "is_typed_in": bool(form and form.is_bound and name in form.touched()),
    }


@register.simple_tag
def other_fact_names() -> list[str]:
    return field_names(lambda field: field.name not in LAID_OUT_BY_HAND)


@register.simple_tag
def outcomes() -> list[tuple[str, Any]]:
    return [*Outcome.choices, ("", "None yet")]
