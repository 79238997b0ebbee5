"""A job's photos and PDFs: adding, serving and removing them. Their bytes live in the default storage."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import FileResponse, Http404, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from accounts.features import MEGABYTE
from accounts.guard.identity import Request
from accounts.locks import advisory_lock
from dashboards.jobs import pictures
from dashboards.jobs.apps import MAX_PHOTO_MEGABYTES, MAX_PHOTOS_AT_ONCE
from dashboards.jobs.models import MAX_CAPTION_LENGTH, Job, JobPhoto, Submission
from dashboards.jobs.page import visible_job
from dashboards.jobs.submissions import Refused, Saved, open_to_crew, problems_of, time_made

MAX_PER_JOB = 100
SIZES = ("full", "thumbnail")
PDF = "pdf"
# A PDF can hold script. It is a download, and a viewer that shows it anyway gives it no origin.
PDF_POLICY = "sandbox; default-src 'none'; frame-ancestors 'none'"

# A row that is yet to be saved, and its files by size.
Prepared = tuple[JobPhoto, dict[str, File]]


class CaptionForm(forms.Form):
    caption = forms.CharField(max_length=MAX_CAPTION_LENGTH, required=False)


def file_name(org_id: UUID, photo_id: UUID, size: str) -> str:
    return f"{org_id}/photos/{photo_id}" + (".pdf" if size == PDF else f"-{size}.jpg")


def delete_files(org_id: UUID, photo_id: UUID) -> None:
    for size in (*SIZES, PDF):
        default_storage.delete(file_name(org_id, photo_id, size))


@require_POST
def add(request: Request, job_id: UUID) -> HttpResponse:
    return _add(request, job_id)


@open_to_crew
def _add(request: Request, job: Job, receipt: Submission) -> Saved:
    form, uploads = CaptionForm(request.POST), request.FILES.getlist("photos")
    receipt.save(force_insert=True)
    try:
        if not form.is_valid():
            raise ValidationError(problems_of(form))
        if not uploads:
            raise ValidationError(f"Choose from 1 to {MAX_PHOTOS_AT_ONCE} photos or PDFs.")
        added = attach(job, receipt.sender_id, uploads, form.cleaned_data["caption"], time_made(request))
    except ValidationError as error:
        problem = f"Nothing was added. {error.message}"
        raise Refused(400, str(error.message), job, problem=problem, caption=request.POST.get("caption")) from None
    if not added:
        return Saved("The job has that already.", anchor="#photos")
    noun = "file" if any(each.is_pdf for each in added) else "photo"
    return Saved(f"{noun.title()} added." if len(added) == 1 else f"{len(added)} {noun}s added.", anchor="#photos")


def attach(
    job: Job, author_id: UUID, uploads: Sequence[UploadedFile], caption: str = "", added_at: datetime | None = None
) -> list[JobPhoto]:
    """Store all of `uploads`, or none and raise a ValidationError that names the file. Returns the new rows.

    What the job has already is skipped. Call this last in a transaction, since a rollback does not remove files.
    """
    if len(uploads) > MAX_PHOTOS_AT_ONCE:
        raise ValidationError(f"Choose from 1 to {MAX_PHOTOS_AT_ONCE} photos or PDFs.")
    prepared = {photo.checksum: (photo, files) for photo, files in map(_prepared, uploads)}
    for photo, _ in prepared.values():
        photo.job, photo.author_id, photo.caption = job, author_id, caption
        photo.created_at = added_at or timezone.now()
    return _store(job, prepared) if prepared else []


def _prepared(upload: UploadedFile) -> Prepared:
    if (upload.size or 0) > MAX_PHOTO_MEGABYTES * MEGABYTE:
        raise ValidationError(f"{upload.name} is larger than {MAX_PHOTO_MEGABYTES} MB.")
    is_pdf = upload.read(5) == b"%PDF-"
    upload.seek(0)
    try:
        return _prepared_pdf(upload) if is_pdf else _prepared_picture(upload)
    except pictures.Unusable as error:
        raise ValidationError(f"{upload.name} {error}") from None


def _prepared_picture(upload: UploadedFile) -> Prepared:
    picture = pictures.prepare(upload)
    photo = JobPhoto(checksum=hashlib.sha256(picture.full).hexdigest(), taken_at=picture.taken_at)
    return photo, {size: ContentFile(getattr(picture, size)) for size in SIZES}


def _prepared_pdf(upload: UploadedFile) -> Prepared:
    """A PDF is kept byte for byte, since it may be signed. Nothing here interprets it."""
    digest, ending = hashlib.sha256(), b""
    for chunk in upload.chunks():
        digest.update(chunk)
        ending = (ending + chunk)[-4096:]
    if b"%%EOF" not in ending:
        raise pictures.Unusable("is damaged or incomplete.")
    name = upload.name or "Document"
    stem = name[:-4] if name.lower().endswith(".pdf") else name
    return JobPhoto(checksum=digest.hexdigest(), pdf_name=f"{stem[: MAX_CAPTION_LENGTH - 4]}.pdf"), {PDF: upload}


@transaction.atomic
def _store(job: Job, prepared: dict[str, Prepared]) -> list[JobPhoto]:
    # Uploads to one job take turns, so that a double tap adds one photo and the limit holds.
    advisory_lock(f"photos of {job.pk}")
    attached = set(job.photos.values_list("checksum", flat=True))
    if len(attached | prepared.keys()) > MAX_PER_JOB:
        raise ValidationError(f"A job holds up to {MAX_PER_JOB} photos and PDFs, and this one has {len(attached)}.")
    new = JobPhoto.objects.bulk_create(photo for photo, _ in prepared.values() if photo.checksum not in attached)
    try:
        for photo in new:
            for size, content in prepared[photo.checksum][1].items():
                default_storage.save(file_name(job.org_id, photo.id, size), content)
    except Exception:
        for photo in new:
            delete_files(job.org_id, photo.id)
        raise
    return new


@require_safe
def show(request: Request, job_id: UUID, photo_id: UUID, size: str) -> FileResponse:
    photo = get_object_or_404(JobPhoto.objects.here(), pk=photo_id, job_id=job_id)
    is_pdf = photo.is_pdf and size == "full"
    try:
        content = default_storage.open(file_name(photo.org_id, photo.id, PDF if is_pdf else size))
    except FileNotFoundError:
        raise Http404 from None
    headers = {"Cache-Control": "private, no-store"}
    if not is_pdf:
        return FileResponse(content, content_type="image/jpeg", headers=headers)
    headers["Content-Security-Policy"] = PDF_POLICY
    return FileResponse(
        content, as_attachment=True, filename=photo.pdf_name, content_type="application/pdf", headers=headers
    )


def save_captions(job: Job, sent: QueryDict) -> int:
    """Save the captions that were changed on the job page's form, and count them. Raises ValidationError."""
    changed = {name: text for name, text in sent.items() if sent.get(f"initial-{name}", text) != text}
    if not any(name.startswith("caption-") for name in changed):
        return 0
    saved, field = 0, CaptionForm.base_fields["caption"]
    for pk in job.photos.values_list("pk", flat=True):
        if f"caption-{pk}" in changed:
            saved += job.photos.filter(pk=pk).update(caption=field.clean(changed[f"caption-{pk}"]))
    return saved


@require_POST
def set_caption(request: Request, job_id: UUID, photo_id: UUID) -> HttpResponse:
    typed = request.POST.get(f"caption-{photo_id}", request.POST.get("new_caption"))
    job, form = visible_job(request, job_id), CaptionForm({"caption": typed})
    photo = get_object_or_404(job.photos, pk=photo_id)
    if not form.is_valid():
        context = {"detail": problems_of(form), "typed": [form.data["caption"]]}
        return render(request, "jobs/refused.html", context, status=400)
    if not job.photos.filter(pk=photo.pk).update(caption=form.cleaned_data["caption"]):
        raise PermissionDenied("Only the person who added a photo, and your admins, can change its caption.")
    messages.success(request, "Caption saved.")
    return redirect(f"{job.get_absolute_url()}#photos")


@require_POST
def remove(request: Request, job_id: UUID, photo_id: UUID) -> HttpResponse:
    job = visible_job(request, job_id)
    photo = job.photos.filter(pk=photo_id).first()
    if photo and not photo.delete()[0]:
        raise PermissionDenied("Only the person who added a photo, and your admins, can remove it.")
    messages.success(request, "PDF removed." if photo and photo.is_pdf else "Photo removed.")
    return redirect(f"{job.get_absolute_url()}#photos")
