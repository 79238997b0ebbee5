"""Showing the second of two editors what the first one changed."""

from dataclasses import dataclass
from typing import Any

from django.http import QueryDict

from accounts.history import display_value
from accounts.identity import Identity
from dashboards.jobs.forms import EditJobForm
from dashboards.jobs.models import Job


@dataclass(frozen=True)
class Difference:
    field: str
    saved: str
    yours: str | None  # None where this editor left the field alone.


def rebase(stale: EditJobForm, current: Job, identity: Identity) -> tuple[EditJobForm, list[Difference]]:
    """A form based on the current job that keeps everything typed, and where the two edits differ."""
    fresh = EditJobForm(None, current, identity)
    mine = stale.changes()
    data = QueryDict(mutable=True)
    differences = []
    for field in fresh:
        saved = _as_typed(field)
        data[field.html_initial_name] = saved
        data[field.name] = stale.data.get(field.name, "") if field.name in mine else saved
        if field.name == "version" or field.name not in stale.fields:
            continue
        first_seen = stale.data.get(field.html_initial_name, "")
        if field.name in mine or field.field.has_changed(field.initial, first_seen):
            model_field = Job._meta.get_field(field.name)
            yours = display_value(model_field, mine[field.name]) if field.name in mine else None
            differences.append(
                Difference(str(field.label), display_value(model_field, getattr(current, field.name)), yours)
            )
    return EditJobForm(data, current, identity), differences


def _as_typed(field: Any) -> str:
    value = field.value()
    if not hasattr(field.field, "choices"):
        value = field.field.widget.format_value(value)
    return "" if value is None else str(value)
