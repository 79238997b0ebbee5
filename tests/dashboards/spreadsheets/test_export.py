import csv
import gzip
import io
import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.test import RequestFactory
from django.utils.functional import SimpleLazyObject
from python_calamine import CalamineWorkbook

from accounts.guard.identity import Identity
from dashboards.campaigns.models import Campaign
from dashboards.common import export, xlsx_export
from dashboards.jobs import job_export
from dashboards.jobs.models import Job, JobNote
from dashboards.spreadsheets.reading import FIELDS, Table
from tests.dashboards.spreadsheets.importing import import_text, jobs_of, kpis_of
from tests.support.cast import Cast
from velocity.database import scope

AWKWARD = [
    *("=1+1", "+1 555 0101", "-", "@home", "NA", '="7"', "'=x", " padded ", "#REF!", "1E+05", "007", "Total"),
    *("<r><t>a</t></r>", "_x0041_", "two\nlines", 'a;b,c\t"d"', "Zoë 🌩"),
]
# Chicago's clocks showed 01:30 twice on this day.
FIRST_HALF_PAST_ONE = datetime(2025, 11, 2, 6, 30, tzinfo=UTC)
HOUR = timedelta(hours=1)
COMPARED = [
    f"{name}__name" if name in {"team", "campaign"} else name for name in FIELDS if name not in {"assignee", "notes"}
]


def downloaded(person, extension="csv", query=""):
    response = person.client.get(f"/jobs/?format={extension}{query}")
    assert response.status_code == 200
    return response.getvalue()


def csv_rows(person, query=""):
    return list(csv.DictReader(io.StringIO(downloaded(person, "csv", query).decode("utf-8-sig"), newline="")))


def generic(extension, rows, headers=("a",)):
    request = RequestFactory().get("/", {"format": extension})
    request.identity = Identity.of(scope.current())
    return export.download(request, "table", headers, rows).getvalue()


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_exported_jobs_import_into_a_new_organisation_unchanged(extension):
    source, target = (Cast.create(name, timezone="America/Chicago") for name in ("source", "target"))
    with source.service():
        campaign = Campaign.objects.create(name="=Hail", status="live")
    for number, text in enumerate(AWKWARD):
        created = FIRST_HALF_PAST_ONE + (number - 8) * HOUR
        job = source.job(
            **dict.fromkeys(["reference", "title", "customer_name", "customer_phone", "address", "next_action"], text),
            status="completed" if number % 4 else "on_hold",
            outcome=["", "approved", "no_claim"][number % 3],
            claim_amount=[None, Decimal("-0.10"), Decimal("999999999999.99"), Decimal(1234), 0][number % 5],
            created_at=created,
            completed_at=created + HOUR if number % 7 else None,
            due_at=datetime(2025, 11, 2, 5, tzinfo=UTC) if number % 2 else created + HOUR,
            scheduled_at=datetime(1900, 1, 2, 6, tzinfo=UTC),
            campaign=campaign,
        )
    with source.service():
        JobNote.objects.bulk_create(JobNote(job=job, body=letter * 9000) for letter in "ab")
    content = downloaded(source.admin, extension)

    assert f"{len(AWKWARD)} new" in import_text(target, content)
    assert jobs_of(target, *COMPARED) == jobs_of(source, *COMPARED)
    for by in ("team", "campaign", "outcome", "month"):
        assert kpis_of(target, by) == kpis_of(source, by)
    with target.service():
        assert sorted(JobNote.objects.values_list("body", flat=True)) == ["a" * 9000, "b" * 9000]
    assert f"{len(AWKWARD)} unchanged" in import_text(source, content)


def test_a_workbooks_coarser_times_do_not_count_as_changes(acme):
    acme.job(created_at=datetime(2026, 3, 31, 23, 59, 59, 999_900, tzinfo=UTC))
    assert "1 unchanged" in import_text(acme, downloaded(acme.admin, "xlsx"))


def test_a_download_keeps_the_filters_and_the_callers_policies(acme, globex):
    with acme.service():
        live, ended = (Campaign.objects.create(name=status, status=status) for status in ("live", "ended"))
    acme.job(reference="A1", campaign=live)
    acme.job("teammate", reference="A2", campaign=ended, status="on_hold")
    acme.job("outsider", "south", reference="A3")
    globex.job()

    def seen(person, query=""):
        return sorted((row["reference"], row["assignee"], row["campaign"]) for row in csv_rows(person, query))

    assert seen(acme.rep) == [("A1", "Acme Rep", "live"), ("A2", "Acme Teammate", "")]
    assert seen(acme.admin, "&status=on_hold") == [("A2", acme.teammate.email, "ended")]
    assert len(seen(acme.admin)) == 3


def test_jobs_are_fetched_through_a_cursor_that_ends_with_the_transaction(acme, monkeypatch):
    """One that outlived it would be lost behind PgBouncer, and with none the whole result is held in memory."""
    acme.job(title="=Guarded")
    monkeypatch.setattr(job_export, "ROWS_PER_FETCH", 1)
    cursors = []

    def note_cursors(text):
        with scope.cursor() as cursor:
            cursor.execute("select is_holdable from pg_cursors")
            cursors.append(cursor.fetchall())
        return text

    monkeypatch.setattr(job_export, "guard_typed_text", note_cursors)
    downloaded(acme.rep, "xlsx")
    assert cursors[0] == [(False,)]


