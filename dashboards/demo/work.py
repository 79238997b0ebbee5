"""Eighteen months of made-up storm-repair jobs, ending today."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.utils import timezone

from accounts.models import Membership, Team
from dashboards.campaigns.models import Campaign
from dashboards.common.names import normalise_name
from dashboards.demo.companies import FIRST_NAMES, LAST_NAMES, STREETS, Company
from dashboards.jobs.models import Job, JobNote, Outcome, Status

DAYS = 548
# How busy each month is, from January: hail in spring, wind in late summer.
SEASON = [0.7, 0.7, 1.1, 1.6, 1.8, 1.3, 0.9, 1.1, 1.4, 1.0, 0.9, 0.9]
# (title, typical claim, typical days to finish)
KINDS = [
    ("Hail damage: roof replacement", 16_500, 24),
    ("Wind damage: shingle repair", 3_400, 9),
    ("Fallen tree on roof", 12_000, 18),
    ("Gutter and downspout replacement", 2_300, 8),
    ("Water intrusion: dry-out and drywall", 7_800, 15),
    ("Siding repair", 5_600, 14),
    ("Broken skylight", 1_900, 7),
    ("Emergency tarp and board-up", 850, 3),
    ("Fence rebuild", 3_900, 12),
]
NEXT_ACTIONS = {
    Status.NEW: ["Call to book the inspection", "Confirm the insurer and claim number"],
    Status.SCHEDULED: ["Inspect and photograph the damage", "Meet the adjuster on site"],
    Status.IN_PROGRESS: ["Order materials", "Walk through with the customer", "Send the supplement to the insurer"],
    Status.ON_HOLD: ["Wait for the adjuster's report", "Wait for the city permit"],
}
NOTES = [
    "Customer prefers a text before we arrive. Dog in the back yard.",
    "Adjuster agrees on the north and west slopes; still discussing the rest.",
    "Decking is soft near the chimney. Added two sheets to the estimate.",
    "Left a voicemail; will try again tomorrow morning.",
]


@dataclass(frozen=True)
class Crew:
    team: Team
    town: str
    reps: list[Membership]
    pace: float


def customer(company: Company, town: str, dice: random.Random) -> dict[str, str]:
    first, last = dice.choice(FIRST_NAMES), dice.choice(LAST_NAMES)
    mailbox = normalise_name(f"{first} {last}").replace(" ", ".")
    line, house = dice.randrange(100), dice.randrange(100, 9900)
    # Only 100 numbers of an area code are fictional. With one code, every customer would look like a duplicate.
    area_code = company.area_code if house < 200 else f"{2 + house % 8}{house // 8 % 9}{2 + house // 72 % 8}"
    return {
        "customer_name": f"{first} {last}",
        "customer_phone": f"({area_code}) 555-01{line:02}",
        # Namesakes with one email would be one customer.
        "customer_email": f"{mailbox}{house}@example.com",
        "address": f"{house} {dice.choice(STREETS)}, {town}",
    }


def jobs(
    company: Company, crews: list[Crew], campaigns: list[Campaign], count: int, dice: random.Random
) -> Iterator[Job]:
    zone, now = ZoneInfo(company.timezone), timezone.now()
    days = [now.astimezone(zone).date() - timedelta(days=ago) for ago in range(DAYS)]
    growth = [1 - 0.35 * ago / DAYS for ago in range(DAYS)]
    weights = [
        SEASON[day.month - 1] * size * (0.4 if day.weekday() > 4 else 1) for day, size in zip(days, growth, strict=True)
    ]
    for number, day in enumerate(sorted(dice.choices(days, weights, k=count)), start=1001):
        crew = dice.choice(crews)
        title, claim, usual_days = dice.choice(KINDS)
        running = [each for each in campaigns if (each.starts_on or date.max) <= day <= (each.ends_on or date.max)]
        created = min(
            _working_hour(day, zone, dice) + timedelta(minutes=dice.randrange(30)), now - timedelta(minutes=5)
        )
        job = Job(
            reference=f"J-{number}",
            title=title,
            team=crew.team,
            assignee=dice.choice(crew.reps),
            campaign=dice.choice(running) if running and dice.random() < 0.6 else None,
            claim_amount=Decimal(int(claim * 100 * dice.lognormvariate(0, 0.3))) / 100,
            created_at=created,
            scheduled_at=_working_hour(day + timedelta(days=dice.randint(1, 6)), zone, dice),
            due_at=datetime.combine(day + timedelta(days=round(usual_days * 1.5) + 5), time(17), zone),
            **customer(company, crew.town, dice),
        )
        _advance(job, timedelta(days=usual_days * crew.pace * dice.lognormvariate(0, 0.4)), now, dice)
        yield job


def note_for(job: Job, dice: random.Random) -> JobNote | None:
    if job.assignee is None or job.status == Status.NEW or dice.random() > (0.8 if job.is_open else 0.1):
        return None
    return JobNote(job=job, author=job.assignee, body=dice.choice(NOTES), created_at=job.updated_at)


def _working_hour(day: date, zone: ZoneInfo, dice: random.Random) -> datetime:
    return datetime.combine(day, time(dice.randint(8, 16), dice.choice([0, 30])), zone)


def _status_seconds(created: datetime, visit: datetime, finish: datetime, luck: float) -> list[int]:
    """New, Scheduled, In progress and On hold. About one job in three waits on hold."""
    before, after = (visit - created).total_seconds(), (finish - visit).total_seconds()
    new, held = before * luck / 2, after * (luck if luck < 0.4 else 0) * 2
    return [max(round(seconds), 0) for seconds in (new, before - new, after - held, held)]


def _advance(job: Job, takes: timedelta, now: datetime, dice: random.Random) -> None:
    """Bring a job to where it would stand today."""
    visit = job.scheduled_at or now
    finish, luck, age = visit + takes, dice.random(), now - job.created_at
    if luck < 0.06 and visit < now:
        job.status, job.claim_amount, job.updated_at = Status.CANCELLED, None, visit
    elif finish < now and not (luck > 0.94 and age.days < 110):
        job.status, job.completed_at, job.updated_at = Status.COMPLETED, finish, finish
        job.status_seconds = _status_seconds(job.created_at, visit, finish, luck)
        job.outcome = dice.choices(Outcome.values, [62, 20, 8, 10])[0]
        if job.outcome in {Outcome.DENIED, Outcome.NO_CLAIM}:
            job.claim_amount = None
    elif visit > now and luck < 0.4:
        job.status, job.scheduled_at, job.claim_amount, job.updated_at = Status.NEW, None, None, job.created_at
        job.assignee = job.assignee if luck < 0.15 else None
    elif visit > now - timedelta(hours=10):
        job.status, job.updated_at = Status.SCHEDULED, job.created_at
    else:
        job.status = Status.ON_HOLD if dice.random() < 0.2 else Status.IN_PROGRESS
        job.updated_at = max(visit, now - timedelta(days=dice.uniform(0, 10)))
        if job.status == Status.ON_HOLD:
            job.hold_until = now.date() + timedelta(days=dice.randint(-2, 12))
    job.next_action = dice.choice(NEXT_ACTIONS.get(Status(job.status), [""]))
