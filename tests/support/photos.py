from io import BytesIO

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image


def upload(image=None, name="roof.jpg", kind="JPEG", **options):
    encoded = BytesIO()
    (image or Image.new("RGB", (60, 40), "teal")).save(encoded, kind, **options)
    return SimpleUploadedFile(name, encoded.getvalue())


def send(person, job, *uploads):
    return person.client.post(f"/jobs/{job.id}/photos/", {"photos": list(uploads)})


def photos_of(cast, job):
    with cast.service():
        return list(job.photos.all())
