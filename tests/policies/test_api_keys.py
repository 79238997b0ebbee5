"""What Postgres makes of an API key's token, in raw SQL."""

from dataclasses import replace
from uuid import uuid4

import pytest
from psycopg import errors

from accounts.api_keys import keys
from accounts.identity_scopes import Task
from accounts.models import Membership
from accounts.scopes import acting_as, identity_scope
from accounts.signin import sessions
from dashboards.contacts.models import Customer
from tests.policies import matrix, tasks
from tests.policies.matrix import who_may
from tests.support.api_keys import make_key, token_of
from tests.support.cast import PEOPLE
from tests.support.database import holding, present, value

JOBS = "select count(*) from jobs"
WRITTEN_BY_KEYS = {"jobs", "visits", "visit_people", "customers"}
NEW_KEY = """
insert into api_keys
    (org_id, membership_id, name, secret_digest, expires_at, passed_second_step, created_at, last_used_at)
values (velocity.org_id(), velocity.membership_id(), 'Mine', 'x', now() + %s::interval, true, now() + '9 years', now())
returning passed_second_step, created_at = now(), last_used_at
"""


@pytest.fixture
def _no_keys_left(world, owner):
    before = value(owner, "select array_agg(id) from api_keys where org_id = %s", [world.home.org.id])
    yield
    owner.execute("delete from api_keys where org_id = %s and id <> all (%s)", [world.home.org.id, before])


@pytest.mark.usefixtures("_no_keys_left")
@pytest.mark.parametrize("who", ["admin", "rep"])
def test_a_key_reads_what_its_owner_does_and_writes_only_work_if_allowed(world, web, who):
    person, signed_in = getattr(world.home, who), world.recent_tokens()[who]
    reading, writing = (token_of(make_key(person, may_write=may)) for may in (False, True))
    wrong = []
    for row in world.rows:
        for command in matrix.COMMANDS:
            if who not in row.select.split() or who not in getattr(row, command).split():
                continue
            reads = command == "select" and row.table != "api_keys"
            for token, expected in ((reading, reads), (writing, reads or row.table in WRITTEN_BY_KEYS)):
                if matrix.attempt(command, web, token, row, signed_in) != expected:
                    wrong.append((command, row.table, row.case, token is writing))
        if who not in row.select.split() and matrix.attempt("select", web, reading, row, None):
            wrong.append(("select", row.table, row.case))
    assert wrong == []


@pytest.mark.guards("check_key_write", "track_write", "match_customers")
def test_a_read_only_key_cannot_write_by_any_sql(acme, web):
    job = acme.job()
    with acme.service():
        pair = [Customer.objects.create(name=name).id for name in ("Pat", "Sam")]
    reading, writing = (token_of(make_key(acme.admin, may_write=may)) for may in (False, True))
    attempts = [
        ("update jobs set title = 'Mine'", None),
        ("with gone as (delete from jobs returning 1) select from gone", None),
        ("select velocity.merge_customers(%s, %s)", pair),
        ("select velocity.match_customers('{}', '{}', '{new@x.example}')", None),
        # Nor is a token that may write of any use, once the statement has begun.
        ("update jobs set title = set_config('velocity.token', %s, true)", [writing]),
    ]
    for statement, params in attempts:
        with pytest.raises(errors.InsufficientPrivilege, match="read-only"), holding(web, reading):
            web.execute(statement, params)
    with holding(web, writing):
        assert web.execute("update jobs set title = 'Mine' where id = %s", [job.id]).rowcount == 1
    for statement in ("update organisations set admins_need_totp = false", "delete from calendar_feeds"):
        with pytest.raises(errors.InsufficientPrivilege, match="only jobs"), holding(web, writing):
            web.execute(statement)
    # Its claim cannot be changed, since the signature covers it.
    with holding(web, ".".join([*writing.split(".")[:2], reading.split(".")[2]])):
        assert value(web, JOBS) == 0


@pytest.mark.guards("claims", "end_api_keys")
@pytest.mark.parametrize(
    "ending",
    [
        "delete from api_keys where membership_id = %s and not may_write",
        "update api_keys set expires_at = now() where membership_id = %s and not may_write",
        "update memberships set is_active = false where id = %s",
        "update users set is_active = false where id = (select user_id from memberships where id = %s)",
        "insert into membership_roles (org_id, membership_id, role) "
        "select org_id, id, 'slt' from memberships where id = %s",
    ],
)
def test_a_keys_token_reads_nothing_from_the_next_statement(acme, web, owner, ending):
    acme.job()
    make_key(acme.rep, may_write=True)
    secret, colleagues = make_key(acme.rep), token_of(make_key(acme.teammate))
    with holding(web, token_of(secret)):
        assert value(web, JOBS) == 1
        owner.execute(ending, [acme.rep.id])
        assert value(web, JOBS) == 0
        present(web, colleagues)
        assert value(web, JOBS) == 1
    if "is_active" in ending:
        owner.execute(ending.replace("false", "true"), [acme.rep.id])
        assert keys.find(secret) is None


@pytest.mark.guards("claims")
def test_a_key_stands_only_for_its_own_active_owner(acme, owner):
    """Deactivation deletes a person's keys. Here one is left, as after a restore."""
    key, enter = keys.find(make_key(acme.rep)), "select velocity.enter(%s)"
    token = keys.token_for(key)
    assert value(owner, enter, [token])
    assert not value(owner, enter, [keys.token_for(replace(key, membership_id=acme.teammate.id))])
    with owner.transaction(force_rollback=True):
        row = value(owner, "select k::text from api_keys k where id = %s", [key.id])
        owner.execute("update memberships set is_active = false where id = %s", [acme.rep.id])
        owner.execute("insert into api_keys select (%s::api_keys).*", [row])
        assert not value(owner, enter, [token])


