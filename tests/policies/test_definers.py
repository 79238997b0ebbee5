"""A SECURITY DEFINER function runs as the owner, so its own checks are all that guard it. Each is tried by everyone."""

from datetime import timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from accounts.identity_scopes import Task
from accounts.models import Invitation
from accounts.people import invitations, members
from accounts.scopes import identity_scope
from dashboards.jobs.models import Job
from dashboards.prospects.models import Prospect
from dashboards.spreadsheets.models import Import
from tests.policies import tasks
from tests.policies.matrix import STAFF, passes, service_token, who_may
from tests.support.database import holding, owner_connection, present, value
from tests.support.signing_in import login_of

OFFICE = "admin dispatcher service"
HOLDS_LOCK = "select from jobs where id = %s for no key update skip locked"


def names(actors):
    return set(actors.split())


def identity_and(task_names):
    return {"identity", *(tasks.PREFIX + task for task in task_names.split())}


def ids(web, statement, params=None):
    return {found for (found,) in web.execute(statement, params)}


@pytest.mark.guards("matching_jobs", "find_prospects", "drilldown_ids")
def test_a_function_that_finds_ids_gives_those_that_its_table_or_view_does(world, web):
    pairs = {
        "find_jobs('roof', 999)": "jobs where title = 'Roof repair'",
        "find_prospects('pat', 999)": "prospects where name ~ '^Pat'",
        "drilldown_ids('created', '-infinity', 'infinity', null, null, null, null, null, null, false, 999)": (
            "job_drilldown"
        ),
    }
    for call, rows in pairs.items():
        sizes = set()
        for name, token in world.recent_tokens().items():
            with holding(web, token):
                found = ids(web, f"select velocity.{call}")
                assert found == ids(web, f"select id from {rows}"), (call, name)
                sizes.add(len(found))
        assert len(sizes) > 1


@pytest.mark.guards("matching_jobs")
def test_the_span_of_a_search_counts_the_jobs_that_the_policy_shows(world, web):
    shown = "select count(*)::int, min(created_at), max(created_at) from jobs where search @@ '^roof | roof'"
    span = "select oldest, newest from velocity.matching_jobs('roof', %s, null, true)"
    for name, token in world.recent_tokens().items():
        with holding(web, token):
            count, *ends = web.execute(shown).fetchone()
            for most in (count + 1, 999):
                assert list(web.execute(span, [most]).fetchone()) == ends, name
            assert web.execute(span, [count]).fetchone() == (None, None), name


@pytest.mark.guards("matching_jobs", "find_customers")
def test_a_rare_word_is_found_in_ones_own_organisation_only(acme, globex, web):
    """Its search reads the word index alone, which holds every organisation's rows."""
    job, _ = (cast.job(customer_name="Zanzibar", customer_email="z@example.com") for cast in (acme, globex))
    with holding(web, acme.admin.sign_in().access):
        assert ids(web, "select velocity.find_jobs('zanzibar', 9)") == {job.id}
        assert ids(web, "select velocity.find_customers('zanzibar', 9)") == {job.customer_id}


@pytest.mark.guards("matching_jobs")
def test_so_is_a_word_that_the_statistics_call_common(acme, globex, web, owner):
    made = {}
    for cast in (acme, globex):
        with cast.service():
            share = value(owner, "select count(*) from jobs") // 20 + 5
            made[cast.org.id] = Job.objects.bulk_create(Job(title="Quonset") for _ in range(share))
    owner.execute("analyze jobs (search)")
    assert not value(owner, "select velocity.is_rare('jobs', '^quonset')")
    with holding(web, acme.admin.sign_in().access):
        assert ids(web, "select velocity.find_jobs('quonset', 9999)") == {job.id for job in made[acme.org.id]}


@pytest.mark.guards("bearer")
def test_the_bearer_is_the_tokens_own_person_and_organisation(world, web):
    for cast in (world.home, world.abroad):
        with holding(web, cast.rep.sign_in().access):
            bearer = value(web, "select velocity.bearer()")
        assert (bearer["email"], bearer["org_slug"]) == (cast.rep.email, cast.org.slug)


@pytest.mark.guards("job_named")
def test_a_reference_is_turned_into_an_id_for_those_who_record_payments(world, web):
    job = next(row.id for row in world.rows if row.table == "jobs")
    finders = who_may(web, world.recent_tokens(), "select where velocity.job_named(%s, '') is not null", [job])
    assert finders == names(f"{OFFICE} stripe")


@pytest.mark.guards("serviced_org")
@pytest.mark.parametrize("work", ["verify", "compact", "rebuild"])
def test_only_upkeep_works_on_rollups(world, web, work):
    keepers = who_may(web, world.recent_tokens(), f"select count(*) from velocity.{work}_rollups()")
    assert keepers == {"service", "foreign-service", "rollup_upkeep"}  # Each in its own organisation.


