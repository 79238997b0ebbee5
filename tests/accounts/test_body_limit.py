from uuid import UUID

import pytest
from django.test import Client

MEGABYTE = 1024 * 1024
FORM, UPLOAD = "application/x-www-form-urlencoded", "multipart/form-data; boundary=x"


@pytest.mark.parametrize(
    ("who", "path", "content_type", "megabytes"),
    [
        (None, "/login/", UPLOAD, 1),
        ("admin", "/api/jobs/", UPLOAD, 1),
        ("customer", "/my-account/", UPLOAD, 2.5),
        ("rep", "/jobs/new/", FORM, 2.5),
        ("rep", "/jobs/new/", UPLOAD, 2.5),
        ("rep", f"/jobs/{UUID(int=1)}/photos/", UPLOAD, 151),
        ("rep", "/admin/spreadsheets/import/add/", UPLOAD, 2.5),
    ],
)
def test_a_body_over_the_limit_is_refused_by_its_stated_length(acme, who, path, content_type, megabytes):
    client = getattr(acme, who).client if who else Client()
    response = client.post(path, "x", content_type, CONTENT_LENGTH=str(int(megabytes * MEGABYTE) + 1))
    assert response.status_code == 413
    assert f"At most {megabytes} MB" in response.text
