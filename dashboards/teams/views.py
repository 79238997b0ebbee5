"""/teams/: team admins manage their team's members and reassign its jobs."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import Count
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.forms.kept_typing import keep, kept, typed_into
from accounts.guard.identity import Request
from accounts.models import Membership, Team, TeamMember, TeamRole
from accounts.people.teams import teams_of
from dashboards.common import export, paging
from dashboards.jobs import job_export
from dashboards.jobs.models import Job, JobQuerySet
from dashboards.teams.forms import NOBODY, AddMemberForm, ReassignForm, RoleForm

# A team admin with neither the staff nor the leadership role cannot read colleagues' names.
UNNAMED = "A colleague"


def led_team(request: Request, team_id: UUID) -> Team:
    return get_object_or_404(teams_of(request.identity, TeamRole.ADMIN), pk=team_id)


def open_jobs(team: Team) -> JobQuerySet:
    return Job.objects.here().open().filter(team=team).with_overdue_since()


def count_by(rows: Any, column: str) -> dict[UUID | None, int]:
    return dict(rows.order_by().values_list(column).annotate(Count("pk")))


def unsaved_roles(request: Request, team: Team) -> dict[str, str]:
    saved = {f"role-{person}": role for person, role in team.members.values_list("membership_id", "role")}
    return {name: request.POST[name] for name, role in saved.items() if request.POST.get(name, role) != role}


@require_safe
def team_list(request: Request) -> HttpResponseBase:
    teams = list(teams_of(request.identity, TeamRole.ADMIN))
    jobs = Job.objects.here().open().filter(team__in=teams)
    people = TeamMember.objects.filter(team__in=teams)
    counts = [count_by(rows, "team_id") for rows in (people, jobs, jobs.filter(assignee=None))]
    table: list[Any] = [(team, *(count.get(team.id, 0) for count in counts)) for team in teams]
    if export.is_requested(request):
        rows = [(team.name, *numbers) for team, *numbers in table]
        return export.download(request, "teams", ["team", "people", "open_jobs", "unassigned"], rows)
    return render(request, "teams/list.html", {"teams": table})


@require_http_methods(["GET", "HEAD", "POST"])
def members(request: Request, team_id: UUID) -> HttpResponseBase:
    team = led_team(request, team_id)
    form = AddMemberForm(request.POST if request.method == "POST" else None, team)
    typed = request.POST.dict() or kept(request)
    form.initial = typed
    if form.is_valid():
        person = form.cleaned_data["person"]
        place = TeamMember(team=team, membership=person, role=form.cleaned_data["role"])
        TeamMember.objects.bulk_create([place], ignore_conflicts=True)
        messages.success(request, f"{person} is in {team} now.")
        keep(request, unsaved_roles(request, team))
        return redirect("teams:members", team.id)
    people = Membership.objects.filter(teams__team=team).in_bulk()
    held = count_by(open_jobs(team), "assignee_id")
    places: list[Any] = list(team.members.all())
    for place in places:
        person = people.get(place.membership_id)
        place.name, place.is_deactivated = str(person) if person else UNNAMED, person and not person.is_active
        place.open_jobs = held.get(place.membership_id, 0)
        place.chosen_role = typed.get(f"role-{place.membership_id}", place.role)
    places.sort(key=lambda place: place.name.casefold())
    if export.is_requested(request):
        rows = [(place.name, place.get_role_display(), place.open_jobs) for place in places]
        return export.download(request, "team-members", ["name", "role", "open_jobs"], rows)
    context = {"team": team, "places": places, "form": form, "roles": TeamRole.choices}
    return render(request, "teams/members.html", context)


@require_POST
def change_member(request: Request, team_id: UUID, membership_id: UUID) -> HttpResponse:
    team = led_team(request, team_id)
    place = get_object_or_404(team.members, membership_id=membership_id)
    name = Membership.objects.filter(pk=membership_id).values_list("name", flat=True).first() or UNNAMED
    target = members_page = reverse("teams:members", args=[team.id])
    if "remove" in request.POST:
        place.delete()
        messages.success(request, f"{name} is no longer in {team}.")
        if open_jobs(team).filter(assignee_id=membership_id).exists():
            messages.warning(request, "They keep their open jobs until those are reassigned.")
            target = f"{reverse('teams:jobs', args=[team.id])}?assignee={membership_id}"
    else:
        form = RoleForm({"role": request.POST.get(f"role-{membership_id}") or request.POST.get("role")})
        if not form.is_valid():
            raise BadRequest("A role in a team is admin, member or viewer.")
        place.role = form.cleaned_data["role"]
        place.save()
        messages.success(request, f"{name} is now a {place.get_role_display().lower()} of {team}.")
    identity = request.identity
    stepped_down = membership_id == identity.membership_id and (place.pk is None or place.role != TeamRole.ADMIN)
    if stepped_down and not identity.is_admin:
        return redirect("home")
    newcomer = typed_into(AddMemberForm(request.POST, team)) if "person" in request.POST else {}
    typed = unsaved_roles(request, team) | newcomer
    keep(request, typed)
    return redirect(members_page if typed else target)


@require_http_methods(["GET", "HEAD", "POST"])
def jobs(request: Request, team_id: UUID) -> HttpResponseBase:
    team = led_team(request, team_id)
    listed = held_by(open_jobs(team), request.GET.get("assignee", ""))
    form = ReassignForm(request.POST if request.method == "POST" else None, team)
    if form.is_valid():
        to, chosen = form.cleaned_data["to"], listed if "all" in request.POST else form.cleaned_data["jobs"]
        assignee_id = None if to == NOBODY else to
        moved = chosen.exclude(assignee_id=assignee_id).update(assignee_id=assignee_id)
        name = Membership.objects.get(pk=assignee_id).name if assignee_id else NOBODY
        messages.success(request, f"Reassigned {moved:,} job{pluralize(moved)} to {name}.")
        return redirect(f"{request.path}?assignee={to}" if "all" in request.POST else request.get_full_path())
    if export.is_requested(request):
        return job_export.download_jobs(request, listed)
    holders = Membership.objects.filter(pk__in=open_jobs(team).values("assignee_id"))
    people = holders | Membership.objects.filter(pk__in=team.members.values("membership_id"))
    context = {
        "team": team,
        "form": form,
        "count": listed.count(),
        "page": paging.page_of(listed.select_related("assignee"), request.GET),
        "people": [(NOBODY, "Nobody"), *((str(person.id), str(person)) for person in people)],
        "ticked": request.POST.getlist("jobs"),
    }
    return render(request, "teams/jobs.html", context)


def held_by(jobs: JobQuerySet, assignee: str) -> JobQuerySet:
    if not assignee:
        return jobs
    try:
        return jobs.filter(assignee=None if assignee == NOBODY else UUID(assignee))
    except ValueError as error:
        raise BadRequest(f"The rep is a person's id, or “{NOBODY}”.") from error
