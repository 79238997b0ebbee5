import csv
import io
from datetime import timedelta
from decimal import Decimal
from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts.models import Organisation
from dashboards.campaigns.models import Campaign
from dashboards.custom_fields import definitions
from dashboards.custom_fields.models import CustomField
from dashboards.jobs.models import Job
from dashboards.kpis import rollups
from dashboards.kpis.models import NO_KEY
from dashboards.payments import owed, upkeep
from dashboards.payments import rollups as collected
from dashboards.payments.models import OwedRollup, Payment, WriteOff
from tests.dashboards.payments.recount import assert_owed_equals_a_recount
from tests.dashboards.prospects.making import all_of


def done(cast, amount, days=0, *who, **values):
    at = timezone.now() - timedelta(days)
    return cast.job(*who, status="completed", claim_amount=amount, created_at=at, completed_at=at, **values)


def total(cast, **filters):
    with cast.slt.scope():
        return owed.report(**filters).overall.total


def table(response):
    return list(csv.DictReader(io.StringIO(b"".join(response.streaming_content).decode("utf-8-sig"))))


def test_owed_is_clamped_for_each_job_aged_from_completion_and_shown_without_customers(acme, globex):
    for power, days in enumerate([0, 30, 31, 60, 61, 90, 91, 900]):
        done(acme, 2**power, days, customer_name="Zelda Quux")
    overpaid, unfinished = done(acme, 100), acme.job(claim_amount=7000)
    done(acme, None), done(acme, 1000, 0, "outsider", "south"), done(globex, 5)
    with acme.service():
        Payment.objects.bulk_create([Payment(job=overpaid, amount=150), Payment(job=unfinished, amount=1)])

    answer = acme.slt.client.get("/api/kpis/", {"to": "2000-01-01"}).json()["owed"]
    assert answer["total"] == "1255.00"
    ages = [(age["age"], age["total"]) for age in answer["by_age"]]
    assert ages == [("0-30", "1003.00"), ("31-60", "12.00"), ("61-90", "48.00"), ("over-90", "192.00")]
    page = acme.slt.client.get("/kpis/", {"owed_by": "rep"}).text
    assert 'title="$1,255.00">Owed now: $1,255<' in page
    assert "Zelda" not in page
    assert "/payments/owed/" not in page
    rows = table(acme.slt.client.get("/kpis/", {"format": "csv", "table": "owed"}))
    assert [(row["Team"], row["Owed"]) for row in rows] == [("South", "1000.00"), ("North", "255.00")]
    assert acme.slt.client.get("/kpis/", {"owed_by": "customer"}).status_code == 400

    with acme.service():
        Payment.objects.create(job=overpaid, amount=-70)
        Organisation.objects.update(timezone="Pacific/Auckland")
        Job.objects.filter(claim_amount=1000).delete()
    assert total(acme) == 275
    assert assert_owed_equals_a_recount(acme) == 9


def test_filters_combine_and_follow_the_fields_that_are_for_reporting(acme):
    with acme.admin.scope():
        field = definitions.create_field("Carrier", "choice", ["Allied", "Beacon"])
        allied = definitions.value_of(field, "Allied")
        campaign = Campaign.objects.create(name="Hail")
    done(acme, 1, custom_values={field.key: allied}, campaign=campaign)
    done(acme, 2, 0, "outsider", "south", custom_values={field.key: allied})
    done(acme, 4, 0, None, None)
    assert all(row.reported == {} for row in all_of(acme, OwedRollup))
    with acme.admin.scope():
        CustomField.objects.update(for_reporting=True)
    assert total(acme, choices={field.key: allied}) == 3
    assert total(acme, choices={field.key: None}) == total(acme, team=NO_KEY) == 4
    assert total(acme, choices={field.key: allied}, rep=acme.outsider.id) == 2
    assert total(acme, campaign=campaign.id, team=acme.north.id, by="rep") == 1
    assert_owed_equals_a_recount(acme)


