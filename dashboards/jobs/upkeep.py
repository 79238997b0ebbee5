from datetime import timedelta

from django.utils import timezone

from accounts.scopes import organisations, service_scope
from dashboards.jobs import photos
from dashboards.jobs.models import DiscardedPhoto, Submission
from velocity.upkeep import every

# Long enough for a phone that lost an answer and then lay in a drawer.
RECEIPTS_KEPT = timedelta(days=90)
MOST_FILES_PER_RUN = 1000


@every(seconds=24 * 3600)
def prune_submissions() -> None:
    for org in organisations():
        with service_scope(org.id, "Upkeep"):
            Submission.objects.here().filter(created_at__lt=timezone.now() - RECEIPTS_KEPT).delete()


@every(seconds=60)
def delete_discarded_photos() -> None:
    for org in organisations():
        with service_scope(org.id, "Upkeep"):
            for discarded in DiscardedPhoto.objects.here()[:MOST_FILES_PER_RUN]:
                photos.delete_files(org.id, discarded.id)
                discarded.delete()
