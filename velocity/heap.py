"""Keeps a server process near the memory that it really uses. These do nothing unless the C library is glibc."""

import ctypes
import platform

# From glibc's malloc.h.
M_ARENA_MAX = -8

_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_between_threads() -> None:
    """Call this before any thread starts, or each gets a heap that keeps whatever its largest request freed."""
    if _glibc:
        _glibc.mallopt(M_ARENA_MAX, 1)


def release_free_pages() -> None:
    if _glibc:
        _glibc.malloc_trim(0)
