from io import BytesIO

from django.test import Client
from PIL import Image

from dashboards.jobs.models import JobNote


def test_the_manifest_names_icons_that_exist_at_their_sizes():
    client = Client()
    response = client.get("/manifest.webmanifest")
    assert (response["Content-Type"], response.json()["display"]) == ("application/manifest+json", "standalone")
    sizes = {
        icon["sizes"]: Image.open(BytesIO(client.get(icon["src"]).getvalue())).size for icon in response.json()["icons"]
    }
    assert sizes == {"192x192": (192, 192), "512x512": (512, 512)}


def test_what_the_service_worker_caches_is_the_same_for_everyone(acme):
    for path in ("/offline/", "/service-worker.js"):
        assert acme.rep.client.get(path).content == Client().get(path).content


def test_a_device_is_sent_only_the_cards_that_have_changed(acme):
    job, _ = acme.job(), acme.job(title="Fence")
    held = {"edition": "", "cards": {}}

    def sent():
        headers = {"Cards-Kept": " ".join(held["cards"])}
        answer = acme.rep.client.get("/today/copy/", {"have": held["edition"]}, headers=headers).json()
        held.update(answer)
        return [card for card in answer["cards"].values() if card] if "cards" in answer else "nothing"

    assert ["csrf" in card for card in sent()] == [False, False]
    assert sent() == "nothing"
    with acme.service():
        JobNote.objects.create(job=job, body="Gate code")
    assert ["Gate code" in card for card in sent()] == [True]
    acme.lead.client.post(job.get_absolute_url(), {"version": 1, "title": "New roof"})
    assert ["New roof" in card for card in sent()] == [True]
    assert len(held["cards"]) == 2
