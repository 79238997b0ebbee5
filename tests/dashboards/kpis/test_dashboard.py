import io
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from accounts.models import Team
from dashboards.kpis import downloads
from dashboards.payments.models import Payment
from tests.dashboards.kpis.pages import csv_rows, section, tile
from tests.support.cast import Cast

MARCH = {"from": "2025-03-01", "to": "2025-03-10"}


def at(month, day):
    return datetime(2025, month, day, 12, tzinfo=UTC)


@pytest.fixture(scope="module")
def firm():
    cast = Cast.create("firm", currency="EUR")
    done = {"status": "completed", "outcome": "approved"}
    cast.job(**done, created_at=at(3, 1), completed_at=at(3, 3), due_at=at(3, 3), claim_amount="100.01")
    cast.job(**done, created_at=at(2, 27), completed_at=at(3, 10), due_at=at(3, 9), claim_amount="200.00")
    cast.job("outsider", "south", status="completed", outcome="denied", created_at=at(3, 5))
    cast.job(None, None, created_at=at(3, 6))
    cast.job(**done, created_at=at(2, 1), completed_at=at(2, 10), due_at=at(2, 11), claim_amount="400.00")
    cast.job(**done, created_at=at(2, 11), completed_at=at(2, 11), claim_amount="9000.00")
    return cast


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("created", "3 up 200.0% from 1"),
        ("completed", "3 up 200.0% from 1"),
        ("claim_total", "€300.01 down 25.0% from €400.00 Over 2 jobs"),
        ("claim_average", "€150.01 down 62.5% from €400.00 Over 2 jobs"),
        ("completion_rate", "66.7% down 33.3 pts from 100.0% 2 of 3 jobs"),
        ("on_time_rate", "50.0% down 50.0 pts from 100.0% 1 of 2 jobs"),
        ("cycle_days", "6.5 days down 2.5 days from 9.0 days Over 2 jobs"),
        ("collected", "– No payments"),
    ],
)
def test_each_tile_is_set_against_the_same_days_of_the_month_before(firm, key, words):
    assert re.split(" (?:Up|Down) ", tile(firm.slt.client.get("/kpis/", MARCH), key))[0] == words


def test_a_shorter_cycle_is_better_and_a_lower_claim_value_worse(firm):
    tiles = firm.slt.client.get("/kpis/", MARCH).context["board"].tiles
    verdicts = {each.kpi.key: each.change.verdict for each in tiles if each.change}
    assert (verdicts["cycle_days"], verdicts["claim_total"]) == ("better", "worse")


def test_a_comparison_that_reaches_back_before_the_first_job_says_so(firm):
    assert "jobs begin in Feb 2025" in firm.slt.client.get("/kpis/?from=2025-03-01&to=2025-04-30").text
    assert "jobs begin" not in firm.slt.client.get("/kpis/", MARCH).text


def test_slt_opens_on_its_own_organisation_with_what_was_collected(acme, globex):
    job = acme.job()
    globex.job()
    with acme.service():
        Payment.objects.create(job=job, amount=Decimal("12.50"))
    response = acme.slt.client.get("/")
    assert tile(response, "created") == "1 None in the previous period"
    assert tile(response, "collected") == "$12.50 None in the previous period"


def test_all_time_runs_on_to_a_payment_made_after_the_last_job(acme):
    job = acme.job(created_at=at(1, 1))
    with acme.service():
        Payment.objects.create(job=job, amount=Decimal("12.50"))
    assert acme.slt.client.get("/kpis/?period=all").context["board"].trend.steps[-1].collected == Decimal("12.50")


def test_with_no_jobs_the_page_says_so(acme):
    assert "No jobs yet" in acme.slt.client.get("/kpis/").text
    assert "Import your jobs" not in acme.slt.client.get("/kpis/?period=all").text


def test_old_jobs_are_pointed_to_or_shown_unasked(acme):
    acme.job(created_at=datetime(1998, 2, 7, tzinfo=UTC), status="completed")
    assert "run from February 1998 to February 1998" in acme.slt.client.get("/kpis/?period=this-year").text
    assert tile(acme.slt.client.get("/kpis/"), "completed") == "1"


@pytest.mark.parametrize("unit", ["day", "week", "month", "quarter", "year"])
def test_the_steps_of_a_chart_cover_the_period_and_add_up_to_its_figures(busy, unit):
    board = busy.slt.client.get("/kpis/", {"from": "2024-02-29", "to": "2024-11-27", "by": unit}).context["board"]
    steps = board.trend.steps
    assert board.trend.unit == unit
    assert [step.first for step in steps] == [date(2024, 2, 29), *(step.last + timedelta(1) for step in steps[:-1])]
    assert steps[-1].last == date(2024, 11, 27)
    assert sum((step.figures for step in steps[1:]), steps[0].figures) == board.total


