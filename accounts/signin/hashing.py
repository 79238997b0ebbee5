import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.hashers import Argon2PasswordHasher

from velocity import heap

_one_at_a_time = threading.Lock()


@contextmanager
def _room_to_hash() -> Iterator[None]:
    """A hash is a server's peak of memory, and cannot reuse what earlier requests have freed."""
    with _one_at_a_time:
        heap.release_free_pages()
        yield


class BoundedArgon2(Argon2PasswordHasher):
    """Argon2id, limited to 32 MiB per process. Django's default uses 100 MiB for every concurrent sign-in."""

    # Above OWASP's minimum of 19 MiB with two passes.
    memory_cost, time_cost, parallelism = 32 * 1024, 3, 1

    def encode(self, password: str, salt: str) -> str:
        with _room_to_hash():
            return super().encode(password, salt)

    def verify(self, password: str, encoded: str) -> bool:
        with _room_to_hash():
            return super().verify(password, encoded)
