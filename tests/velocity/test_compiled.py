from decimal import Decimal

import pytest
from django.db.models import Count
from django.db.models.functions import TruncDate
from django.utils import timezone

from dashboards.jobs.models import Job
from velocity.database.compiled import compiled_query, is_any
from velocity.database.scope import NoIdentity, claim


def jobs(ids, as_tuples):
    found = Job.objects.here().filter(is_any("id", ids)).annotate(note_count=Count("notes")).order_by("title")
    if as_tuples:
        return found.values_list("note_count", "id", "claim_amount", "custom_values", "assignee__name", named=True)
    return found.select_related("assignee").defer("address")


def described(row):
    if isinstance(row, tuple):
        return row._asdict()
    columns = {name: value for name, value in vars(row).items() if name != "_state"}
    return columns, row._state.adding, row._state.db, row.assignee and row.assignee.name


def test_each_run_gives_what_django_does_for_its_own_arguments_and_organisation(acme, globex):
    compiled = compiled_query(jobs)
    ours = [acme.job(title="A", claim_amount=Decimal("12.50"), due_at=timezone.now()).id, acme.job(None, title="B").id]
    everyones = [*ours, globex.job().id]
    with pytest.raises(NoIdentity):
        compiled(ours, False)
    for cast, ids, count in [(acme, everyones, 2), (globex, everyones, 1), (acme, ours[1:], 1), (acme, [], 0)]:
        for as_tuples in (False, True):
            with cast.service():
                found = [described(row) for row in compiled(ids, as_tuples)]
                assert (len(found), found) == (count, [described(row) for row in jobs(ids, as_tuples)])


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        (lambda: Job.objects.filter(due_at__lt=timezone.now()), "Make it an argument"),
        (lambda: Job.objects.annotate(day=TruncDate("due_at")), "America/Chicago"),
        (lambda: Job.objects.filter(custom_values__has_key=claim("org_id")), "Make it an argument"),
        (lambda: Job.objects.filter(title=claim("currency")), "USD"),
        (lambda: Job.objects.prefetch_related("notes"), "cannot prefetch"),
        (lambda: Job.objects.values("title"), "named=True"),
        (lambda: Job.objects.values_list("title", flat=True), "named=True"),
    ],
    ids=["now", "zone", "organisation", "currency", "prefetch", "dicts", "flat"],
)
def test_what_would_go_stale_or_differ_from_django_is_refused(acme, build, fault):
    with acme.service(), timezone.override("America/Chicago"), pytest.raises(TypeError, match=fault):
        compiled_query(build)()