def test_a_period_too_long_for_its_unit_is_charted_in_a_larger_one(firm):
    response = firm.slt.client.get("/kpis/?from=1800-01-01&to=2299-12-31&by=day")
    assert "too long to chart by day, so it is by year" in response.text


def test_the_backlog_is_by_age_today_whatever_the_period(busy):
    board = busy.slt.client.get("/kpis/?from=2024-03-01&to=2024-03-31").context["board"]
    assert [count for _, _, count in board.backlog[:4]] == [2, 2, 2, 2]


def test_the_oldest_backlog_equals_a_count_of_the_jobs_by_any_rows_and_filter(busy, owner):
    older = """
    select count(*) from jobs where org_id = %s and status not in ('completed', 'cancelled')
      and (created_at at time zone %s)::date <= %s and (%s or team_id = %s)
    """
    for rows in ("team", "rep", "campaign"):
        for only in ({}, {"team": busy.north.id}):
            board = busy.slt.client.get("/kpis/", {"rows": rows, **only}).context["board"]
            _, (_, last), count = board.backlog[-1]
            (expected,) = owner.execute(
                older, [busy.org.id, busy.org.timezone, last, not only, busy.north.id]
            ).fetchone()
            assert board.split.by.name == rows
            assert count == expected > 0


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ({}, ["North", "South", "No team"]),
        ({"sort": "completed"}, ["No team", "South", "North"]),
        ({"sort": "-name"}, ["No team", "South", "North"]),
        ({"sort": "claim_total"}, ["North", "South", "No team"]),
        ({"sort": "-backlog"}, ["No team", "North", "South"]),
        ({"rows": "rep"}, ["Firm Rep", "Firm Outsider", "Unassigned"]),
        ({"rows": "campaign"}, ["No campaign"]),
    ],
)
def test_the_table_sorts_with_dashes_last(firm, query, names):
    assert [name for _, name, _ in firm.slt.client.get("/kpis/", MARCH | query).context["breakdown"].rows] == names


def test_a_name_stays_text_on_the_page_and_in_a_download(acme):
    acme.job()
    with acme.service():
        Team.objects.filter(name="North").update(name="=<b>1")
    assert "=<b>1 1 0" in section(acme.slt.client.get("/kpis/"), "breakdown")
    assert csv_rows(acme.slt.client.get("/kpis/?format=csv&table=team"))[1][0] == "'=<b>1"


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("summary", ["Created", 3, 1, "Jobs created in the period."]),
        ("trend", [date(2025, 3, 1), date(2025, 3, 1), 1, 0, "", "", 1, "", "", ""]),
        ("outcomes", ["Approved", 2, 300.01]),
        ("team", ["North", 1, 2, 1, 300.01, 150.01, 6.5, 0.5, 0, 0, 9700.01]),
        ("rep", ["Firm Rep", 1, 2, 1, 300.01, 150.01, 6.5, 0.5, 0, 0, 9700.01]),
    ],
)
def test_a_workbook_holds_numbers_for_the_chosen_period(firm, table, row):
    response = firm.slt.client.get("/kpis/", MARCH | {"format": "xlsx", "table": table})
    book = CalamineWorkbook.from_filelike(io.BytesIO(b"".join(response.streaming_content)))
    assert book.get_sheet_by_index(0).to_python()[1] == row


@pytest.mark.parametrize("table", downloads.TABLES)
def test_every_table_downloads_as_csv(firm, table):
    header, *rows = csv_rows(firm.slt.client.get("/kpis/", MARCH | {"format": "csv", "table": table}))
    assert {len(row) for row in rows} == {len(header)}


@pytest.mark.parametrize(
    "query", ["by=hour", "rows=customer", "sort=title", "format=pdf", "format=csv&table=jobs", "format=csv&from=soon"]
)
def test_an_unknown_choice_is_refused(firm, query):
    assert firm.slt.client.get(f"/kpis/?{query}").status_code == 400


def test_the_page_reads_rollups_in_a_few_queries_and_writes_nothing(busy):
    client = busy.slt.client
    with CaptureQueriesContext(connection) as queries:
        client.get("/kpis/?from=2024-01-01&to=2024-11-20")
    statements = [query["sql"].strip().lower() for query in queries if query["sql"] not in {"BEGIN", "COMMIT"}]
    assert [statement.split()[0].lstrip("(") for statement in statements] == ["select"] * 9
    assert not [statement for statement in statements if re.search(r'(from|join) "?job(s|_bal)', statement)]


def test_the_page_asks_for_its_figures_in_one_round_trip(firm):
    client, are_pipelined = firm.slt.client, []

    def note(execute, sql, *args):
        if "_rollups" in sql:
            are_pipelined.append(bool(connection.connection.pgconn.pipeline_status))
        return execute(sql, *args)

    with connection.execute_wrapper(note):
        client.get("/kpis/", MARCH)
    assert are_pipelined == [True] * 5
