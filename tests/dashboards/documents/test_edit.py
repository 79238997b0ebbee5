from accounts.models import TeamMember
from tests.dashboards.documents.support import write


def save(person, document, **values):
    first = {"version": document.version, "first_title": document.title, "first_body": document.body}
    return person.client.post(f"{document.get_absolute_url()}edit/", {"title": document.title, **first, **values})


def test_an_edit_sent_twice_is_one_version_by_its_editor(acme):
    document = write(acme)
    assert [save(acme.lead, document, body="a\r\nb").status_code for _ in range(2)] == [302, 302]
    saved = acme.reread(document)
    assert (saved.body, saved.version, saved.author_id, saved.editor_id) == ("a\nb", 2, acme.rep.id, acme.lead.id)


def test_the_second_editor_gets_both_edits_and_overwrites_nothing(acme):
    document = write(acme, body="a\nb\nc")
    save(acme.lead, document, title="Ladders", body="A\nb\nc")
    response = save(acme.rep, document, body="a\nb\nC")
    offered = response.context["form"].initial
    assert (response.status_code, offered["title"], offered["body"], offered["version"]) == (
        409,
        "Ladders",
        "A\nb\nC",
        2,
    )
    assert acme.reread(document).body == "A\nb\nc"


def test_a_refused_edit_hands_the_text_back(acme):
    document = write(acme)
    with acme.service():
        TeamMember.objects.filter(membership_id=acme.rep.id).update(role="viewer")
    demoted = save(acme.rep, document, body="An hour of typing")
    assert acme.reread(document).version == 1
    acme.lead.client.post(f"{document.get_absolute_url()}delete/")
    deleted = save(acme.rep, document, body="An hour of typing")
    assert [(page.status_code, "An hour of typing" in page.text) for page in (demoted, deleted)] == [
        (403, True),
        (404, True),
    ]
