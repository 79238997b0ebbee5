from uuid import uuid4

import pytest

from dashboards.documents.models import Document


def send(cast, **values):
    return cast.rep.client.post("/documents/new/", {"title": "Kit", "team": cast.north.id, "body": "Tarps", **values})


def stored(cast):
    with cast.service():
        return list(Document.objects.order_by("created_at").values_list("author_id", "body"))


def test_a_form_sent_twice_makes_one_document_unless_its_text_differs(acme):
    key = uuid4()
    assert send(acme, id=key).url == send(acme, id=key).url != send(acme, id=key, body="Nails").url
    assert stored(acme) == [(acme.rep.id, "Tarps"), (acme.rep.id, "Nails")]


def test_a_preview_saves_nothing(acme):
    assert "<strong>Tarps</strong>" in send(acme, body="**Tarps**", preview="").text
    assert stored(acme) == []


def test_another_team_is_refused_and_the_text_kept(acme):
    response = send(acme, team=acme.south.id)
    assert list(response.context["form"].errors) == ["team"]
    assert "Tarps" in response.text


@pytest.mark.parametrize(
    ("body", "says"), [("x" * 50_001, "50000"), ("x\n" * 2001, "2,000 lines")], ids=["long", "tall"]
)
def test_limits_are_named(acme, body, says):
    assert says in send(acme, body=body).context["form"].errors["body"][0]
    assert stored(acme) == []
