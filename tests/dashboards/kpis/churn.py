"""Random changes to jobs, with times that crowd around month ends and daylight-saving changes."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from uuid import uuid4
from zoneinfo import ZoneInfo

from dashboards.campaigns.models import Campaign
from dashboards.jobs.models import OPEN_STATUSES, Job, Outcome, Status

MONTH_ENDS = [date(2024, 1, 1), date(2024, 2, 29), date(2024, 3, 1), date(2024, 4, 1), date(2024, 11, 1)]
# When the clocks changed in Chicago and Havana, London, and Lord Howe Island.
CLOCK_CHANGES = [date(2024, *day) for day in [(3, 10), (11, 3), (3, 31), (10, 27), (4, 7), (10, 6)]]


class Churn:
    def __init__(self, cast):
        self.zone = ZoneInfo(cast.org.timezone)
        with cast.service():
            campaigns = [Campaign.objects.create(name=name).id for name in ("Radio", "Mailer")]
        self.links = {
            "team_id": [cast.north.id, cast.south.id, None],
            "assignee_id": [cast.rep.id, cast.teammate.id, cast.outsider.id, None],
            "campaign_id": [*campaigns, None],
        }

    def day(self, dice):
        if dice.random() < 0.3:
            return date(2023, 12, 1) + timedelta(days=dice.randrange(400))
        return dice.choice(MONTH_ENDS + CLOCK_CHANGES) + timedelta(days=dice.choice([-1, 0, 0, 1]))

    def moment(self, dice):
        midnight = datetime.combine(self.day(dice), time.min, self.zone).astimezone(UTC)
        return midnight + timedelta(seconds=dice.choice([-3600, -1, -1e-6, 0, 1800, 3600, dice.randrange(86400)]))

    def values(self, dice):
        due = dice.choice([self.moment(dice), None])
        return {
            "status": dice.choice([*Status.values, *["completed"] * 5]),
            "outcome": dice.choice(["", *Outcome.values]),
            "claim_amount": dice.choice([None, Decimal(0), Decimal(dice.randrange(10**8)) / 100]),
            "created_at": self.moment(dice),
            "due_at": due,
            "completed_at": dice.choice([self.moment(dice), self.moment(dice), due, None]),
            **{column: dice.choice(ids) for column, ids in self.links.items()},
        }

    def insert(self, dice, count):
        ids = [uuid4() for _ in range(count)]
        Job.objects.bulk_create(Job(id=each, title="Roof repair", **self.values(dice)) for each in ids)
        return ids

    def edit(self, dice, ids):
        Job.objects.filter(id__in=ids).update(**dict(dice.sample(list(self.values(dice).items()), dice.randint(1, 3))))

    def step(self, dice, ids):
        """One statement, on one of `ids` or several. Keeps the list up to date."""
        action = dice.choice(["insert", "edit", "edit", "complete", "reopen", "move", "delete"]) if ids else "insert"
        chosen = dice.sample(ids, min(len(ids), dice.choice([1, 1, 4])))
        jobs = Job.objects.filter(id__in=chosen)
        if action == "insert":
            ids += self.insert(dice, dice.randint(1, 6))
        elif action == "edit":
            self.edit(dice, chosen)
        elif action == "complete":
            jobs.update(status="completed", completed_at=self.moment(dice))
        elif action == "reopen":
            jobs.update(status=dice.choice(OPEN_STATUSES))
        elif action == "move":
            jobs.update(**{column: dice.choice(choices) for column, choices in self.links.items()})
        else:
            jobs.delete()
            ids[:] = [each for each in ids if each not in chosen]
