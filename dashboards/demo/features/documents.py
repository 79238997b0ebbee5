from typing import TYPE_CHECKING

from dashboards.documents.models import Document

if TYPE_CHECKING:
    from dashboards.demo.fill import Filled

TEXTS = {
    "Roof inspection checklist": """# Before you climb

- [ ] Tell the customer that you have arrived
- [ ] Look for fallen power lines
- [ ] Tie off the ladder

> **Never** go on a wet roof alone.

# On the roof

- [ ] Photograph every slope
- [ ] Chalk a test square and count the hits
- [ ] Check flashing, vents and gutters

# Before you leave

- [ ] Sweep the drive for nails
- [ ] Set the job's next action""",
    "Meeting the adjuster": """1. Confirm the time with the customer the day before.
2. Bring the photos and our estimate.
3. Walk the roof together, and note each item that you disagree on.
4. Record the outcome and the amount on the job.

| Outcome | Next action |
|---|---|
| Approved | Order materials |
| Partial | Send a supplement within three days |
| Denied | Offer a second inspection |""",
    "Emergency tarp kit": """Restock the van after every call-out.

- [ ] Two large tarps
- [ ] Battens and cap nails
- [ ] Harness and rope
- [ ] Head torch""",
}


def add(filled: "Filled") -> None:
    Document.objects.bulk_create(
        Document(team=crew.team, author=author, title=title, body=body)
        for crew in filled.crews
        for author, (title, body) in zip(crew.reps, TEXTS.items(), strict=False)
    )