def test_a_csv_is_compressed_once_and_keeps_its_length(acme):
    acme.job(title="Hail")
    response = acme.rep.client.get("/jobs/?format=csv", headers={"Accept-Encoding": "br, gzip"})
    body = response.getvalue()
    assert (response["Content-Encoding"], int(response["Content-Length"])) == ("gzip", len(body))
    assert "Accept-Encoding" in response["Vary"]
    assert b",Hail," in gzip.decompress(body)


def test_another_reader_finds_each_value_in_a_workbook(acme):
    texts = [*AWKWARD, "a&b", "bell\x07", "a\r\nb"]
    others = [True, False, -5, 1.5, date(1900, 3, 1), date(2026, 2, 28)]
    moment = datetime(2026, 3, 31, 23, 59, 59, tzinfo=UTC)
    rows = [[*texts, *others], ["short", None, "row"], [Decimal("-0.10"), moment, date(1900, 2, 28)]]
    with acme.admin.scope():
        book = CalamineWorkbook.from_filelike(io.BytesIO(generic("xlsx", rows, ["<h>"])))
    header, wide, short, converted = book.get_sheet_by_name("Sheet1").to_python()
    assert (header[0], wide, short[:4]) == ("<h>", rows[0], ["short", "", "row", ""])
    assert converted[:3] == [-0.1, moment.replace(tzinfo=None), "1900-02-28"]


def test_a_cell_may_query_for_its_text(acme):
    acme.job()
    with acme.rep.scope():
        text = generic("csv", [[SimpleLazyObject(lambda: Job.objects.get().id)]]).decode("utf-8-sig")
        assert text.split() == ["a", str(Job.objects.get().id)]


def test_text_never_becomes_a_formula(acme):
    markup = "<r></r></is></c><c><f>1+1</f></c><c><is><r></r>"
    with acme.admin.scope():
        text = generic("csv", [["=1+1"], ["@a"], ["\t=1"], [-5]], ["=h"]).decode("utf-8-sig")
        workbook = zipfile.ZipFile(io.BytesIO(generic("xlsx", [["=1+1"], ["{=1}"], [markup]], ["=h"])))
    assert text.split("\r\n") == ["'=h", "'=1+1", "'@a", "'\t=1", "-5", ""]
    sheet = workbook.read("xl/worksheets/sheet1.xml")
    assert b"<t>=1+1</t>" in sheet
    assert b"<f" not in sheet


def test_what_excel_cannot_hold_goes_on_or_is_marked(acme, monkeypatch, tmp_path):
    monkeypatch.setattr(xlsx_export, "ROWS_PER_SHEET", 3)
    with acme.admin.scope():
        (tmp_path / "book").write_bytes(generic("xlsx", [[1], [2], [3], ["x" * 40_000]]))
    cells = []
    for sheet in ("Sheet1", "Sheet2"):
        with Table(tmp_path / "book", sheet=sheet) as table:
            cells += [cell for _, (cell,) in table]
    assert cells[:3] == ["1", "2", "3"]
    assert cells[3].endswith("[cut here: the whole text has 40,000 characters]")


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_sign_in_that_ends_halfway_gives_no_file(acme, owner, extension):
    acme.job()

    def rows():
        yield from Job.objects.values_list("title")
        owner.execute("update sign_ins set ended_at = now() where membership_id = %s", [acme.rep.id])
        yield from Job.objects.values_list("title")

    with acme.rep.scope(), pytest.raises(PermissionDenied, match="Download it again"):
        generic(extension, rows())


def test_a_failure_halfway_is_an_error_page(acme, monkeypatch):
    def rows(*arguments):
        yield ["A1"]
        raise ZeroDivisionError

    monkeypatch.setattr(job_export, "_rows", rows)
    acme.rep.client.raise_request_exception = False
    assert acme.rep.client.get("/jobs/?format=csv").status_code == 500


def test_an_unknown_format_is_refused(acme):
    assert acme.rep.client.get("/jobs/?format=pdf").status_code == 400


def test_a_sign_in_that_ends_halfway_is_told_to_try_again(acme, owner, monkeypatch):
    def rows(*arguments):
        yield ["A1"]
        owner.execute("update sign_ins set ended_at = now() where membership_id = %s", [acme.rep.id])

    monkeypatch.setattr(job_export, "_rows", rows)
    response = acme.rep.client.get("/jobs/?format=csv")
    assert response.status_code == 403
    assert "Download it again" in response.text


def test_a_download_outlasts_the_token_that_asked_for_it(acme, settings):
    acme.job(title="Still here")
    settings.ACCESS_TOKEN_LIFETIME = timedelta(seconds=30)

    def rows():
        yield [scope.current().claims["exp"] - first.claims["exp"] > 500]
        yield from Job.objects.values_list("title")

    with acme.rep.scope() as first:
        assert generic("csv", rows()).decode("utf-8-sig").splitlines() == ["a", "True", "Still here"]