@pytest.mark.guards("busy_times")
def test_colleagues_learn_when_someone_is_busy_and_nobody_else_does(world, web):
    now = timezone.now()
    span = [[world.home.rep.id], now - timedelta(days=1), now + timedelta(days=1)]
    for kind in ("visit_id is null", "visit_id is not null"):
        asking = f"select from velocity.busy_times(%s, %s, %s) where {kind}"
        assert who_may(web, world.recent_tokens(), asking, span) == names(f"{OFFICE} {STAFF}")


@pytest.mark.guards("crew_job_ids")
def test_a_place_on_a_visit_counts_only_for_its_own_person_while_they_are_a_rep(world, web):
    job = next(row.id for row in world.rows if (row.table, row.case) == ("jobs", "with a crew"))
    crew = who_may(web, world.recent_tokens(), "select where %s = any (velocity.crew_job_ids())", [job])
    assert crew == {"teammate", "outsider"}


@pytest.mark.guards("lock_jobs")
def test_a_job_is_locked_only_by_those_who_may_change_it_or_its_visits(world, web):
    lockers = {"with a crew": "rep lead teammate outsider", "given to someone who is not staff": "", "nobody's": ""}
    lockers["the rep's, in North"] = "rep lead"
    jobs = {row.case: row.id for row in world.rows if row.table == "jobs" and row.case in lockers}
    with owner_connection() as other:
        for name, token in world.recent_tokens().items():
            with holding(web, token):
                web.execute("select velocity.lock_jobs(%s)", [list(jobs.values())])
                locked = {case for case, job in jobs.items() if not other.execute(HOLDS_LOCK, [job]).rowcount}
            assert locked == {case for case, who in lockers.items() if name in names(f"{OFFICE} {who}")}, name


@pytest.mark.guards("find_link", "count_attempt", "stripe_organisations", "prune_identity")
def test_only_its_own_task_gets_anything_from_a_function(world, web):
    answers = {
        f"select where velocity.find_link('{world.home.org.slug}') is not null": (
            "find_link sign_in change_credentials register"
        ),
        "select from velocity.count_attempt('probe', 1)": "throttle",
        "select from velocity.stripe_organisations()": "find_stripe_signer",
        "select velocity.prune_identity('1000 days', '1000 days')": "prune",
    }
    actors = {name: token for name, token in world.recent_tokens().items() if "-" not in name}
    for statement, allowed in answers.items():
        assert who_may(web, actors, statement) == identity_and(allowed)


@pytest.mark.guards("refund_attempt", "forget_attempts")
@pytest.mark.parametrize("function", ["refund_attempt", "forget_attempts"])
def test_only_throttling_uncounts_an_attempt(world, web, function):
    actors, counter = world.recent_tokens(), next(row.id for row in world.rows if row.table == "throttles")
    uncounted = set()
    for name in [name for name in actors if "-" not in name]:
        with holding(web, actors[name]):
            web.execute(f"select velocity.{function}(%s)", [world.home.org.slug])
            present(web, actors["identity"])
            if not passes(web, "select from throttles where id = %s and attempts = 1", [counter]):
                uncounted.add(name)
    assert uncounted == identity_and("throttle")


@pytest.mark.guards("waiting_imports")
def test_only_the_search_for_imports_lists_those_that_wait(world, acme, web, owner):
    with acme.admin.scope():
        waiting = Import.objects.create(name="a", size=1, started_by_id=acme.admin.id, state="reading")
    try:
        listers = who_may(web, world.recent_tokens(), "select from velocity.waiting_imports()")
    finally:
        owner.execute("update imports set state = 'discarded' where id = %s", [waiting.id])
    assert listers == identity_and("find_imports other-find_imports")


@pytest.mark.guards("requests_under", "confirm_requests")
def test_only_registration_lists_and_confirms_requests(world, web):
    actors = world.recent_tokens()
    request = next(row.id for row in world.rows if (row.table, row.case) == ("prospects", "a stranger's"))
    actors = actors | {"foreign-registration": service_token(world.abroad.org.id, "registration")}
    assert who_may(web, actors, "select from velocity.requests_under('') where id = %s", [request]) == {"registration"}
    confirmers = set()
    for name, token in actors.items():
        with holding(web, token):
            if passes(web, "select velocity.confirm_requests('', %s)", [[request]]):
                present(web, actors["service"])
                if passes(web, "select from prospects where id = %s and not is_unconfirmed", [request]):
                    confirmers.add(name)
    assert confirmers == {"registration"}


