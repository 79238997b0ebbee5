"""Taking a call: one form finds or makes the customer, makes the job and books its first visit.

Every button sends the whole form. All but Book only show it again, with another customer or day, so nothing typed is
lost without JavaScript. htmx makes the same requests as one types, and swaps in the part that changed.
"""

from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from accounts.guard.identity import Identity, Request
from accounts.models import Membership
from dashboards.common.names import normalise_name
from dashboards.common.phones import PHONE_NUMBER
from dashboards.contacts import twins
from dashboards.contacts.models import Customer
from dashboards.directory import slots
from dashboards.directory.call_form import CallForm
from dashboards.jobs.assigning import with_team
from dashboards.jobs.models import Job, JobNote
from dashboards.prospects.models import Prospect, Stage
from dashboards.visits import booking
from dashboards.visits.times import sentence

MAX_MATCHES = 8
MAX_OPEN_JOBS_SHOWN = 5


@require_http_methods(["GET", "HEAD", "POST"])
def take_call(request: Request) -> HttpResponse:
    if "book" not in request.POST:
        return _show(request, CallForm(initial=_typed_so_far(request)))
    form = CallForm(request.POST)
    if not form.is_valid():
        return _show(request, form)
    answers = form.cleaned_data
    if earlier := Job.objects.filter(pk=answers["id"]).first():
        return redirect(earlier)
    if not answers["customer"]:
        warning = twins.warning_before_saving(
            request.POST, *(answers[n] for n in ("name", "phone", "email", "address"))
        )
        # A request that is being booked always matches its own phone and email, so warn only of a matching customer.
        if warning and (warning.twins or not answers["request"]):
            return _show(request, form, warning=warning)
    try:
        job = _book(request.identity, answers)
    except booking.Clashes as clashes:
        form.add_error(None, f"That time has just been taken, so nothing was saved. {clashes} Choose another.")
    except ValidationError as error:
        form.add_error(None, error)
    except IntegrityError:
        # The same form arrived twice at once.
        if earlier := Job.objects.filter(pk=answers["id"]).first():
            return redirect(earlier)
        raise
    else:
        booked = f"is booked for {answers['slot'][1]}" if answers["slot"] else "has a new job, still to book"
        messages.success(request, sentence(f"{job.customer_name or 'The customer'} {booked}"))
        return redirect(job)
    return _show(request, form)


@transaction.atomic
def _book(identity: Identity, answers: dict[str, Any]) -> Job:
    customer, asked = answers["customer"], answers["request"]
    person_id, when = answers["slot"] or (None, None)
    if person_id and not Membership.objects.assignable().filter(pk=person_id).exists():
        raise ValidationError("That person can no longer be booked. Choose another time.")
    if asked:
        asked = Prospect.objects.select_for_update().get(pk=asked.pk)
        if asked.job_id and asked.job_id != answers["id"]:
            raise ValidationError("Someone has booked this request already, so nothing was saved.")
    job = Job.objects.create(
        id=answers["id"],
        title=answers["title"],
        customer=customer,
        customer_name=answers["name"] or customer.name,
        customer_phone=answers["phone"],
        customer_email=answers["email"],
        address=answers["address"] or answers["site"],
        campaign_id=asked and asked.campaign_id,
        **with_team({"assignee_id": person_id}, identity),
    )
    if answers["note"]:
        JobNote.objects.create(job=job, author_id=identity.membership_id, body=answers["note"])
    if person_id and when:
        booking.book(identity, job, when, [person_id], kind=answers["kind"])
    if asked:
        asked.stage, asked.job, asked.follow_up_on = Stage.WON, job, None
        asked.save()
    return job


def _typed_so_far(request: Request) -> dict[str, Any]:
    """The form's values after the button that was pressed, or those that a link gives."""
    sent = request.POST or request.GET
    typed: dict[str, Any] = {name: sent[name] for name in CallForm.base_fields if name in sent}
    form = CallForm(initial=typed | {"customer": sent.get("pick", sent.get("customer"))})
    customer, asked = form.value_of("customer"), form.value_of("request")
    if request.method != "POST":
        typed |= {"id": uuid4(), "customer": None, "request": asked and asked.id}
        customer = customer or (asked and asked.customer_record)
    if "pick" in sent or request.method != "POST":
        typed |= _details_of(customer, typed.get("q", ""), typed if request.method == "POST" else {})
    if asked and request.method != "POST":
        title = asked.job_title
        given = {"name": not customer and asked.name, "phone": asked.phone, "email": asked.email, "title": title}
        given |= {"address": asked.address, "note": asked.needs_more_than(title) and asked.need}
        typed |= {name: value for name, value in given.items() if value}
    if "find" in sent and not customer:
        typed = _as_new_customer(typed)
    return typed | ({"day": sent["go"]} if "go" in sent else {})


def _details_of(customer: Customer | None, words: str, typed: dict[str, Any]) -> dict[str, Any]:
    if customer is None:
        return dict.fromkeys(["customer", "name", "phone", "email", "site"], "")
    sought = normalise_name(words)
    site = next((each for each in customer.addresses if sought in normalise_name(each)), customer.address)
    return {
        "customer": customer.id,
        "name": "",
        "phone": typed.get("phone") or customer.phone,
        "email": typed.get("email") or customer.email,
        "site": site,
    }


def _as_new_customer(typed: dict[str, Any]) -> dict[str, Any]:
    """If the search finds nobody, copy its words into the new customer's details."""
    words = typed.get("q", "").strip()
    if not words or Customer.objects.current().matching(words).exists():
        return typed
    if "@" in words:
        field = "email"
    elif PHONE_NUMBER.fullmatch(words):
        field = "phone"
    else:
        field = "address" if words[0].isdigit() else "name"
    return typed | {field: typed.get(field) or words}


def _show(request: Request, form: CallForm, **context: Any) -> HttpResponse:
    customer, words, person = (form.value_of(name) for name in ("customer", "q", "person"))
    people = [person] if person else list(Membership.objects.assignable())
    if customer:
        jobs = Job.objects.filter(customer=customer).order_by("-created_at")
        last_rep = jobs.exclude(assignee=None).values_list("assignee_id", flat=True).first()
        people.sort(key=lambda each: each.id != last_rep)
        context |= {"open_jobs": jobs.open()[:MAX_OPEN_JOBS_SHOWN], "last_rep": last_rep}
        form.fields["title"].widget.attrs["autofocus"] = not form["title"].value()
        form.fields["address"].label = "Or another address" if customer.addresses else "Address"
    elif words:
        context["matches"] = Customer.objects.current().matching(words).order_by("-created_at")[: MAX_MATCHES + 1]
    free = slots.openings(people, form.value_of("day"), timedelta(minutes=form.value_of("minutes") or 60))
    # On the bound field, which has already read and kept the form's initial value.
    form["day"].initial = free.day
    context |= {
        "form": form,
        "customer": customer,
        "asked": form.value_of("request"),
        "most": MAX_MATCHES,
        "free": free,
        "day_before": free.day - timedelta(days=1),
        "day_after": free.day + timedelta(days=1),
    }
    return render(request, "directory/call.html", context, status=400 if form.errors else 200)
