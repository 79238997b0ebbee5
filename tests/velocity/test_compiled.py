from decimal import Decimal

import pytest
from django.db.models import Count
from django.utils import timezone

from dashboards.jobs.models import Job
from velocity.database.compiled import compiled_query, is_any
from velocity.database.scope import NoIdentity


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


def test_what_would_go_stale_or_be_left_out_is_refused(acme):
    with acme.service():
        with pytest.raises(TypeError, match="Make it an argument"):
            compiled_query(lambda: Job.objects.filter(due_at__lt=timezone.now()))()
        with pytest.raises(TypeError, match="cannot prefetch"):
            compiled_query(lambda: Job.objects.prefetch_related("notes"))()
