"""An admin's way through the import pages."""

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from dashboards.spreadsheets.models import Import

START = "/admin/spreadsheets/import/add/"
JOBS = "Job #,Title,Status,Amount,Notes\nA1,Roof,done,100,Gate code 12\nA2,Fence,new,,\n"


class Upload:
    def __init__(self, cast, content=JOBS, person=None):
        self.cast, self.client = cast, (person or cast.admin).client
        file = SimpleUploadedFile("jobs.csv", content.encode() if isinstance(content, str) else content)
        self.url = self.client.post(START, {"file": file})["Location"]

    @property
    def row(self):
        with self.cast.service():
            return Import.objects.get(pk=self.url.split("/")[-2])

    @property
    def page(self):
        return self.client.get(self.url).text

    @property
    def has_file(self):
        return default_storage.exists(self.row.upload_name)

    def send(self, action, words=None, **changes):
        """The mapping form as shown, with `changes` by field name and `words` by label."""
        form = self.client.get(f"{self.url}?columns").context["form"]
        data = {field.name: (words or {}).get(field.label, field.value() or "") for field in form}
        return self.client.post(self.url, {**data, **changes, "action": action})

    def commit(self, **more):
        return self.client.post(self.url, {"action": "import", "checked": self.row.stamp, **more}, follow=True)

    def discard(self):
        self.client.post(self.url, {"action": "discard"})
