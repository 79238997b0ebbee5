"""What the board shows. It takes the same few queries however many people and visits there are."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from uuid import UUID

from django.db.models import F
from django.utils import timezone

from accounts.guard.identity import Identity
from accounts.models import TeamRole
from dashboards.common.periods import DAY
from dashboards.jobs.models import Job
from dashboards.schedule import queries
from dashboards.schedule.layout import LocalSpan, Scale, local_span
from dashboards.schedule.queries import PersonRow, TeamRow, VisitRow
from dashboards.schedule.window import Window
from dashboards.visits.availability import WORKING_HOURS, busy_times
from dashboards.visits.models import Visit, VisitKind, VisitQuerySet, VisitStatus
from velocity.paths import ANY_ID, path_to

MAX_VISITS = 2000
MAX_TO_BOOK = 30
KIND_LABELS = dict(VisitKind.choices)


@dataclass(slots=True)
class Block:
    """A visit, time off, or a visit that the reader may know only the times of. A crew's visit has one in each row."""

    span: LocalSpan
    kind: str
    name: str
    detail: str = ""
    visit: VisitRow | None = None
    url: str = ""
    crew: list[str] = field(default_factory=list)
    # "", "move" or "hand-over". It chooses what can be dragged; the policies decide.
    may: str = ""
    summary: str = ""
    place: str = ""
    # In a week, where it lies within its day.
    place_in_day: str = ""
    clashes: bool = False
    is_to_do: bool = False
    is_finished: bool = False
    # Only if `detail` is not the address already.
    address: str = ""

    @property
    def tooltip(self) -> str:
        return "\n".join(filter(None, [self.name, self.detail, "".join(self.span.label), self.summary]))

    def clashes_with(self, other: "Block") -> bool:
        """The rule of `find_clashes`, for marking what was booked anyway."""
        if other.kind not in ("off", "busy") and (not other.is_to_do or other.span.all_day):
            return False
        if not self.span.all_day:
            return self.span.start < other.span.end and other.span.start < self.span.end
        opens, closes = WORKING_HOURS
        day = max(self.span.days[0], other.span.days[0])
        days = (day, day + DAY)
        return other.kind == "off" and any(
            each <= self.span.days[1]
            and other.span.start <= datetime.combine(each, opens)
            and other.span.end >= datetime.combine(each, closes)
            for each in days
        )


@dataclass
class Row:
    # None for the visits that have nobody yet.
    person: PersonRow | None
    blocks: list[Block]

    @property
    def name(self) -> str:
        return str(self.person or "Nobody yet")


@dataclass
class Board:
    scale: Scale
    # Each team's name and rows.
    groups: list[tuple[str, list[Row]]]
    teams: list[TeamRow]
    visit_count: int
    is_cut_short: bool


def visits_in(window: Window) -> VisitQuerySet:
    """The visits that the board draws, as models. `crew` has the ids of their people."""
    visits = Visit.objects.here().filter(pk__in=queries.visit_ids(window))
    return visits.annotate(crew=F("crew_ids")).order_by("starts_at", "id")


def load(identity: Identity, window: Window) -> Board:
    found = queries.visits(window, MAX_VISITS + 1)
    visits = found[:MAX_VISITS]
    booked = {person for visit in visits for person in visit.crew}
    teams = queries.teams(window)
    among = [each for team in teams for each in team.people] if window.team_id else None
    people = queries.people(window, booked, among)
    groups = _groups(identity, window, people, teams, booked)

    shown = {person.id: person for group in groups.values() for person in group}
    blocks = _absences(identity, window, list(shown.values()), found)
    zone = timezone.get_current_timezone()
    spans = [local_span(visit.starts_at, visit.ends_at, visit.all_day, zone) for visit in visits]
    scale = Scale(window, spans)
    make_block = _BlockMaker(identity, window, people, visits)
    for visit, span in zip(visits, spans, strict=True):
        for person_id in visit.crew or [None]:  # type: ignore[list-item]
            if person_id is None or person_id in shown:
                blocks[person_id].append(make_block(visit, span))
    rows = [(name, [_row(each, blocks[each.id], scale) for each in group]) for name, group in groups.items()]
    if identity.is_office or identity.team_ids(TeamRole.ADMIN) or blocks[None]:
        rows.insert(0, ("", [_row(None, blocks[None], scale)]))
    return Board(scale, rows, teams, len(visits), len(found) > MAX_VISITS)


