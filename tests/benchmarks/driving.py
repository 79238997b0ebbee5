"""Timing requests on loopback. Every loop here has a fixed count or a fixed end."""

import gzip
import http.client
import json
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from tests.benchmarks.dataset import PASSWORD
from tests.benchmarks.results import Side

CSRF = "b" * 32


@dataclass(frozen=True)
class Call:
    """Something to time, and the server whose CPU it uses."""

    server: object
    run: Callable


class Visitor:
    """Someone signed in to one server, on one kept connection. Accepts gzip, as a browser does."""

    def __init__(self, server, who, token=None):
        self.server, self.who, self.headers = server, who, {}
        self.connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=900)
        self.token = (
            token or json.loads(self.read("/api/token/", email=f"{who}@org-0.example", password=PASSWORD))["access"]
        )
        self.headers = {
            "Cookie": f"velocity_access={self.token}; csrftoken={CSRF}",
            "X-CSRFToken": CSRF,
            "Accept-Encoding": "gzip",
        }

    def again(self):
        """The same sign-in, on a connection of its own."""
        return Visitor(self.server, self.who, self.token)

    def open(self, path, expect=200, **form):
        headers = {**self.headers, "Content-Type": "application/x-www-form-urlencoded"}
        for is_retry in (False, True):
            try:
                self.connection.request("POST" if form else "GET", path, urlencode(form) or None, headers)
                response = self.connection.getresponse()
                break
            except ConnectionError:  # The server closes a connection that sat idle.
                self.connection.close()
                if is_retry:
                    raise
        if response.status != expect:
            self.connection.close()
            raise AssertionError(f"{path} answered {self.who} with {response.status}")
        return response

    def read(self, path, **form):
        response = self.open(path, **form)
        body = response.read()
        return (gzip.decompress(body) if response.headers["Content-Encoding"] == "gzip" else body).decode()

    def getter(self, path):
        return Call(self.server, lambda: self.open(path).read())


def children(pid):
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def cpu_milliseconds(pid):
    """What a process and its children have used so far. Unlike the clock, it hardly moves with other work."""
    ended = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[13:15]
    seconds = sum(map(int, ended)) / os.sysconf("SC_CLK_TCK")
    for each in (pid, *children(pid)):
        with suppress(OSError):  # It has just ended.
            # The id that clock_getcpuclockid() gives on Linux. /proc counts only in hundredths of a second.
            seconds += time.clock_gettime(~each << 3 | 2)
    return seconds * 1000


@contextmanager
def _costed(side, server, requests):
    pids = server.pid, server.postmaster
    before = [cpu_milliseconds(pid) for pid in pids]
    yield
    side.costs.append(tuple((cpu_milliseconds(pid) - was) / requests() for pid, was in zip(pids, before, strict=True)))


def in_turns(sides, rounds):
    """Each side once a round and never twice running, so that a busy moment or a cold cache falls on all alike."""
    return list(sides) * rounds


def times(*calls, rounds=100, warm_up=8):
    """A Side of milliseconds for each call."""
    for call in in_turns(calls, warm_up):
        call.run()
    sides = [Side() for _ in calls]
    for call, side in in_turns(list(zip(calls, sides, strict=True)), rounds):
        with _costed(side, call.server, lambda: 1):
            started = time.perf_counter()
            call.run()
            side.samples.append((time.perf_counter() - started) * 1000)
    return sides


def rates(*pages, clients=8, seconds=0.6, rounds=11, warm_up=3):
    """A Side of requests a second for each (visitor, path). Warming takes seven runs on each database connection."""

    def hammer(visitor, path):
        # A new connection each turn, since each stays with whichever worker accepted it.
        visitor, done, started = visitor.again(), 0, time.perf_counter()
        while time.perf_counter() - started < seconds:
            visitor.open(path).read()
            done += 1
        visitor.connection.close()
        return done

    def take_turn(visitor, path, side):
        with _costed(side, visitor.server, lambda: done):
            started = time.perf_counter()
            done = sum(pool.map(hammer, [visitor] * clients, [path] * clients))
            side.samples.append(done / (time.perf_counter() - started))

    sides = [Side("/s") for _ in pages]
    with ThreadPoolExecutor(clients) as pool:
        for page in in_turns(pages, warm_up):
            take_turn(*page, Side())
        for page, side in in_turns(list(zip(pages, sides, strict=True)), rounds):
            take_turn(*page, side)
    return sides
