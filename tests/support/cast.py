"""One organisation with the same people in every test."""

import secrets
from dataclasses import dataclass
from functools import cache, cached_property

from django.contrib.auth.hashers import make_password
from django.test import Client
from django.utils import timezone

from accounts.models import Membership, MembershipRole, Organisation, Team, TeamMember, User
from accounts.people import members
from accounts.scopes import identity_scope, service_scope
from accounts.signin import cookies, sessions
from dashboards.jobs.models import Job
from velocity.database.scope import token_scope

PASSWORD = "correct horse battery"
# name: (roles, team, role in it)
PEOPLE = {
    "admin": (["admin"], None, None),
    "dispatcher": (["dispatcher"], None, None),
    "rep": (["staff"], "north", "member"),
    "teammate": (["staff"], "north", "member"),
    "lead": (["staff"], "north", "admin"),
    "observer": (["staff"], "north", "viewer"),
    "outsider": (["staff"], "south", "member"),
    "slt": (["slt"], None, None),
    "marketing": (["marketing"], None, None),
    "customer": (["member"], None, None),
    "viewer": ([], None, None),
}


@cache
def _password_hash():
    return make_password(PASSWORD)


def random_address():
    """So that one test's attempts are not throttled by another's."""
    return "127." + ".".join(str(secrets.randbelow(250) + 2) for _ in range(3))


@dataclass
class Person:
    membership: Membership
    email: str

    @property
    def id(self):
        return self.membership.id

    @property
    def name(self):
        return self.membership.name

    def sign_in(self):
        return sessions.start(self.membership)

    @cached_property
    def client(self):
        """Signed in by cookie, and kept, as a browser would be."""
        client, pair = Client(REMOTE_ADDR=random_address()), self.sign_in()
        client.cookies.load({cookies.ACCESS: pair.access, cookies.REFRESH: pair.refresh})
        return client

    def scope(self):
        return token_scope(self.sign_in().access)


class Cast:
    """`cast.rep`, `cast.north` and so on; see PEOPLE."""

    @classmethod
    def create(cls, name, **settings):
        cast = cls()
        with identity_scope():
            cast.org = Organisation.objects.create(slug=f"{name}-{secrets.token_hex(4)}", name=name.title(), **settings)
            vars(cast).update(cast._hire_everyone())
            with cast.service():
                cast.north, cast.south = Team.objects.bulk_create([Team(name="North"), Team(name="South")])
                TeamMember.objects.bulk_create(
                    TeamMember(team=getattr(cast, team), membership=getattr(cast, key).membership, role=role)
                    for key, (_, team, role) in PEOPLE.items()
                    if team
                )
        return cast

    def hire(self, key, roles):
        with identity_scope():
            (user := self._login(key)).save(force_insert=True)
            return Person(members.add_member(self.org.id, user, self._name(key), roles), user.email)

    def _hire_everyone(self):
        """The rows that `hire` would make, in one statement for each table, since nearly every test waits for them."""
        people, roles = {}, []
        for key, user in zip(PEOPLE, User.objects.bulk_create(map(self._login, PEOPLE)), strict=True):
            held = PEOPLE[key][0]
            membership = Membership(org_id=self.org.id, user=user, name=self._name(key), is_customer=held == ["member"])
            people[key] = Person(membership, user.email)
            roles += [MembershipRole(org_id=self.org.id, membership=membership, role=role) for role in held]
        for membership in Membership.objects.bulk_create(person.membership for person in people.values()):
            # As after save(), so that saving again sends only what changed.
            membership._remember()
            membership.user._remember()
        MembershipRole.objects.bulk_create(roles)
        return people

    def _login(self, key):
        return User(email=f"{key}@{self.org.slug}.example", password=_password_hash(), email_verified_at=timezone.now())

    def _name(self, key):
        return f"{self.org.name} {key.title()}"

    def service(self):
        return service_scope(self.org.id, "Test")

    def job(self, assignee="rep", team="north", **values):
        """A job of the rep's in team North, unless told otherwise (by name, or None)."""
        with self.service():
            return Job.objects.create(
                assignee_id=getattr(self, assignee).id if assignee else None,
                team=getattr(self, team) if team else None,
                **{"title": "Roof repair", **values},
            )

    def reread(self, row):
        with self.service():
            return type(row).objects.get(pk=row.pk)
