"""The organisation's own fields on the job page and in the offline copy."""

import json
from typing import Any

from django import template

from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.inputs import as_input
from dashboards.custom_fields.kinds import Kind
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.models import Job

# With more fields than this, the empty ones are folded away.
MAX_UNFOLDED = 8

register = template.Library()


@register.simple_tag(takes_context=True)
def custom_facts(context: template.Context) -> dict[str, list[dict[str, Any]]]:
    """Rows for jobs/fact.html: those that are `shown`, and those that are `folded`."""
    job, form, currency = context["job"], context.get("form"), context["currency"]
    fields = form.custom_fields if form else all_fields() if job.custom_values else []
    typed_in = form.touched() if form and form.is_bound else []
    rows = []
    for field in fields:
        control = form[field.input_name] if form and field.input_name in form.fields else None
        text = field.display(job.custom_values.get(field.key), currency)
        if control is not None or text:
            unit = currency if field.kind == Kind.MONEY else ""
            state = {"is_day": field.kind == Kind.DATE, "is_typed_in": field.input_name in typed_in}
            rows.append({"label": field.label, "field": control, "text": text, "unit": unit, **state})
    folded = [row for row in rows if len(rows) > MAX_UNFOLDED and not (row["text"] or row["is_typed_in"])]
    return {"shown": [row for row in rows if row not in folded], "folded": folded}


@register.simple_tag
def custom_texts(job: Job, fields: list[CustomField], currency: str) -> list[tuple[str, str]]:
    values = job.custom_values
    return [(field.label, field.display(values[field.key], currency)) for field in fields if field.key in values]


@register.filter
def custom_inputs(job: Job) -> str:
    """JSON, from which job.js fills in the offline page's one copy of the form."""
    return json.dumps({key: as_input(value) for key, value in job.custom_values.items()}, separators=(",", ":"))