def test_old_days_share_their_rollup_rows_and_verify_sees_a_wrong_balance(acme, owner):
    owner.execute("update velocity.owed_horizons set day = '2000-01-01' where org_id = %s", [acme.org.id])
    jobs = [done(acme, 10, days) for days in (90, 100, 200, 300)]
    assert len(all_of(acme, OwedRollup)) == 16
    upkeep.advance_owed_horizon(acme.org.id)
    rollups.compact(acme.org.id)
    assert len(all_of(acme, OwedRollup)) == 8
    assert_owed_equals_a_recount(acme)

    owner.execute("update job_balances set owed = 1 where id = %s", [jobs[0].id])
    owner.execute("delete from owed_rollups where org_id = %s and rollup_type = 'rep'", [acme.org.id])
    assert {name for name, _, _ in rollups.differences(acme.org.id)} == {"public.job_balances", "public.owed_rollups"}
    rollups.rebuild(acme.org.id)
    assert_owed_equals_a_recount(acme)


def test_the_list_is_oldest_first_with_the_last_payment_and_reads_an_index(acme):
    oldest, office = done(acme, 500, 200, customer_name="=Ann", reference="A-1"), acme.dispatcher.client
    at = timezone.now() - timedelta(5)
    with acme.service():
        Job.objects.bulk_create(Job(title="x", status="completed", claim_amount=1, completed_at=at) for _ in range(30))
    for days, amount, payer in [(9, "100", "customer"), (3, "50", "insurer"), (1, "-20", "other")]:
        day = timezone.localdate() - timedelta(days)
        office.post(
            f"/payments/record/{oldest.id}/", {"amount": amount, "received_on": day, "method": "cash", "payer": payer}
        )

    with CaptureQueriesContext(connection) as queries:
        first = office.get("/payments/owed/")
    listing = next(query["sql"] for query in queries if 'FROM "job_balances"' in query["sql"])
    assert "$400.00</strong> owed on 31 jobs" in first.text
    assert "$50.00 from insurer" in first.text
    second = office.get("/payments/owed/", {"after": first.context["page"].older})
    seen = [line.job.id for page in (first, second) for line in page.context["lines"]]
    assert (seen[0], len(seen), len(set(seen))) == (str(oldest.id), 31, 31)
    with acme.dispatcher.scope(), connection.cursor() as cursor:
        cursor.execute("set local enable_sort = off")
        cursor.execute(f"explain {listing}")
        plan = str(cursor.fetchall())
    assert "job_balances_oldest" in plan
    assert "Sort" not in plan

    [row] = table(office.get("/payments/owed/", {"format": "csv", "age": "over-90"}))
    wanted = ["Job", "Customer", "Days", "Amount", "Paid", "Owed", "Last payment's amount", "Paid by"]
    assert [row[name] for name in wanted] == ["A-1", "'=Ann", "200", "500.00", "130.00", "370.00", "50.00", "insurer"]
    assert office.get("/payments/owed/", {"age": "7"}).status_code == 400


def test_a_write_off_needs_a_reason_counts_once_is_not_collected_and_can_be_undone(acme):
    job, office = done(acme, 300, customer_name="Ann"), acme.dispatcher.client
    path, typed = f"/payments/write-off/{job.id}/", {"id": uuid4(), "amount": "200", "reason": "Denied <b>"}
    for wrong, error in [({"reason": " "}, "required"), ({"amount": "301"}, "Only 300.00"), ({"amount": "0"}, "zero")]:
        assert error in office.post(path, typed | wrong).text
    assert "only a completed job" in office.post(f"/payments/write-off/{acme.job(claim_amount=300).id}/", typed).text
    assert [office.post(path, typed).status_code for _ in range(2)] == [302, 302]

    [write_off] = all_of(acme, WriteOff)
    assert total(acme) == 100 == office.get(f"/customers/{job.customer_id}/").context["balance"].owed
    with acme.slt.scope():
        assert collected.collected(None, None) is None
    page = acme.rep.client.get(job.get_absolute_url()).text
    assert "Denied &lt;b&gt;" in page
    assert "$100.00" in page
    assert "/write-off/" not in page
    office.post(f"{path}{write_off.id}/undo/")
    assert total(acme) == 300


def test_an_admin_sets_the_day_from_which_jobs_count(acme):
    old, _ = done(acme, 1, 11), done(acme, Decimal("2.50"), 10)
    day = timezone.localdate() - timedelta(10)
    acme.admin.client.post("/payments/owed/from/", {"owed_from": day})
    done(acme, 1000, 400)
    assert total(acme) == Decimal("2.50")
    assert "Not counted as owed" in acme.admin.client.get(old.get_absolute_url()).text
    assert_owed_equals_a_recount(acme)
    acme.admin.client.post("/payments/owed/from/", {"owed_from": ""})
    assert total(acme) == Decimal("1003.50")
