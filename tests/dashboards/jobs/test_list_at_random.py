"""Random filters and orders give what plain Python gives, however the list chooses to read them."""

import random
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
from django.utils import timezone

from dashboards.common import paging, search, sorted_paging
from dashboards.common.names import normalise_name
from dashboards.custom_fields.definitions import create_field
from dashboards.jobs import finding, list_rows, sorting
from dashboards.jobs.fields import OPEN_STATUSES
from dashboards.jobs.filters import JobFilter
from dashboards.jobs.models import Job, Status
from dashboards.visits.models import Visit, VisitPerson

START = datetime(2025, 1, 1, 12, tzinfo=UTC)
TITLES = ["Attic", "New roof", "Roof", "roof", "Roof", "O'Neil roof", "Zinc", "!!!", "^roof %s \\", "屋根", "x" * 200]
NAMES = ["", "", "", "", "Ann Zinc", "Roofe", "Søren O'Neil"]
SEARCHES = ["roof", "roof", "ro", "zinc roof", "o'neil", "neil", "^roof", "%s", "\\", "'", "!zinc:*", "屋", "x" * 200]


def any_day(dice):
    return (START + timedelta(days=dice.randrange(60))).date()


def make_jobs(acme, dice, count):
    with acme.service():
        create_field("Squares", "number")
        create_field("Loss", "date")
        jobs = Job.objects.bulk_create(
            Job(
                reference=f"J-{n}",
                title=dice.choice(TITLES),
                customer_name=dice.choice(NAMES),
                status=dice.choice(Status.values),
                outcome=dice.choice(["", "", "denied"]),
                next_action=dice.choice(["", "Call", "Order %s"]),
                claim_amount=dice.choice([None, 0, 9, 10]),
                assignee_id=dice.choice([None, acme.rep.id, acme.teammate.id, acme.outsider.id]),
                team=dice.choice([None, acme.north, acme.south]),
                created_at=START + timedelta(days=dice.randrange(60)),
                custom_values=dice.choice([{}, {"squares": "3"}, {"squares": "20.5"}, {"loss": str(any_day(dice))}]),
            )
            for n in range(count)
        )
        starts = [(job, job.created_at + timedelta(days=dice.randrange(-3, 12))) for job in dice.choices(jobs, k=count)]
        visits = Visit.objects.bulk_create(
            Visit(job=job, starts_at=at, ends_at=at + timedelta(hours=1), status=status)
            for job, at in starts
            for status in [dice.choice(["scheduled", "completed", "cancelled"])]
        )
        VisitPerson.objects.bulk_create(VisitPerson(visit=each, membership_id=acme.rep.id) for each in visits[::9])
        Job.objects.filter(pk__in=[job.pk for job in jobs[::7]]).update(status="completed")
        Job.objects.filter(pk__in=[job.pk for job in jobs[::3]]).update(status="in_progress")


def any_query(acme, dice):
    day = any_day(dice)
    choices = {
        "status": dice.choice(["open", *Status.values]),
        "outcome": dice.choice(["none", "denied"]),
        "assignee": dice.choice(["me", "nobody", acme.teammate.id, acme.outsider.id]),
        "team": dice.choice([acme.north.id, acme.south.id]),
        "from": day,
        "to": day + timedelta(days=20),
        "visit_from": day,
        "visit_to": day + timedelta(days=20),
        "custom.squares.from": dice.choice([1, 10]),
        "custom.loss.from": day,
        "custom.loss.to": day + timedelta(days=20),
    }
    query = {name: choices[name] for name in dice.sample(list(choices), dice.randrange(3))}
    if dice.random() < 0.6:
        query["q"] = dice.choice(SEARCHES)
    return query | {"sort": dice.choice([*dict(sorting.CHOICES), "title", "-title", "-created", "-created"])}


