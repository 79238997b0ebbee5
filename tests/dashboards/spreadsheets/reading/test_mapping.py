import json

import pytest

from dashboards.spreadsheets.reading import FIELDS, Mapping, ReadError, Table, guess_mapping
from dashboards.spreadsheets.reading.keywords import guess_keyword

from .files import Reading, text_file

JOBS = "Job #,Description,Status,Branch,First name,Last name\n1,Roof,Parked,North,Ada,Sample\n"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (",".join(FIELDS), {field: [field] for field in FIELDS}),
        (
            "uuid,generated_job_id,job_description,job_address,billing_address,completion_date,total_invoice_amount",
            {
                "reference": ["generated_job_id"],
                "title": ["job_description"],
                "address": ["job_address"],
                "completed_at": ["completion_date"],
                "claim_amount": ["total_invoice_amount"],
            },
        ),
        (
            "jnid,Number,Status Name,Sales Rep Name,Address Line 1,City,State Text,Zip",
            {
                "reference": ["Number"],
                "status": ["Status Name"],
                "assignee": ["Sales Rep Name"],
                "address": ["Address Line 1", "City", "State Text", "Zip"],
            },
        ),
        ("Ref,Date,Name,State,City,Total cost,Total (%),Invoice status,Created by", {"reference": ["Ref"]}),
        ("Ref,Customer,First name,Last name", {"reference": ["Ref"], "customer_name": ["Customer"]}),
    ],
)
def test_guesses(tmp_path, header, columns):
    with Table(text_file(tmp_path, header)) as table:
        assert guess_mapping(table).columns == columns


@pytest.mark.parametrize(
    ("word", "status"),
    [
        ("Requires Invoicing", "completed"),
        ("needs scheduling", "new"),
        ("pro_canceled", "cancelled"),
        ("Work Order", "in_progress"),
        ("Paid & Closed", "completed"),
        ("ON-HOLD", "on_hold"),
        ("Not completed", None),
    ],
)
def test_status_words(word, status):
    assert guess_keyword("status", word) == status


def test_flags_override_guesses(tmp_path):
    reading = Reading(
        text_file(tmp_path, JOBS),
        maps=["notes=description", "team=Branch + Last name"],
        sets=["campaign=Hail", "customer_name=Anon"],
        translates=["status:PARKED=on hold"],
    )
    assert reading.records[0].values == {
        "reference": "1",
        "status": "on_hold",
        "team": "North Sample",
        "campaign": "Hail",
        "customer_name": "Anon",
        "notes": "Roof",
    }


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"maps": ["colour=Branch"]}, 'no field "colour"'),
        ({"maps": ["team=Depot"]}, 'no column "Depot".*"Branch"'),
        ({"maps": ["team"]}, "FIELD=COLUMN"),
        ({"maps": ["reference="]}, "--map reference=COLUMN"),
        ({"maps": ["team=Branch"], "sets": ["team=North"]}, "both --map and --set"),
        ({"sets": ["due_at=soon"]}, "due_at cannot be set"),
        ({"translates": ["status:Parked"]}, "FIELD:FROM=TO"),
        ({"translates": ["status:Parked=asleep"]}, 'cannot be translated to "asleep"'),
        ({"decimal_mark": ";"}, "decimal mark must be"),
    ],
)
def test_bad_flags(tmp_path, flags, cause):
    with pytest.raises(ReadError, match=cause):
        Reading(text_file(tmp_path, JOBS), **flags)


def test_a_mapping_survives_json(tmp_path):
    mapping = Reading(text_file(tmp_path, JOBS), sets=["team=A"], translates=["status:=new"], decimal_mark=",").mapping
    assert Mapping.from_json(json.loads(json.dumps(mapping.to_json()))) == mapping


def test_the_signature_ignores_order_and_spelling_but_not_columns(tmp_path):
    def signature(header):
        with Table(text_file(tmp_path, header)) as table:
            return table.signature

    assert signature("Job #,Title") == signature("TITLE ;job number;") != signature("Job #,Title,Team")
