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


def test_the_devices_copy_is_sent_again_only_when_it_has_changed(acme):
    job = acme.job()

    def fetch(have=""):
        return acme.rep.client.get("/today/copy/", {"have": have}).json()

    first = fetch()
    assert ("Roof repair" in first["html"], "csrf" in first["html"]) == (True, False)
    assert "html" not in fetch(first["edition"])
    with acme.service():
        JobNote.objects.create(job=job, body="Gate code")
    second = fetch(first["edition"])
    assert "Gate code" in second["html"]
    acme.lead.client.post(job.get_absolute_url(), {"version": 1, "title": "New roof"})
    assert "New roof" in fetch(second["edition"])["html"]