def passes(job, query, person):
    text = f"{job.reference} {job.title} {job.customer_name}"
    words = normalise_name(f"""{text} {text.replace("'", " ")}""").split()
    created = timezone.localdate(job.created_at)
    days = [timezone.localdate(visit.starts_at) for visit in job.visits.all() if visit.status != "cancelled"]

    def has_words(typed):
        sought = normalise_name(typed).split()
        return sought and all(any(word.startswith(each) for word in words) for each in sought)

    def has_visit(_):
        return any(query.get("visit_from", day) <= day <= query.get("visit_to", day) for day in days)

    tests = {
        "q": has_words,
        "status": lambda status: job.status in (OPEN_STATUSES if status == "open" else [status]),
        "outcome": lambda outcome: (job.outcome or "none") == outcome,
        "assignee": lambda rep: job.assignee_id == {"me": person.id, "nobody": None}.get(rep, rep),
        "team": lambda team: job.team_id == team,
        "from": lambda day: created >= day,
        "to": lambda day: created <= day,
        "visit_from": has_visit,
        "visit_to": has_visit,
        "custom.squares.from": lambda least: float(job.custom_values.get("squares", 0)) >= least,
        "custom.loss.from": lambda day: job.custom_values.get("loss", "0") >= str(day),
        "custom.loss.to": lambda day: job.custom_values.get("loss", "9") <= str(day),
    }
    return all(tests[name](value) for name, value in query.items() if name != "sort")


def next_visit(job):
    coming = [visit.starts_at for visit in job.visits.all() if visit.status == "scheduled"]
    return min(coming, default=None) if job.status in OPEN_STATUSES else None


def in_order(jobs, order, titles, reps):
    """`titles` is in the database's collation."""
    column, descending = order.lstrip("-"), order.startswith("-")
    key = {
        "title": lambda job: titles.index(job.title),
        "status": lambda job: Status.values.index(job.status),
        "action": lambda job: job.next_action or None,
        "rep": lambda job: reps.get(job.assignee_id),
        "visit": next_visit,
        "created": lambda job: job.created_at,
        "amount": lambda job: job.claim_amount,
    }[column]
    newest = sorted(jobs, key=lambda job: (job.created_at, job.id), reverse=True)
    tied = newest if column in ("status", "rep") else sorted(jobs, key=lambda job: job.id, reverse=descending)
    found = sorted((job for job in tied if key(job) is not None), key=key, reverse=descending)
    if column == "action":
        found.sort(key=lambda job: job.status not in OPEN_STATUSES)
    return [job.id for job in found + [job for job in newest if key(job) is None]]


@pytest.mark.parametrize(("seed", "count", "queries"), [(0, 60, 7), pytest.param(1, 300, 200, marks=pytest.mark.soak)])
def test_the_list_and_its_download_agree_with_python(acme, monkeypatch, seed, count, queries):
    dice = random.Random(seed)
    make_jobs(acme, dice, count)
    monkeypatch.setattr(sorting, "page_read_by", partial(paging.page_read_by, size=count // 10))
    monkeypatch.setattr(sorting, "page_of_runs", partial(sorted_paging.page_of_runs, size=count // 10))
    reps = {each.id: each.name for each in (acme.rep, acme.teammate, acme.outsider)}
    for person in (acme.dispatcher, acme.rep):
        identity = person.client.get("/jobs/").wsgi_request.identity
        with person.scope():
            seen = list(Job.objects.order_by("title").prefetch_related("visits"))
            titles = [job.title for job in seen]
            shown = list_rows.with_ids([job.id for job in seen])
            assert [row.next_visit_at for row in shown] == list(map(next_visit, seen))
            for _ in range(queries):
                monkeypatch.setattr(search, "MAX_INDEXED_MATCHES", dice.choice([0, count // 4, count // 4, count]))
                monkeypatch.setattr(search, "NO_HINTS", search.Hints(sampled=20, common=dice.choice([0.05, 0.5, 1])))
                monkeypatch.setattr(finding, "FEW_IN_A_STATE", dice.choice([0, count]))
                monkeypatch.setattr(sorting, "MAX_TITLES_PASSED", dice.choice([2, 300]))
                query = any_query(acme, dice)
                sent = {name: str(value) for name, value in query.items()}
                expected = in_order([job for job in seen if passes(job, query, person)], query["sort"], titles, reps)
                pages = [JobFilter(sent).page(identity)]
                while pages[-1].older:
                    pages.append(JobFilter(sent | {"after": pages[-1].older}).page(identity))
                assert [row.id for page in pages for row in page.rows] == expected, sent
                earlier = [JobFilter(sent | {"before": page.newer}).page(identity) for page in pages[1:]]
                assert earlier == pages[:-1], sent
                # What the download and the API read, and then the admin.
                assert {job.id for job in JobFilter(sent).jobs(identity).only("id")} == set(expected), sent
                if "q" in query:
                    matching = {job.id for job in seen if passes(job, {"q": query["q"]}, person)}
                    assert {job.id for job in Job.objects.matching(query["q"]).only("id")} == matching, sent
