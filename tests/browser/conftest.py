"""A real Chromium against the product on loopback. Any console error fails the test that caused it."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from playwright.sync_api import expect, sync_playwright

from accounts.signin import cookies
from tests.support import find_program
from velocity.server import THREADS

PHONE, DESKTOP = {"width": 390, "height": 844}, {"width": 1280, "height": 800}
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Work that no page can see. In a full Chromium, the address bar's pop-ups alone cost each new profile a second.
UNSEEN_FEATURES = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "PreloadTopChromeWebUI", "InitialWebUI"),
    *("WebUIReloadButton", "SpareRendererForSitePerProcess", "RenderDocument"),
]


class QuietHandler(WSGIRequestHandler):
    # Or a response's body would wait 40 ms behind its headers.
    disable_nagle_algorithm = True

    def log_message(self, *args):
        pass


def in_lasting_threads(application, threads):
    """As under `serve`, a few threads answer every request, so each keeps its database connection and its plans."""

    def answer(environ, start_response):
        with closing(application(environ, start_response)) as response:
            return list(response)

    return lambda environ, start_response: threads.submit(answer, environ, start_response).result()


@pytest.fixture(scope="session")
def _server():
    with ThreadPoolExecutor(THREADS) as threads, ThreadedWSGIServer(("127.0.0.1", 0), QuietHandler) as server:
        server.set_app(in_lasting_threads(get_wsgi_application(), threads))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def site(_server, settings):
    """The server's address. It runs in this process, so `settings` and `mail.outbox` are shared with it."""
    settings.SITE_URL = _server
    return _server


def without_unseen_features(playwright, path):
    """Chromium heeds only the last --disable-features, so this one repeats Playwright's own."""
    with playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS) as browser:
        command_line = browser.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
    playwrights = re.findall(r"--disable-features=([\w,]+)", command_line)
    return "--disable-features=" + ",".join([*playwrights, *UNSEEN_FEATURES])


@pytest.fixture(scope="session")
def chromium():
    # The shell is Chromium without its windows and toolbars, which cost as much as the pages do.
    path = find_program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=15_000)
    with sync_playwright() as playwright:
        flags = [*QUIET_FLAGS, "--disable-gpu", without_unseen_features(playwright, path)]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium, site):
    """visit(person, path) gives a page in a fresh browser profile; person None is anonymous.

    Chromium logs every 4xx page as a console error. Name the ones that a test means to cause in `expect_errors`.
    Other options go to Playwright's new_context, such as java_script_enabled or color_scheme.
    """
    contexts, errors = [], []

    def open_page(person, path="/", viewport=DESKTOP, expect_errors=(), **options):
        def note(text):
            if not any(str(expected) in text for expected in expect_errors):
                errors.append(text)

        context = chromium.new_context(base_url=site, viewport=viewport, **options)
        contexts.append(context)
        context.on("console", lambda message: message.type == "error" and note(message.text))
        context.on("weberror", lambda error: note(str(error.error)))
        if person:
            pair = person.sign_in()
            shared = {"domain": urlsplit(site).hostname, "path": "/", "httpOnly": True, "sameSite": "Lax"}
            tokens = {cookies.ACCESS: pair.access, cookies.REFRESH: pair.refresh}
            context.add_cookies([{"name": name, "value": token, **shared} for name, token in tokens.items()])
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []
