from django.contrib.auth.hashers import Argon2PasswordHasher


class CheapArgon2(Argon2PasswordHasher):
    """A hash names its own cost, so a server under test, which has the real hasher, can check these too."""

    time_cost, memory_cost, parallelism = 1, 8, 1
