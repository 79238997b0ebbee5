"""Jobs as a download that `import_jobs` reads back unaided."""

from django.http import StreamingHttpResponse

from accounts.identity import Request
from dashboards.jobs.models import JobQuerySet
from dashboards.spreadsheets import export

COLUMNS = ["reference", "title", "status", "outcome", "claim_amount", "created_at", "due_at", "completed_at"]


def download_jobs(request: Request, jobs: JobQuerySet) -> StreamingHttpResponse:
    return export.download(request, "jobs", COLUMNS, jobs.order_by("-created_at").values_list(*COLUMNS).iterator())
