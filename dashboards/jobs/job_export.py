"""Jobs as a download that `import_jobs` reads back unaided."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from django.contrib.postgres.aggregates import StringAgg
from django.db.models import Func, OuterRef, Subquery, TextField, Value
from django.db.models.functions import Cast
from django.http import FileResponse
from django.utils import timezone

from accounts.guard.identity import Identity, Request
from accounts.models import MemberEmail, Membership, Team
from dashboards.campaigns.models import Campaign, LiveCampaign
from dashboards.common import export
from dashboards.common.escaping import guard_all, guard_typed_text
from dashboards.custom_fields.definitions import all_fields
from dashboards.custom_fields.kinds import Kind
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.fields import BY_NAME, FIELDS, MAX_LENGTHS, NOTE_SEPARATOR
from dashboards.jobs.fields import Kind as JobKind
from dashboards.jobs.models import JobNote, JobQuerySet
from dashboards.jobs.revisions import REVISION, write_revisions

SOURCES = {"team": "team_id", "assignee": "assignee_id", "campaign": "campaign_id", "notes": "all_notes"}
TIMES = [name for name in FIELDS if BY_NAME[name].kind is JobKind.TIME]
ROWS_PER_FETCH = 500
_JSON_TEXT: dict[str, Any] = {"template": "(%(expressions)s::text)", "arg_joiner": " ->> ", "output_field": TextField()}


def download_jobs(request: Request, jobs: JobQuerySet) -> FileResponse:
    # Retired ones too, so that a download holds every value.
    custom = all_fields()
    rows = _rows(request.identity, jobs, custom, request.GET["format"] == "csv")
    return export.download(request, "jobs", [*FIELDS, *(field.label for field in custom), REVISION], rows)


def _rows(identity: Identity, jobs: JobQuerySet, custom: list[CustomField], is_csv: bool) -> Iterator[Sequence[Any]]:
    """Works a column at a time. Ids and times come as text, since making their objects costs more than all else."""
    names = {field: {str(pk): name for pk, name in known.items()} for field, known in _names(identity).items()}
    notes = JobNote.objects.filter(org_id=identity.org_id, job_id=OuterRef("id")).values("job_id")
    joined = notes.annotate(text=StringAgg("body", NOTE_SEPARATOR, order_by=("created_at", "id"))).values("text")
    as_text = SOURCES | {field: field for field in TIMES}
    selected = [
        *(Cast(as_text[field], TextField()) if field in as_text else field for field in FIELDS),
        *(Func("custom_values", Value(field.key), **_JSON_TEXT) for field in custom),
        Cast("id", TextField()),
        "version",
    ]
    found = jobs.annotate(all_notes=Subquery(joined)).order_by("-created_at", "-id").values_list(*selected)
    now, read_times = timezone.now(), export.exact_times if is_csv else _moments
    with export.times_in_local_zone():
        rows = found.iterator(ROWS_PER_FETCH)
        while block := list(islice(rows, ROWS_PER_FETCH)):
            *stored, ids, versions = zip(*block, strict=True)
            columns: dict[str, Any] = dict(zip(FIELDS, stored, strict=False))
            columns |= {field: map(known.get, columns[field]) for field, known in names.items()}
            columns |= {field: read_times(columns[field]) for field in TIMES}
            columns["notes"] = [text and export.clipped(text, MAX_LENGTHS["notes"]) for text in columns["notes"]]
            own = map(_own_column, custom, stored[len(FIELDS) :])
            table = [*columns.values(), *own, write_revisions(ids, versions, now)]
            yield from zip(*(table if is_csv else map(_typed_column, table)), strict=True)


def _typed_column(values: Iterable[Any]) -> Sequence[Any]:
    cells = ["" if value is None else value for value in values]
    if set(map(type, cells)) == {str}:
        return guard_all(cells, guard_typed_text)
    return [guard_typed_text(cell) if cell and isinstance(cell, str) else cell for cell in cells]


def _moments(texts: Sequence[str | None]) -> list[datetime | None]:
    return [datetime.fromisoformat(text).astimezone(UTC) if text else None for text in texts]


def _own_column(field: CustomField, texts: Sequence[str | None]) -> Iterable[Any]:
    if field.kind == Kind.TEXT:
        return texts
    if field.kind == Kind.YES_NO:
        return map({"true": field.display(True), "false": field.display(False), None: ""}.get, texts)
    return map({text: field.typed(text) for text in set(texts)}.get, texts)


def _names(identity: Identity) -> dict[str, dict[Any, str]]:
    """The text that stands for each linked id. Under the policies, staff get no emails and only live campaigns."""
    people = dict(Membership.objects.here().filter(is_customer=False).values_list("id", "name"))
    emails = MemberEmail.objects.filter(org_id=identity.org_id, membership__is_customer=False)
    return {
        "team": dict(Team.objects.here().values_list("id", "name")),
        "assignee": people | dict(emails.values_list("membership_id", "email")),
        "campaign": dict(LiveCampaign.objects.values_list("id", "name"))
        | dict(Campaign.objects.here().values_list("id", "name")),
    }
