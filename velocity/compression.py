"""Compresses responses, except those that are compressed already.

It stands in for Django's GZipMiddleware, whose zlib takes ten times as long as ISA-L to save a tenth more.
"""

import secrets
from collections.abc import Iterable, Iterator
from typing import IO, Any, cast

from django.http import HttpRequest
from django.middleware.gzip import GZipMiddleware, re_accepts_gzip
from django.utils.cache import patch_vary_headers
from django.utils.text import StreamingBuffer
from isal.igzip import IGzipFile

ALREADY_COMPRESSED = ("image/jpeg", "application/pdf", "application/vnd.openxmlformats-officedocument.")
MIN_BYTES = 200


def accepts_gzip(request: HttpRequest) -> bool:
    return bool(re_accepts_gzip.search(request.META.get("HTTP_ACCEPT_ENCODING", "")))


def gzip_into(file: IO[bytes]) -> IO[bytes]:
    # A name of random length, as Django sends, so that a response's size gives less away (the BREACH attack).
    name = "a" * secrets.randbelow(GZipMiddleware.max_random_bytes)
    return cast(IO[bytes], IGzipFile(name, "wb", fileobj=file, mtime=0))


class Compress(GZipMiddleware):
    def process_response(self, request: HttpRequest, response: Any) -> Any:
        # Left alone, such a file keeps its length, and is sent without taking one of the server's turns.
        if response.get("Content-Type", "").startswith(ALREADY_COMPRESSED):
            return response
        if response.has_header("Content-Encoding") or not (response.streaming or len(response.content) >= MIN_BYTES):
            return response
        patch_vary_headers(response, ["Accept-Encoding"])
        if not accepts_gzip(request):
            return response
        if response.streaming:
            response.streaming_content = _gzipped(response.streaming_content)
            del response["Content-Length"]
        else:
            response.content = b"".join(_gzipped([response.content]))
            response["Content-Length"] = str(len(response.content))
        if response.get("ETag", "").startswith('"'):
            response["ETag"] = f"W/{response['ETag']}"
        response["Content-Encoding"] = "gzip"
        return response


def _gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    buffer = StreamingBuffer()
    with gzip_into(buffer) as file:
        for chunk in chunks:
            file.write(chunk)
            if compressed := buffer.read():
                yield compressed
    yield buffer.read()