@pytest.mark.guards("api_keys", "settle_api_key", "read_users_password", "read_api_keys_secret_digest")
def test_only_a_sign_in_makes_or_sees_keys_and_it_cannot_claim_a_second_step(acme, web):
    secret = make_key(acme.admin, may_write=True)
    key_id = keys.find(secret).id
    with holding(web, token_of(secret)):
        assert value(web, "select count(*) from api_keys") == 0
        assert value(web, "select velocity.read_users_password(velocity.user_id())") is None
        assert value(web, "select velocity.read_api_keys_secret_digest(%s)", [key_id]) is None
    with acting_as(acme.admin.id) as delegate:
        others = {"key": token_of(secret), "delegate": delegate.token}
    assert who_may(web, others, NEW_KEY.partition("returning")[0], ["1 day"]) == set()
    assert who_may(web, others, "delete from api_keys") == set()
    for passed in (True, False):
        with holding(web, sessions.start(acme.admin.membership, passed_second_step=passed).access):
            assert web.execute(NEW_KEY, ["365 days"]).fetchone() == (passed, True, None)
    with pytest.raises(errors.CheckViolation), holding(web, acme.admin.sign_in().access):
        web.execute(NEW_KEY, ["367 days"])


@pytest.mark.guards("use_api_key", "revoke_api_keys")
def test_only_their_own_tasks_find_a_key_or_revoke_a_logins(world, acme, web, owner):
    digest = value(owner, "select secret_digest from api_keys where membership_id = %s", [world.home.rep.id])
    finders = who_may(web, world.recent_tokens(), "select from velocity.use_api_key(%s)", [digest])
    assert finders == {"identity", "task:use_api_key", "task:other-use_api_key"}
    assert who_may(web, world.recent_tokens(), "select from velocity.use_api_key(%s)", [uuid4().hex]) == set()

    own, colleagues = (keys.find(make_key(person)).id for person in (acme.rep, acme.teammate))
    admin = acme.admin.sign_in().access
    for task, left in ((Task.LOOK_UP, {own, colleagues}), (Task.KEEP_SIGN_INS, {colleagues})):
        # Never committed, since a mutant may revoke the world's keys too.
        with holding(web, tasks.token(task, email=acme.rep.email)):
            web.execute("select velocity.revoke_api_keys()")
            present(web, admin)
            assert set(value(web, "select array(select id from api_keys)")) == left


@pytest.mark.guards("changed_jobs")
def test_the_changed_jobs_are_those_that_the_policy_shows(world, web):
    feed = "select job_id from velocity.changed_jobs('infinity', '-infinity', gen_random_uuid(), 999)"
    for name, token in world.recent_tokens().items():
        with holding(web, token):
            is_person = value(web, "select velocity.membership_id() is not null")
            assert set(web.execute(feed)) == (set(web.execute("select id from jobs")) if is_person else set()), name


@pytest.mark.guards("changed_jobs", "stamp_deleted_jobs", "stamp_jobs", "access_changed_at")
def test_a_departure_is_told_to_exactly_those_who_saw_the_job(acme, globex, web, owner):
    actors = {name: getattr(acme, name).sign_in().access for name in PEOPLE} | {
        "foreign": globex.admin.sign_in().access
    }
    told = "select from velocity.changed_jobs('-infinity', '-infinity', gen_random_uuid(), 999) where job_id = %s"
    for assignee, team in (("outsider", "north"), ("rep", None), (None, None)):
        job = acme.job(assignee, team)
        readers = who_may(web, actors, "select from jobs where id = %s", [job.id])
        owner.execute("delete from jobs where id = %s", [job.id])
        assert who_may(web, actors, told, [job.id]) == readers
    owner.execute("delete from team_members where membership_id = %s", [acme.rep.id])
    actors["rep"] = acme.rep.sign_in().access
    assert who_may(web, actors, "select where velocity.access_changed_at() is not null") == {"rep"}


@pytest.mark.guards("changed_jobs")
def test_a_departure_is_not_told_to_a_reused_id_in_another_organisation(acme, globex, web, owner):
    told = "select from velocity.changed_jobs('-infinity', '-infinity', gen_random_uuid(), 999)"
    owner.execute("delete from jobs where id = %s", [acme.job().id])
    assert who_may(web, {"dispatcher": acme.dispatcher.sign_in().access}, told)
    owner.execute("delete from memberships where id = %s", [acme.dispatcher.id])
    with identity_scope():
        login = acme.dispatcher.membership.user
        namesake = Membership.objects.create(id=acme.dispatcher.id, org_id=globex.org.id, user=login, name="Sam")
    owner.execute(
        "insert into membership_roles (org_id, membership_id, role) values (%s, %s, 'dispatcher')",
        [globex.org.id, namesake.id],
    )
    with holding(web, sessions.start(namesake).access):
        assert value(web, "select velocity.has_role('dispatcher')")
        assert web.execute(told).rowcount == 0


@pytest.mark.guards("changes_settled_at")
def test_a_writer_holds_back_only_its_own_organisations_changes(acme, globex, web, owner):
    job, actors = acme.job(), {cast: cast.admin.sign_in().access for cast in (acme, globex)}
    with owner.transaction(force_rollback=True):
        began = value(owner, "update jobs set title = 'New' where id = %s returning now()", [job.id])
        assert who_may(web, actors, "select where velocity.changes_settled_at() <= %s", [began]) == {acme}
