from uuid import uuid4


def post(person, job, body, **fields):
    return person.client.post(f"/jobs/{job.id}/notes/", {"body": body, **fields})


def notes_on(cast, job):
    with cast.service():
        return list(job.notes.order_by("created_at").values_list("author_id", "body"))


def test_a_form_sent_twice_makes_one_note_and_new_text_makes_another(acme):
    job, nonce = acme.job(), uuid4()
    for body in ("<i>Dog</i>", "<i>Dog</i>", "Gate"):
        assert post(acme.rep, job, body, nonce=nonce).status_code == 302
    assert notes_on(acme, job) == [(acme.rep.id, "<i>Dog</i>"), (acme.rep.id, "Gate")]
    assert "&lt;i&gt;Dog" in acme.teammate.client.get(job.get_absolute_url()).text


def test_a_refused_note_is_shown_back_and_not_stored(acme):
    job = acme.job()
    for person, body, status in [
        (acme.rep, "x" * 10_001, 400),
        (acme.teammate, "Dog", 403),
        (acme.outsider, "Dog", 404),
    ]:
        response = post(person, job, body)
        assert (response.status_code, body in response.text) == (status, True)
    assert post(acme.rep, job, "  ").status_code == 400
    assert notes_on(acme, job) == []
