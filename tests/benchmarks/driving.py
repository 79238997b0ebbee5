"""Timing requests on loopback. Every loop here has a fixed count or a fixed end."""

import gzip
import http.client
import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode, urlsplit

from tests.benchmarks.dataset import PASSWORD

WARM_UP = 15
CSRF = "b" * 32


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
        assert response.status == expect, f"{path} answered {response.status}"
        return response

    def read(self, path, **form):
        response = self.open(path, **form)
        body = response.read()
        return (gzip.decompress(body) if response.headers["Content-Encoding"] == "gzip" else body).decode()

    def getter(self, path):
        return lambda: self.open(path).read()


def median_times(first, second, rounds=300):
    """Milliseconds for each of two calls. They take turns, so that a busy moment falls on both."""
    samples = {first: [], second: []}
    for turn in range(-min(WARM_UP, rounds // 4), rounds):
        for call in (first, second) if turn % 2 else (second, first):
            started = time.perf_counter()
            call()
            if turn >= 0:
                samples[call].append((time.perf_counter() - started) * 1000)
    return statistics.median(samples[first]), statistics.median(samples[second])


def median_rates(first, second, clients=4, seconds=3, turns=3):
    """Requests a second for each of two (visitor, path) pairs."""

    def hammer(visitor, path):
        call, done = Visitor(visitor.server, visitor.who, visitor.token).getter(path), 0
        started = time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds:
            call()
            done += 1
        return done / elapsed

    with ThreadPoolExecutor(clients) as pool:
        rates = [
            [sum(pool.map(lambda _, side=side: hammer(*side), range(clients))) for side in (first, second)]
            for _ in range(turns)
        ]
    return tuple(statistics.median(side) for side in zip(*rates, strict=True))