@pytest.mark.guards("claim_requests")
def test_a_customer_claims_only_requests_under_their_address_in_their_organisation(acme, globex, web, owner):
    made = []
    for cast, email in ((acme, acme.customer.email), (acme, "other@example.com"), (globex, acme.customer.email)):
        with cast.service():
            made.append(Prospect.objects.create(name="Sam", email=email).id)
    with holding(web, acme.customer.sign_in().access, commit=True):
        web.execute("select velocity.claim_requests()")
    assert ids(owner, "select id from prospects where id = any (%s) and customer_id is not null", [made]) == {made[0]}


@pytest.mark.guards("task_email")
def test_a_task_reaches_one_login_however_it_is_named(acme, web):
    with acme.rep.scope() as scope:
        sign_in = scope.claims["sid"]
    acme.lead.sign_in()
    for bound in ({"user_id": acme.rep.membership.user_id}, {"membership_id": acme.rep.id}, {"sign_in_id": sign_in}):
        with holding(web, tasks.token(Task.LOOK_UP, **bound)):
            assert ids(web, "select email from users") == {acme.rep.email}


def join_tokens(invited, stranger, here):
    return {
        "invited": tasks.token(Task.JOIN, email=invited, joins=here.org.id),
        "not invited": tasks.token(Task.JOIN, email=stranger, joins=here.org.id),
        "joining another": tasks.token(Task.JOIN, email=invited, joins=uuid4()),
        "registering": tasks.token(Task.REGISTER, email=invited, joins=here.org.id),
        "admin": here.admin.sign_in().access,
    }


def invite(cast, email, **values):
    with cast.service():
        return Invitation.objects.create(email=email, invited_by_id=cast.admin.id, expires_at=timezone.now(), **values)


@pytest.mark.guards("grant_invited_roles")
def test_joining_gives_what_the_invitation_names_to_the_login_that_it_names(acme, globex, web):
    with identity_scope():
        members.add_member(globex.org.id, login_of(acme.slt.email), "Also here", [])
    invite(acme, acme.rep.email, roles=["admin"])
    teams = [str(acme.south.id), str(globex.south.id)]
    offer = invite(acme, acme.slt.email, roles=["marketing"], team_ids=teams, team_role="viewer")
    actors = join_tokens(acme.slt.email, acme.viewer.email, acme)
    actors["joining their other"] = tasks.token(Task.JOIN, email=acme.slt.email, joins=globex.org.id)
    with identity_scope() as scope:
        everyones = scope.token

    def held():
        present(web, everyones)
        rights = """
            select membership_id, role::text from membership_roles where org_id = any (%(orgs)s)
            union select membership_id, role::text || team_id from team_members where org_id = any (%(orgs)s)
        """
        return set(web.execute(rights, {"orgs": [acme.org.id, globex.org.id]}))

    named = {(acme.slt.id, "marketing"), (acme.slt.id, f"viewer{acme.south.id}")}
    for name, token in actors.items():
        with web.transaction(force_rollback=True):
            before = held()
            present(web, token)
            web.execute("select velocity.grant_invited_roles(%s)", [offer.id])
            assert held() - before == (named if name == "invited" else set()), name


@pytest.mark.guards("claim_membership")
def test_only_the_invited_login_takes_the_membership_that_waits_for_it(acme, globex, web):
    with acme.service():
        waiting = invitations.add_person("Nia")
    offer = invite(acme, globex.rep.email, membership_id=waiting.id)
    actors = join_tokens(globex.rep.email, globex.slt.email, acme)
    claim = "select where velocity.claim_membership(%s, 'Nia') = %s"
    assert who_may(web, actors, claim, [offer.id, waiting.id]) == {"invited"}
    # An admin who points an invitation at a colleague does not hand that colleague's place to another login.
    takeover = invite(acme, globex.slt.email, membership_id=acme.rep.id)
    assert not who_may(web, actors, claim, [takeover.id, acme.rep.id])


@pytest.mark.guards("guard_import_orders")
def test_upkeep_can_stop_an_import_but_not_start_or_redirect_one(world, web):
    actors = {name: world.recent_tokens()[name] for name in ("admin", "import_upkeep")}
    upload = next(row.id for row in world.rows if (row.table, row.case) == ("imports", "another's, taken over"))
    take_over = f"started_by_id = '{world.home.admin.id}'"
    assert who_may(web, actors, f"update imports set {take_over} where id = %s", [upload]) == {"admin"}
    upload = next(row.id for row in world.rows if (row.table, row.case) == ("imports", "the admin's own"))
    for change in ("state = 'importing'", """mapping = '{"a": 1}'""", "skips_invalid = true"):
        assert who_may(web, actors, f"update imports set {change} where id = %s", [upload]) == {"admin"}
    assert who_may(web, actors, "update imports set state = 'discarded' where id = %s", [upload]) == set(actors)
