"""On a database and server of their own, since `--now` signs out everyone."""

import re
from http.cookiejar import CookieJar
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, Request, build_opener, urlopen

from accounts import cookies
from tests.support.commands import scratch_data_dir, serving, velocity
from tests.support.signing_in import NEW_PASSWORD, new_address

# A service token has no sign-in to end, so only its key decides.
HONOURED_AFTER_EACH_ROTATION = """
from django.core.management import call_command
from accounts import scopes, tokens
from velocity.database import keys, scope

token = tokens.sign("service", scopes.LIFETIME, {"roles": ["identity"]})
for flags in ([], ["--now"]):
    call_command("rotate_keys", *flags)
    with scope.token_scope(token) as held:
        print(f"honoured: {held.claims is not None}, keys: {len(keys.signing_keys())}")
"""


class Visitor:
    def __init__(self, site):
        self.site, self.jar = site, CookieJar()
        self.open = build_opener(HTTPCookieProcessor(self.jar)).open

    def send(self, path, **fields):
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', self.open(self.site + path).read().decode())[1]
        self.open(self.site + path, urlencode({"csrfmiddlewaretoken": token, **fields}).encode()).close()
        return {cookie.name: cookie.value for cookie in self.jar}

    def gets_in_with(self, name, token):
        with urlopen(Request(f"{self.site}/admin/", headers={"Cookie": f"{name}={token}"})) as response:
            return urlsplit(response.url).path == "/admin/"


def test_a_running_server_follows_both_kinds_of_rotation_and_mails_by_email_url(mailbox):
    email = new_address()
    with scratch_data_dir() as data, serving("serve", VELOCITY_DATA_DIR=data, EMAIL_URL=mailbox.url) as server:

        def run(*arguments):
            result = velocity(*arguments, VELOCITY_DATA_DIR=data)
            assert result.returncode == 0, result.stderr
            return result.stdout

        run("create_org", "acme", "--name", "Acme", "--admin", email)
        visitor = Visitor(server.url)
        visitor.send("/reset-password/", email=email)
        held = visitor.send(mailbox.link_for(email), password=NEW_PASSWORD)
        tokens = [(name, held[name]) for name in (cookies.ACCESS, cookies.REFRESH)]

        run("rotate_keys")
        assert [visitor.gets_in_with(*token) for token in tokens] == [True, True]
        outcomes = run("shell", "--no-imports", "-c", HONOURED_AFTER_EACH_ROTATION)
        assert re.findall(r"honoured: (\w+), keys: (\d)", outcomes) == [("True", "3"), ("False", "1")]
        assert [visitor.gets_in_with(*token) for token in tokens] == [False, False]
        held = visitor.send("/login/", email=email, password=NEW_PASSWORD)
        assert visitor.gets_in_with(cookies.ACCESS, held[cookies.ACCESS])
