"""A job and its visits stay in step, whichever is written."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.utils import timezone

from accounts.models import Organisation
from dashboards.jobs.models import Job
from dashboards.visits import booking
from tests.dashboards.visits.support import acting, at, book, visits_of, write
from tests.support.commands import until
from tests.support.database import holding, owner_connection, value


def summary(cast, job):
    return [(visit.starts_at, visit.status) for visit in visits_of(cast, job)]


def test_writing_an_appointment_makes_moves_and_cancels_one_visit(acme):
    job = acme.job(scheduled_at=at(2, 9))
    [visit] = visits_of(acme, job)
    assert (visit.starts_at, visit.ends_at, visit.people_ids) == (at(2, 9), at(2, 10), [acme.rep.id])

    assert write(acme, job, scheduled_at=at(3, 14)).version == 2
    [moved] = visits_of(acme, job)
    assert (moved.id, moved.ends_at, moved.version) == (visit.id, at(3, 15), 2)

    write(acme, job, scheduled_at=at(4))
    [whole_day] = visits_of(acme, job)
    assert (whole_day.all_day, whole_day.ends_at) == (True, at(5))

    assert write(acme, job, scheduled_at=None).scheduled_at is None
    write(acme, job, scheduled_at=at(6, 8))
    assert summary(acme, job) == [(at(4), "cancelled"), (at(6, 8), "scheduled")]


def test_the_appointment_is_the_next_unfinished_visit_or_else_the_last(acme):
    job = acme.job()
    second, first = book(acme, job, at(5, 9), acme.rep), book(acme, job, at(2, 9), acme.outsider)
    assert (acme.reread(job).scheduled_at, acme.reread(job).status) == (at(2, 9), "scheduled")
    with acting(acme.outsider) as crew:
        booking.finish(crew, first)
    assert acme.reread(job).scheduled_at == at(5, 9)
    with acting(acme.rep) as rep:
        booking.finish(rep, second)
    assert (acme.reread(job).scheduled_at, acme.reread(job).is_open) == (at(5, 9), True)

    write(acme, job, scheduled_at=at(9, 9))
    assert summary(acme, job) == [(at(2, 9), "completed"), (at(5, 9), "completed"), (at(9, 9), "scheduled")]


def test_a_job_says_when_its_visits_are_all_finished_and_that_is_no_new_version(acme, web):
    def after(statement):
        web.execute(statement)
        return web.execute("select visits_finished, version from jobs order by reference = 'copy' desc").fetchone()

    acme.job(scheduled_at=at(-1, 9))
    with holding(web, acme.admin.sign_in().access):
        assert after("update visits set status = 'completed'") == (True, 1)
        assert after("update visits set status = 'scheduled'") == (False, 1)
        assert value(web, "select count(*) from audit_entries where table_name = 'jobs' and action = 'update'") == 0
        after("update jobs set status = 'completed'")
        assert after("update jobs set status = 'new'") == (False, 3)
        assert after("update visits set status = 'completed'") == (True, 3)
        assert after("update jobs set scheduled_at = now()") == (False, 4)
        assert after("update visits set status = 'cancelled' where status = 'scheduled'")[0] is True
        assert after("delete from visits")[0] is False
        copy = (
            "insert into jobs (org_id, reference, title, visits_finished) select org_id, 'copy', title, true from jobs"
        )
        assert after(copy) == (False, 1)


def test_one_write_is_one_version_even_if_the_visits_correct_it(acme):
    job = acme.job(scheduled_at=at(1, 9))
    book(acme, job, at(2, 9), acme.rep)
    before = acme.reread(job).version
    after = write(acme, job, scheduled_at=at(3, 9))
    assert (after.scheduled_at, after.version) == (at(2, 9), before + 1)


def test_closing_a_job_closes_its_visits_and_reopening_brings_them_back(acme):
    job = acme.job(scheduled_at=at(0, 23))
    book(acme, job, at(3, 9), acme.teammate)
    with acting(acme.admin) as admin:
        booking.cancel(admin, book(acme, job, at(4, 9)))
    booked = summary(acme, job)

    assert write(acme, job, status="completed", completed_at=timezone.now()).scheduled_at == at(0, 23)
    assert [status for _, status in summary(acme, job)] == ["completed", "cancelled", "cancelled"]
    write(acme, job, status="in_progress")
    assert summary(acme, job) == booked

    assert write(acme, job, status="cancelled").scheduled_at == at(0, 23)
    assert {status for _, status in summary(acme, job)} == {"cancelled"}
    write(acme, job, status="scheduled", scheduled_at=at(1, 9))
    assert summary(acme, job) == [(at(1, 9), "scheduled"), *booked[1:]]


def test_history_keeps_its_date_and_gets_a_visit_only_when_reopened(acme):
    job = acme.job(status="completed", scheduled_at=at(-40, 9))
    assert write(acme, job, scheduled_at=at(-41, 9)).scheduled_at == at(-41, 9)
    assert summary(acme, job) == []
    write(acme, job, status="scheduled")
    assert summary(acme, job) == [(at(-41, 9), "scheduled")]


def test_a_visit_of_the_assignee_alone_follows_the_job_and_a_crews_does_not(acme):
    job = acme.job(None, None, scheduled_at=at(1, 9))

    def people():
        return [set(visit.people_ids) for visit in visits_of(acme, job)]

    def readers():
        found = set()
        for name in ("rep", "teammate", "outsider"):
            with getattr(acme, name).scope():
                found |= {name} if Job.objects.filter(pk=job.pk).exists() else set()
        return found

    write(acme, job, assignee_id=acme.outsider.id)
    assert (people(), readers()) == ([{acme.outsider.id}], {"outsider"})
    write(acme, job, assignee_id=acme.rep.id)
    assert (people(), readers()) == ([{acme.rep.id}], {"rep"})

    book(acme, job, at(2, 9), acme.rep, acme.teammate)
    write(acme, job, assignee_id=None)
    assert (people(), readers()) == ([set(), {acme.rep.id, acme.teammate.id}], {"rep", "teammate"})


def test_many_jobs_in_one_statement_of_raw_sql(acme, web):
    with holding(web, acme.admin.sign_in().access):
        web.execute(
            "insert into jobs (org_id, reference, title, assignee_id, scheduled_at) "
            "select %s, n, 'Roof', %s, %s + n * interval '1 minute' from generate_series(1, 300) n",
            [acme.org.id, acme.rep.id, at(1, 9)],
        )
        web.execute("update jobs set scheduled_at = scheduled_at + interval '1 day', assignee_id = %s", [acme.lead.id])
        in_step = "select count(*) from jobs j, visits v, visit_people p where v.job_id = j.id and p.visit_id = v.id "
        assert value(web, in_step + "and starts_at = scheduled_at and membership_id = assignee_id") == 300
        assert value(web, "select count(*) from visits") == value(web, "select count(*) from visit_people") == 300
        assert value(web, "select count(*) from visits where crew_ids = array[%s]", [acme.lead.id]) == 300
        web.execute("delete from visits")
        assert value(web, "select count(scheduled_at) from jobs") == 0


def test_a_visits_list_of_people_follows_its_places_and_nothing_else(acme, web):
    def stored():
        return web.execute("select crew_ids, version from visits").fetchone()

    job, crew = acme.job(), sorted([acme.rep.id, acme.lead.id])
    with holding(web, acme.admin.sign_in().access):
        web.execute(
            "insert into visits (org_id, job_id, starts_at, ends_at, crew_ids) values (%s, %s, %s, %s, %s)",
            [acme.org.id, job.id, at(1, 9), at(1, 10), crew],
        )
        assert stored() == ([], 1)
        web.execute(
            "insert into visit_people (org_id, visit_id, membership_id) select org_id, id, unnest(%s) from visits",
            [crew],
        )
        assert stored() == (crew, 1)
        web.execute("delete from visit_people where membership_id = %s", [acme.rep.id])
        assert stored() == ([acme.lead.id], 1)
        # LIMIT leaves the deletion to end last, so its trigger fires after the insertion's.
        web.execute(
            "with gone as (delete from visit_people returning org_id, visit_id, membership_id) "
            "insert into visit_people (org_id, visit_id, membership_id) select * from gone limit 1"
        )
        assert (stored(), value(web, "select count(*) from visit_people")) == (([acme.lead.id], 1), 1)
        assert value(web, "select count(*) from audit_entries where table_name = 'visits' and action = 'update'") == 0
        assert not value(web, "select has_column_privilege('visits', 'crew_ids', 'update')")


def test_naming_another_job_on_a_place_opens_nothing(acme, web):
    own, other = acme.job(), acme.job("outsider", "south")
    visit = book(acme, own, at(1, 9))
    with holding(web, acme.rep.sign_in().access):
        web.execute(
            "insert into visit_people (org_id, visit_id, membership_id, job_id) values (%s, %s, %s, %s)",
            [acme.org.id, visit.id, acme.rep.id, other.id],
        )
        assert value(web, "select array_agg(id) from jobs") == [own.id]


def test_crew_find_the_job_in_the_list_and_by_search(acme):
    job = acme.job(title="Skylight")
    acme.job(title="Skylight too")
    book(acme, job, at(1, 9), acme.outsider)
    with acting(acme.outsider) as crew:
        assert list(Job.objects.visible_to(crew)) == list(Job.objects.matching("skyl")) == [job]


def test_a_change_of_time_zone_waits_for_a_booking_and_does_not_deadlock(acme, owner):
    job = acme.job(scheduled_at=at(3))
    move = "update organisations set timezone = 'Asia/Tokyo' where id = %s"
    with owner_connection() as other, ThreadPoolExecutor(1) as pool:
        with owner.transaction():
            owner.execute("select from jobs where id = %s for no key update", [job.id])
            moving = pool.submit(other.execute, move, [acme.org.id])
            until(lambda: value(owner, "select pg_blocking_pids(%s)", [other.info.backend_pid]))
            owner.execute("update jobs set status = 'cancelled' where id = %s", [job.id])
        assert moving.result().rowcount == 1


def test_a_day_with_no_time_stays_that_day_in_a_new_time_zone(acme):
    job = acme.job(scheduled_at=at(3))
    with acting(acme.admin):
        Organisation.objects.filter(pk=acme.org.id).update(timezone="Asia/Tokyo")
    [visit] = visits_of(acme, job)
    with timezone.override("Asia/Tokyo"):
        assert (visit.first_day, visit.last_day) == (at(3).date(), at(3).date())
    assert acme.reread(job).scheduled_at == visit.starts_at == visit.ends_at - timedelta(days=1)
