"""The admin's import pages."""

from typing import Any
from uuid import UUID

from django.contrib import admin, messages
from django.core.exceptions import BadRequest
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.http import require_http_methods, require_safe

from accounts.features import FORM_BYTES
from accounts.guard.identity import Request
from accounts.scopes import acting_as, keep_alive, prolonged
from dashboards.common import export
from dashboards.spreadsheets import tidying, worker
from dashboards.spreadsheets.decisions import DecisionForm
from dashboards.spreadsheets.forms import LABELS, MappingForm
from dashboards.spreadsheets.importing import UndoError, undo_import
from dashboards.spreadsheets.importing.report import storable
from dashboards.spreadsheets.models import ENDED, Import, ImportRun, State
from dashboards.spreadsheets.reading import limits

MAX_OPEN = 10
TOO_LARGE = f"The file is larger than {limits.MAX_FILE_BYTES // limits.MEGABYTE} MB. Split it and import each part."
TOO_MANY = f"{MAX_OPEN} imports are unfinished. Finish or discard one first."
STEPS_ASKED_FOR = {"preview": State.READING, "check": State.CHECKING}


def _page(request: Request, template: str, status: int = 200, **context: Any) -> HttpResponse:
    context = {**admin.site.each_context(request), "title": "Import jobs", **context}
    return render(request, f"admin/spreadsheets/{template}.html", context, status=status)


@csrf_exempt  # The check reads the whole body, so it is made in `_receive`, once the size is known to be right.
@require_http_methods(["GET", "HEAD", "POST"])
def start(request: Request) -> HttpResponse:
    if request.method != "POST":
        return _page(request, "start")
    length = request.headers.get("Content-Length", "")
    if length.isdecimal() and int(length) > limits.MAX_FILE_BYTES + FORM_BYTES:
        return _page(request, "start", 413, error=TOO_LARGE)
    if Import.objects.here().exclude(state__in=ENDED).count() >= MAX_OPEN:
        return _page(request, "start", 429, error=TOO_MANY)
    return _receive(request)


@csrf_protect
def _receive(request: Request) -> HttpResponse:
    file = request.FILES.get("file")
    with prolonged(request.identity):
        if file is None:
            return _page(request, "start", 400, error="Choose a file.")
        upload = Import(name=storable(file.name or "Upload"), size=file.size or 0)
        default_storage.save(upload.upload_name, file)
        worker.ask_for(upload, State.READING, request.identity.membership_id)
    return redirect(upload)


@require_http_methods(["GET", "HEAD", "POST"])
def detail(request: Request, object_id: UUID) -> HttpResponse:
    if request.method == "POST":
        return _act(request, get_object_or_404(Import.objects.here().select_for_update(), pk=object_id))
    upload = get_object_or_404(Import.objects.here(), pk=object_id)
    if upload.is_working:
        return _page(request, "working", upload=upload)
    if upload.state == State.MAPPING or (upload.state == State.CHECKED and "columns" in request.GET):
        return _mapping_page(request, upload, MappingForm(None, upload))
    return _result_page(request, upload, DecisionForm(None, upload.report))


def _result_page(request: Request, upload: Import, form: DecisionForm) -> HttpResponse:
    report = upload.report
    return _page(
        request,
        "result",
        400 if form.errors else 200,
        upload=upload,
        report=report,
        form=form,
        run=ImportRun.objects.here().filter(pk=report["run_id"]).first() if report.get("run_id") else None,
        has_problems_file=report.get("invalid") and default_storage.exists(upload.problems_name),
        has_conflicts_file=report.get("conflict_count") and default_storage.exists(upload.conflicts_name),
    )


def _mapping_page(request: Request, upload: Import, form: MappingForm) -> HttpResponse:
    labels = [LABELS[field] for field in upload.preview.get("fields", [])]
    return _page(request, "mapping", 400 if form.errors else 200, upload=upload, form=form, labels=labels)


def _act(request: Request, upload: Import) -> HttpResponse:
    action, me = request.POST.get("action"), request.identity.membership_id
    if action not in {"discard", "import", *STEPS_ASKED_FOR}:
        raise BadRequest("The action must be preview, check, import or discard.")
    if action == "discard" and not upload.has_ended:
        upload.state, upload.started_by_id, upload.updated_at = State.DISCARDED, me, timezone.now()
        upload.preview, upload.report, upload.error = {}, {}, ""
        upload.save()
        tidying.delete_files_on_commit(upload)
    elif action == "import" and upload.state == State.CHECKED and request.POST.get("checked") == upload.stamp:
        upload.skips_invalid = "skip_invalid" in request.POST
        decision = DecisionForm(request.POST, upload.report)
        if not decision.is_valid():
            return _result_page(request, upload, decision)
        if upload.report["invalid"] and not upload.skips_invalid:
            messages.error(request, "Nothing was imported. Mend the rows with problems, or choose to skip them.")
        else:
            upload.decisions = decision.to_json()
            worker.ask_for(upload, State.IMPORTING, me)
    elif action in STEPS_ASKED_FOR and upload.state in {State.MAPPING, State.CHECKED}:
        form = MappingForm(request.POST, upload)
        if not form.is_valid():
            return _mapping_page(request, upload, form)
        upload.mapping = form.mapping().to_json()
        worker.ask_for(upload, STEPS_ASKED_FOR[action], me)
    else:
        messages.warning(request, "This import had moved on since that page was loaded. Here is where it stands.")
    return redirect(upload)


@require_safe
def progress(request: Request, object_id: UUID) -> JsonResponse:
    upload = get_object_or_404(Import.objects.here().only("state", "percent"), pk=object_id)
    return JsonResponse({"working": upload.is_working, "percent": upload.percent})


@require_safe
def problems(request: Request, object_id: UUID) -> FileResponse:
    return _download(get_object_or_404(Import.objects.here(), pk=object_id).problems_name, "problems.csv")


@require_safe
def conflicts(request: Request, object_id: UUID) -> FileResponse:
    return _download(get_object_or_404(Import.objects.here(), pk=object_id).conflicts_name, "conflicts.csv")


def _download(name: str, filename: str) -> FileResponse:
    try:
        file = default_storage.open(name)
    except FileNotFoundError:
        raise Http404 from None
    return FileResponse(file, as_attachment=True, filename=filename, content_type=export.CONTENT_TYPES["csv"])


@require_http_methods(["GET", "HEAD", "POST"])
def undo(request: Request, object_id: UUID) -> HttpResponse:
    run = get_object_or_404(ImportRun.objects.here(), pk=object_id)
    if request.method != "POST":
        return _page(request, "undo", run=run, result=run.undo_report)
    is_dry_run = request.POST.get("action") != "undo"
    try:
        with acting_as(request.identity.membership_id):
            report = undo_import(run.id, dry_run=is_dry_run, progress=keep_alive)
    except UndoError as error:
        messages.error(request, str(error))
    else:
        if is_dry_run:
            return _page(request, "undo", run=run, result=report.to_json())
    return redirect(run)
