"""An import finds its customers a batch at a time, where any other writer's are found row by row."""

import random

from dashboards.jobs.models import Job
from dashboards.spreadsheets.importing import run
from tests.dashboards.spreadsheets.importing import import_text, jobs_of
from tests.policies.matrix import service_token
from tests.support.database import holding, value

COLUMNS = ("reference", "customer_name", "customer_phone", "customer_email")
ENTRIES_READ = """
select sum(pg_stat_get_xact_tuples_returned(indexrelid)) from pg_index
where indrelid in ('jobs'::regclass, 'customers'::regclass)
"""


def test_an_import_makes_the_customers_that_the_trigger_would(acme, globex, monkeypatch):
    monkeypatch.setattr(run, "ROWS_PER_BATCH", 60)
    dice = random.Random(1)

    def maybe(text):
        return text if dice.random() < 0.7 else ""

    rows = [
        (
            f"A{number:03}",
            maybe(dice.choice(["Ann", "ANN", "Bo"])),
            maybe(f"469 555 00{dice.randrange(25):02}"),
            maybe(f"{dice.choice('mM')}{dice.randrange(50)}@x.example"),
        )
        for number in range(120)
    ]
    import_text(acme, "\n".join(map(",".join, [COLUMNS, *rows])))
    with globex.service():
        for batch in (rows[:60], rows[60:]):
            Job.objects.bulk_create(Job(title="x", **dict(zip(COLUMNS, row, strict=True))) for row in batch)

    def customers(cast):
        ids = jobs_of(cast, "customer")
        return list(map(ids.index, ids)), jobs_of(cast, "customer__name", "customer__phones", "customer__emails")

    assert customers(acme) == customers(globex)
    assert 30 < len(set(customers(acme)[0])) < 100


def test_an_undo_reads_only_its_own_customers_in_an_organisation_new_to_the_statistics(acme, globex, web, owner):
    text = "ref,customer\n" + "".join(f"A{number},C{number}\n" for number in range(300))
    import_text(globex, text)
    owner.execute("analyze jobs (org_id, customer_id), customers (org_id, id, merged_into_id)")
    import_text(acme, text)
    with holding(web, service_token(acme.org.id, "job_import")):
        ids = value(
            web, "with gone as (delete from jobs where reference < 'A11' returning *) "
            "select json_agg(customer_id)::text from gone"
        )  # fmt: skip
        before = value(web, ENTRIES_READ)
        web.execute("select velocity.delete_imported_customers(%s::json)", [ids])
        assert 0 < value(web, ENTRIES_READ) - before < 100