def _groups(
    identity: Identity, window: Window, people: list[PersonRow], teams: list[TeamRow], booked: set[str]
) -> dict[str, list[PersonRow]]:
    """Each person once, under the first of their teams."""
    me, is_office = str(identity.membership_id), identity.is_office
    team_of = {person_id: team.name for team in reversed(teams) for person_id in team.people}
    groups: dict[str, list[PersonRow]] = {team.name: [] for team in teams}
    # Staff look for their own row first.
    for person in sorted(people, key=lambda each: is_office or each.id != me):
        if person.id in team_of:
            groups[team_of[person.id]].append(person)
        elif not window.team_id and (is_office or person.id in booked or person.id == me):
            groups.setdefault("" if not teams else "No team" if is_office else "Others", []).append(person)
    return {name: group for name, group in groups.items() if group}


class _BlockMaker:
    """Makes a visit's block, as one reader sees it."""

    def __init__(self, identity: Identity, window: Window, people: list[PersonRow], visits: list[VisitRow]) -> None:
        self.me = str(identity.membership_id)
        # The answer depends only on the job's team.
        teams = {visit.team_id for visit in visits}
        self.hands_over = {team for team in teams if Job.may_reassign_in(team, identity)}
        self.names = {person.id: str(person) for person in people}
        self.change_url = f"{path_to('schedule:change', ANY_ID)}?{window.query}"
        self.job_url = path_to("jobs:detail", ANY_ID)

    def __call__(self, visit: VisitRow, span: LocalSpan) -> Block:
        is_to_do, may = visit.status == VisitStatus.SCHEDULED, ""
        if is_to_do and visit.team_id in self.hands_over:
            may = "hand-over"
        elif is_to_do and self.me in (visit.assignee_id, *visit.crew):
            may = "move"
        names = ", ".join(sorted(self.names[person] for person in visit.crew if person in self.names))
        return Block(
            span,
            visit.kind,
            name=visit.customer_name or visit.title,
            detail=visit.title if visit.customer_name else visit.address,
            visit=visit,
            url=self.change_url.replace(ANY_ID, visit.id, 1) if may else self.job_url.replace(ANY_ID, visit.job_id),
            crew=visit.crew,
            may=may,
            summary=" · ".join(filter(None, [KIND_LABELS[visit.kind], visit.reference, visit.address, names])),
            is_to_do=is_to_do,
            is_finished=not is_to_do,
            address=visit.address if visit.customer_name else "",
        )


def _absences(
    identity: Identity, window: Window, people: list[PersonRow], visits: list[VisitRow]
) -> defaultdict[str | None, list[Block]]:
    """Time off. For staff also the times at which a colleague is taken by something that they may not read."""
    blocks: defaultdict[str | None, list[Block]] = defaultdict(list)
    known: set[object] = {visit.id for visit in visits}
    if time_off := [(person.id, off) for person in people for off in person.time_off]:
        url = f"{path_to('schedule:time-off')}?{window.query}"
        for person_id, off in time_off:
            known.add((person_id, off.starts_at, off.ends_at))
            span = LocalSpan.between(off.starts_at, off.ends_at)
            blocks[person_id].append(Block(span, "off", "Time off", off.note, url=url))
    if identity.is_office:
        return blocks
    for busy in busy_times([UUID(person.id) for person in people], window.starts_at, window.ends_at):
        person_id = str(busy.person_id)
        if (str(busy.visit_id) if busy.visit_id else (person_id, busy.starts_at, busy.ends_at)) not in known:
            kind, name = ("busy", "Booked") if busy.visit_id else ("off", "Time off")
            blocks[person_id].append(Block(LocalSpan.between(busy.starts_at, busy.ends_at), kind, name))
    return blocks


def _row(person: PersonRow | None, blocks: list[Block], scale: Scale) -> Row:
    # The grid fills its lanes in this order, so what is longest lies on top and the rest follow the clock.
    blocks.sort(key=lambda block: (not block.span.is_several_days, block.span.start, not block.span.all_day))
    for block in blocks:
        block.place, block.place_in_day = scale.places(block.span)
        if person and block.is_to_do:
            start, end = block.span.start, block.span.end
            beside = [other for other in blocks if other.span.start < end and start < other.span.end]
            block.clashes = any(block.clashes_with(other) for other in beside if other is not block)
    return Row(person, blocks)
