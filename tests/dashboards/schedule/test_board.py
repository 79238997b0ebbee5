from dataclasses import asdict
from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from dashboards.prospects.models import Prospect
from dashboards.schedule.board import visits_in
from dashboards.schedule.queries import jobs_to_book
from dashboards.schedule.window import Window
from dashboards.visits import booking
from dashboards.visits.models import TimeOff
from dashboards.visits.times import When
from tests.dashboards.visits.support import acting, at, book

DAY = at(1).date()


def rows(person, **query):
    """{team: {person: [what is drawn]}}"""
    board = person.client.get("/schedule/", {"day": DAY, **query}).context["board"]
    return {team: {row.person and row.person.name[5:]: row.blocks for row in rows} for team, rows in board.groups}


def test_the_office_sees_everyone_and_staff_their_own_part(acme, globex):
    globex.job(title="Elsewhere", scheduled_at=at(1, 9))
    book(acme, acme.job(title="<b>Roof</b>"), at(1, 9, 30), acme.rep, acme.teammate, hours=2)
    book(acme, acme.job(title="Gutters"), at(1, 11), acme.rep, allow_overlap=True)
    book(acme, acme.job("outsider", "south", title="Secret"), at(1, 14), acme.teammate, acme.outsider)
    acme.job(None, title="Unmanned", scheduled_at=at(1))
    with acme.service():
        TimeOff.objects.create(membership_id=acme.lead.id, note="Surgery", **asdict(When.on(DAY)))
        for day in (date(2031, 3, 6), date(2031, 3, 4)):
            TimeOff.objects.create(membership_id=acme.lead.id, note=f"{day:%a}", **asdict(When.on(day)))

    office = rows(acme.dispatcher)
    assert {team: list(people) for team, people in office.items()} == {
        "": [None],
        "North": ["Lead", "Observer", "Rep", "Teammate"],
        "South": ["Outsider"],
        "No team": ["Admin"],
    }
    drawn = [(each.name, each.place, each.clashes) for each in office["North"]["Rep"] + office[""][None]]
    assert drawn == [("<b>Roof</b>", "x6 w8", True), ("Gutters", "x10 x2 w4", True), ("Unmanned", "w40", False)]
    assert [each.clashes for each in office["North"]["Teammate"]] == [False, False]
    assert [each.detail for each in office["North"]["Lead"]] == ["Surgery"]
    week = rows(acme.dispatcher, day="2031-03-05", view="week")["North"]["Lead"]
    assert [each.detail for each in week] == ["Tue", "Thu"]
    south = rows(acme.dispatcher, team=acme.south.id)
    assert (list(south), south[""][None], len(south["South"]["Outsider"])) == (["", "South"], [], 1)

    own = rows(acme.rep)
    assert (list(own), list(own["North"])) == (["", "North"], ["Rep", "Lead", "Observer", "Teammate"])
    assert [(each.name, each.may) for each in own["North"]["Teammate"]] == [("<b>Roof</b>", "move"), ("Booked", "")]
    assert [each.name for each in own["North"]["Lead"]] == ["Time off"]
    page = acme.rep.client.get("/schedule/", {"day": DAY, "view": "week"}).text
    assert [text for text in ("Secret", "Surgery", "Elsewhere", "<b>Roof", " style=", "<script>") if text in page] == []


def test_what_is_outside_working_hours_or_the_week_is_still_drawn(acme):
    with acting(acme.admin) as admin:
        booking.book(admin, acme.job(), When.on(date(2031, 3, 1), date(2031, 3, 4)), [acme.rep.id])
    book(acme, acme.job("outsider", "south"), at(0, 9).replace(2031, 3, 1), acme.teammate, hours=100)
    book(acme, acme.job(), at(0, 22).replace(2031, 3, 5), acme.rep, hours=4)
    assert [each.place for each in rows(acme.admin, day="2031-03-05", view="week")["North"]["Rep"]] == ["w2", "x2 w2"]
    assert [each.place for each in rows(acme.admin, day="2031-03-05")["North"]["Rep"]] == ["x50 x6 w8"]
    assert [each.place for each in rows(acme.admin, day="2031-03-06")["North"]["Rep"]] == ["w8"]
    assert [each.place for each in rows(acme.admin, day="2031-03-04")["North"]["Rep"]] == ["w40"]
    [hidden] = rows(acme.rep, day="2031-03-04")["North"]["Teammate"]
    assert (hidden.name, hidden.place) == ("Booked", "w40")
    for query, error in [
        ({"day": "9999-12-31"}, "is not a date"),
        ({"day": "x"}, "not a date"),
        ({"team": "x"}, "no such"),
    ]:
        assert error in acme.admin.client.get("/schedule/", query).text


def test_the_dispatchers_home_has_what_is_waiting_in_as_many_queries_however_busy(acme):
    def load(**query):
        with CaptureQueriesContext(connection) as queries:
            return acme.dispatcher.client.get("/", {"day": DAY, "view": "week", **query}), len(queries)

    load()
    _, when_empty = load()
    called_back = acme.job(title="Inspected")
    visit = book(acme, called_back, at(1, 7), acme.rep)
    with acting(acme.admin) as admin:
        booking.finish(admin, visit)
        Prospect.objects.create(name="Wanda Web")
    for title, status in [("Older", "new"), ("Newer", "new"), ("Held", "on_hold"), ("Done", "completed")]:
        acme.job("teammate" if title == "Newer" else "rep", title=title, status=status)
    for hour in range(8, 12):
        book(acme, acme.job(), at(1, hour), acme.rep, acme.outsider)

    response, when_busy = load()
    assert when_busy == when_empty <= 7
    assert "Wanda Web" in response.text
    assert [job.title for job in response.context["to_book"]] == ["Newer", "Older", "Inspected"]
    assert [job.title for job in load(q="old")[0].context["to_book"]] == ["Older"]
    assert [job.title for job in acme.rep.client.get("/schedule/").context["to_book"]] == ["Older", "Inspected"]


def test_a_teams_jobs_to_book_and_those_with_no_team_are_read_in_order_from_an_index(acme):
    for title, team in [("First", "north"), ("Loose", None), ("Other", "south"), ("Last", "north")]:
        acme.job(None, team, title=title)
    with acting(acme.dispatcher) as identity, connection.cursor() as cursor:
        with CaptureQueriesContext(connection) as queries:
            found = jobs_to_book(identity, Window(DAY, team_id=acme.north.id), 2)
        assert [job.title for job in found] == ["Last", "Loose"]
        cursor.execute("set local enable_sort = off")
        cursor.execute(f"explain {queries[0]['sql']}")
        assert "using jobs_to_book" in str(cursor.fetchall())


def test_what_was_typed_stays_text_in_a_block(acme):
    job = acme.job(title='"><u>title', customer_name='"><u>name', address='"><u>address')
    book(acme, job, at(1, 9), acme.rep)
    page = acme.dispatcher.client.get("/schedule/", {"day": DAY}).text
    assert (page.count("<u>"), page.count("&quot;&gt;&lt;u&gt;")) == (0, 6)


def test_the_boards_visits_are_also_offered_as_a_queryset(acme):
    visit = book(acme, acme.job(), at(1, 9), acme.rep)
    with acting(acme.dispatcher):
        assert [(each, each.crew) for each in visits_in(Window(DAY))] == [(visit, [acme.rep.id])]
