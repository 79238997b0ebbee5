from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from dashboards.jobs.models import Job
from dashboards.oversight import audit_search
from tests.dashboards.oversight.support import AUDIT, csv_rows
from tests.support.cast import Cast
from tests.support.database import holding, value


@pytest.fixture(scope="module")
def cast():
    cast = Cast.create("logged")
    cast.edited = cast.job(reference="J-7", title="Skylight", next_action="=Ring Zoë")
    with cast.rep.scope():
        Job.objects.update(next_action="Order glass")
    with cast.admin.scope():
        Job.objects.create(reference="J-8", title="Gutter").delete()
    return cast


def found(cast, **query):
    events = cast.admin.client.get(AUDIT, query).context["events"]
    return [f"{event.entry.action} {event.entry.label.split()[0]}" for event in events]


def test_each_filter(cast):
    today = timezone.localdate()
    both = ["update J-7", "insert J-7"]
    assert found(cast, q="j-7") == found(cast, q="ring zoë") == found(cast, row=cast.edited.id) == both
    assert found(cast, q="J-8") == ["delete J-8", "insert J-8"]
    assert found(cast, who=cast.rep.id) == ["update J-7"]
    assert found(cast, action="delete", first_day=today - timedelta(1), last_day=today) == ["delete J-8"]
    assert sorted(found(cast, kind="teams")) == ["insert North", "insert South"]
    assert found(cast, first_day=today + timedelta(1)) == found(cast, q="%") == found(cast, q="next_action") == []


@pytest.mark.parametrize(
    "query",
    ["kind=users", "who=1", "last_day=9999-12-31", "first_day=2026-02-02&last_day=2026-02-01", "until=x", "q=%00"],
)
def test_a_bad_filter_is_named(cast, query):
    response = cast.admin.client.get(f"{AUDIT}?{query}")
    assert (response.status_code, len(response.context["form"].errors)) == (400, 1)


def test_a_search_in_stretches_finds_each_entry_once(cast, monkeypatch):
    def search(until=""):
        context = cast.admin.client.get(AUDIT, {"q": "Logged", "until": until}).context
        edge = context["searched_back_to"]
        return [[event.entry.id for event in context["events"]], *(search(edge.isoformat()) if edge else [])]

    (whole,) = search()
    monkeypatch.setattr(audit_search, "READ_AT_ONCE", 7)
    stretches = search()
    assert len(stretches) > 2
    assert [entry for stretch in stretches for entry in stretch] == whole


def test_the_download_has_before_and_after_and_is_never_cut_short(cast, monkeypatch):
    (row,) = csv_rows(cast.admin.client.get(AUDIT, {"who": cast.rep.id, "format": "csv"}))
    assert [row[name] for name in ("field", "before", "after")] == ["Next action", "'=Ring Zoë", "Order glass"]
    monkeypatch.setattr(audit_search, "READ_AT_ONCE", 3)
    assert "Narrow the dates" in cast.admin.client.get(AUDIT, {"format": "csv"}).text


def test_no_filter_reads_a_long_log_from_end_to_end(acme, owner, web):
    owner.execute(
        "insert into audit_entries (org_id, at, actor_name, action, table_name, row_id, label) select %s, "
        "now() + n * interval '1 second', 'Import', 'insert', 'jobs', gen_random_uuid(), n "
        "from generate_series(1, 20000) n",
        [acme.org.id],
    )
    owner.execute("analyze audit_entries")

    def most_rows_read(plan):
        read = plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0)
        return max([read, *map(most_rows_read, plan.get("Plans", []))])

    for query in ({}, {"kind": "teams"}, {"action": "delete"}, {"who": acme.rep.id}, {"last_day": "2020-01-01"}):
        with CaptureQueriesContext(connection) as queries:
            acme.admin.client.get(AUDIT, query)
        (statement,) = [query["sql"] for query in queries if '"audit_entries"' in query["sql"]]
        with holding(web, acme.admin.sign_in().access):
            assert most_rows_read(value(web, f"explain (analyze, format json) {statement}")[0]["Plan"]) < 200, query
