"""A rep's phone, reaching the site through a signal that a test can cut."""

import time

from playwright.sync_api import expect

from tests.browser.conftest import PHONE
from tests.support.cast import PASSWORD

IS_READY = "async () => Boolean(navigator.serviceWorker.controller && await outbox.copy())"
EVERYTHING_STORED = """async () => {
  const stored = [JSON.stringify([{ ...localStorage }, { ...sessionStorage }])];
  for (const name of await caches.keys())
    for (const response of await (await caches.open(name)).matchAll()) stored.push(await response.text());
  const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  for (const { name } of await indexedDB.databases()) {
    const database = await done(indexedDB.open(name));
    for (const store of database.objectStoreNames)
      stored.push(JSON.stringify(await done(database.transaction(store).objectStore(store).getAll())));
  }
  return stored.join();
}"""


def until(page, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        page.wait_for_timeout(50)


def open_phone(visit, signal, person, path="/", expect_errors=()):
    """A page on a device that has had signal for long enough to work without it."""
    page = visit(person, signal.url + path, viewport=PHONE, expect_errors=["net::ERR_", *expect_errors])
    until(page, lambda: page.evaluate(IS_READY))
    return page


def reconnect(page, signal):
    signal.restore()
    # The event that a phone gets on regaining signal. Without it the next retry would do the same.
    page.evaluate("dispatchEvent(new Event('online'))")


def stored_on(page):
    return page.evaluate(EVERYTHING_STORED)


def unsent(page):
    return page.get_by_role("region", name="Unsent changes")


def add_note(page, text):
    page.get_by_label("Add a note").fill(text)
    tap(page, "Add note")


def tap(page, name):
    expect(page.locator("[aria-busy]")).to_have_count(0)
    page.get_by_role("button", name=name).click()


def sign_in(page, person):
    page.get_by_label("Email").fill(person.email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in", exact=True).click()
    expect(page.locator(".menu")).to_contain_text(person.name)


def sign_out(page):
    page.locator(".menu summary").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
