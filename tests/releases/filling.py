"""Putting rows in every table of a release: a small demo, and then what its people do through the pages."""

import base64
import secrets
from datetime import timedelta
from io import BytesIO

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.utils import setup_test_environment
from django.utils import timezone
from django_otp.oath import totp
from PIL import Image

from dashboards.demo import fill as demo
from dashboards.demo.companies import LOGINS
from velocity import upkeep

JOB_COUNT = 40
PASSWORD = "correct horse battery"
REP, TWO_STEP_ADMIN = "staff@acme.example", "admin@globex.example"
SHEET = 'Job #,Title,Status,Amount,Notes\nA1,Toit à réparer,done,100.10,"Tab\there,\nand a \\ too"\nA2,Fence,new,,\n'


def post(client, path, data=None):
    response = client.post(path, data)
    assert response.status_code == 302, f"POST {path} answered {response.status_code}"
    return response


def signed_in(email):
    return post(Client(), "/login/", {"email": email, "password": PASSWORD}).client


def fill(owner):
    """Returns what a test must know to use the data."""
    setup_test_environment()  # For `response.context`, and to keep mail in memory.
    demo.fill(JOB_COUNT)
    demo.set_passwords(list(LOGINS), PASSWORD)
    stripe_secret, photos = f"whsec_{secrets.token_hex(16)}", []
    for slug in sorted(set(LOGINS.values())):
        admin, rep = signed_in(f"admin@{slug}.example"), signed_in(f"staff@{slug}.example")
        photos += [[f"admin@{slug}.example", path] for path in _add_photos(admin, rep, owner)]
        post(rep, "/today/mail/")
        post(admin, "/kpis/weekly-mail/", {"wanted": "yes"})

    admin = signed_in("admin@acme.example")
    post(admin, "/payments/stripe/", {"secret": stripe_secret})
    _import(admin, owner, finish=True)
    unfinished_import = _import(admin, owner, finish=False)
    colleague = owner.execute(
        "select m.id from memberships m join users u on u.id = user_id where email like 'rep2@a%'"
    )
    booked = f"{timezone.localdate() + timedelta(days=3)}T09:00"
    post(admin, "/jobs/new/", {"title": "Gutters", "assignee": colleague.fetchone()[0], "scheduled_at": booked})
    # Release 1, which can be recorded again, has none of these tables.
    if owner.execute("select to_regclass('visits')").fetchone()[0]:
        _fill_later_tables(owner)
    Client().post("/reset-password/", {"email": "slt@acme.example"})
    Client().post("/login/", {"email": "nobody@acme.example", "password": "not a password"})
    upkeep.Lease().renew()
    return {
        "logins": LOGINS,
        "secrets": {"password": PASSWORD, "stripe": stripe_secret},
        "two_step": _turn_on_two_step(signed_in(TWO_STEP_ADMIN), owner),
        "photos": photos,
        "imports": [unfinished_import],
    }


def _fill_later_tables(owner):
    """Booking a colleague has left a visit notice. A reminder and a recount are put in as upkeep would find them."""
    assert signed_in(REP).post("/calendar/").status_code == 200
    owner.execute(
        "insert into visit_reminders (org_id, visit_id, starts_at)"
        " select distinct v.org_id, v.id, v.starts_at from visits v join visit_notices n on n.visit_id = v.id"
    )
    owner.execute("insert into velocity.zone_recounts (org_id) select id from organisations where slug = 'globex'")


def _add_photos(admin, rep, owner):
    """Two that stay, and one that is removed while its files are still there."""
    job = post(
        rep, "/jobs/new/", {"title": "Skylight", "assignee": rep.get("/today/").wsgi_request.identity.membership_id}
    )
    page, uploads = job["Location"], []
    for colour in ("teal", "maroon", "olive"):
        Image.new("RGB", (60, 40), colour).save(encoded := BytesIO(), "JPEG")
        uploads.append(SimpleUploadedFile(f"{colour}.jpg", encoded.getvalue()))
    post(rep, f"{page}photos/", {"photos": uploads})
    found = owner.execute("select id from job_photos where job_id = %s", [page.split("/")[2]])
    removed, *kept = (f"{page}photos/{photo_id}/" for (photo_id,) in found)
    post(admin, f"{removed}remove/")
    return [path + size for path in kept for size in ("", "thumbnail/")]


def _import(admin, owner, finish):
    upload = SimpleUploadedFile("jobs.csv", SHEET.encode())
    page = post(admin, "/admin/spreadsheets/import/add/", {"file": upload})["Location"]
    if finish:
        form = admin.get(f"{page}?columns").context["form"]
        post(admin, page, {field.name: field.value() or "" for field in form} | {"action": "check"})
        post(admin, page, {"action": "import", "checked": admin.get(page).context["upload"].stamp})
        assert owner.execute("select from imports where state = 'done'").rowcount
    return page


def _turn_on_two_step(client, owner):
    page = client.get("/account/two-step/set-up/").context
    key = page["key"].replace(" ", "")
    answers = {"secret": page["signed_secret"], "code": f"{totp(base64.b32decode(key)):06}"}
    codes = client.post("/account/two-step/set-up/", answers | {"current_password": PASSWORD}).context["codes"]
    # So that a code is accepted whatever the date on the machine that runs the tests.
    owner.execute("update authenticators set last_used_step = 0")
    return {"email": TWO_STEP_ADMIN, "key": key, "recovery_code": codes[0]}
