"""The files in ../shared/data give the figures in that folder's README."""

from datetime import date

import pytest
from django.core.management import CommandError

from tests.dashboards.spreadsheets.importing import import_file, jobs_of, kpis_of
from tests.support import shared_data

FEMA = [
    *("--map", "reference=id", "--map", "created_at=dateOfLoss", "--map", "claim_amount=amountPaidOnBuildingClaim"),
    *("--map", "team=state", "--map", "campaign=floodEvent", "--set", "title=Flood claim", "--set", "status=completed"),
]
TSA = [
    *("--map", "reference=Claim Number", "--map", "created_at=Date Received", "--map", "claim_amount=Close Amount"),
    *("--map", "team=Airport Code", "--map", "status=Disposition", "--map", "outcome=Disposition"),
    *("--set", "title=Claim", "--translate", "status:Deny=completed", "--translate", "status:Settle=completed"),
    *("--translate", "status:Approve in Full=completed", "--translate", "status:=new"),
    *("--translate", "outcome:Deny=denied", "--translate", "outcome:Settle=partial"),
    *("--translate", "outcome:Approve in Full=approved"),
]


def money(figures):
    return figures["completed"], figures["claim_total"], figures["claim_average"]


def by_key(report):
    return {row["key"]: row for row in report["rows"]}


def test_flood_claims(acme):
    path = shared_data("fema_nfip_claims_1000.csv")
    assert "Imported: 1,000 new, 0 changed, 0 unchanged." in import_file(acme, path, *FEMA)
    report = kpis_of(acme, "team")
    assert money(report["total"]) == (1000, "30308986.86", "32450.74")
    assert report["total"]["cycle_days"] is None
    assert money(by_key(report)["FL"]) == (280, "8887426.23", "33921.47")
    assert len(report["rows"]) == 39
    assert money(kpis_of(acme, None, date(2005, 1, 1), date(2005, 12, 31))["total"]) == (95, "6408267.78", "68173.06")
    assert by_key(kpis_of(acme, "campaign"))[None]["created"] == 217
    assert "Imported: 0 new, 0 changed, 1,000 unchanged." in import_file(acme, path, *FEMA)


def test_airport_claims(acme):
    import_file(acme, shared_data("tsa_claims_2015.xlsx"), *TSA)
    report = kpis_of(acme, "outcome")
    assert (report["total"]["created"], *money(report["total"])) == (8667, 6601, "611137.05", "92.58")
    completed = {key: row["completed"] for key, row in by_key(report).items() if key}
    assert completed == {"denied": 3574, "approved": 1958, "partial": 1069}
    assert by_key(kpis_of(acme, "team"))[None]["created"] == 57


@pytest.mark.parametrize(
    ("name", "statuses", "total"),
    [
        ("jobber_style.csv", ["completed", "completed", "scheduled"], "13730.50"),
        ("housecall_style.csv", ["cancelled", "completed", "completed", "scheduled"], "1650.00"),
    ],
)
def test_other_tools_need_no_flags(acme, name, statuses, total):
    import_file(acme, shared_data(name))
    assert sorted(jobs_of(acme, "status")) == statuses
    assert kpis_of(acme)["total"]["claim_total"] == total


def test_european_excel(acme):
    import_file(acme, shared_data("european_excel.csv"))
    march = kpis_of(acme, None, date(2026, 3, 1), date(2026, 3, 31))["total"]
    assert (march["completed"], march["claim_total"]) == (2, "13580.25")
    customers = jobs_of(acme, "customer_name")
    assert (len(customers), customers[0]) == (3, "Zoë Müller")


def test_ambiguous_dates_are_asked_about(acme):
    path = shared_data("ambiguous_dates.csv")
    with pytest.raises(CommandError, match=r"order of day and month cannot be told.*--day-first or --month-first"):
        import_file(acme, path)
    assert jobs_of(acme, "id") == []
    import_file(acme, path, "--day-first")
    assert [moment.month for moment in jobs_of(acme, "created_at")] == [4, 6]
