"""Compresses responses, except those that are compressed already.

It stands in for Django's GZipMiddleware, whose zlib takes ten times as long as ISA-L to save a tenth more.
"""

import secrets
import struct
from collections.abc import Iterable, Iterator
from typing import Any

from django.http import HttpRequest
from django.middleware.gzip import GZipMiddleware, re_accepts_gzip
from django.utils.cache import patch_vary_headers
from isal import isal_zlib

ALREADY_COMPRESSED = ("image/jpeg", "application/pdf", "application/vnd.openxmlformats-officedocument.")
MIN_BYTES = 200
# gzip's header, announcing deflate and a file name.
HEADER = b"\x1f\x8b\x08\x08\x00\x00\x00\x00\x00\xff"


class Compress(GZipMiddleware):
    def process_response(self, request: HttpRequest, response: Any) -> Any:
        # Left alone, such a file keeps its length, and is sent without taking one of the server's turns.
        if response.get("Content-Type", "").startswith(ALREADY_COMPRESSED):
            return response
        if response.has_header("Content-Encoding") or not (response.streaming or len(response.content) >= MIN_BYTES):
            return response
        patch_vary_headers(response, ["Accept-Encoding"])
        if not re_accepts_gzip.search(request.META.get("HTTP_ACCEPT_ENCODING", "")):
            return response
        if response.streaming:
            response.streaming_content = self._gzipped(response.streaming_content)
            del response["Content-Length"]
        else:
            response.content = b"".join(self._gzipped([response.content]))
            response["Content-Length"] = str(len(response.content))
        if response.get("ETag", "").startswith('"'):
            response["ETag"] = f"W/{response['ETag']}"
        response["Content-Encoding"] = "gzip"
        return response

    def _gzipped(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        # A name of random length, as Django sends, so that a response's size gives less away (the BREACH attack).
        yield HEADER + b"a" * secrets.randbelow(self.max_random_bytes) + b"\0"
        deflate, checksum, size = isal_zlib.compressobj(wbits=-isal_zlib.MAX_WBITS), 0, 0
        for chunk in chunks:
            checksum, size = isal_zlib.crc32(chunk, checksum), size + len(chunk)
            if compressed := deflate.compress(chunk):
                yield compressed
        yield deflate.flush() + struct.pack("<II", checksum, size % 2**32)
