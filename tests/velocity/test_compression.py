import gzip

from django.http import HttpResponse, StreamingHttpResponse
from django.test import RequestFactory

from velocity.compression import Compress

TEXT = "".join(f"<td>Job {number} é</td>" for number in range(20_000)).encode()


def sent(response, accepted="br, gzip"):
    return Compress(lambda request: response)(RequestFactory().get("/", headers={"Accept-Encoding": accepted}))


def test_a_page_and_a_stream_arrive_whole():
    page = sent(HttpResponse(TEXT, headers={"ETag": '"1"'}))
    assert gzip.decompress(page.content) == TEXT
    assert int(page["Content-Length"]) == len(page.content) < len(TEXT) / 4
    assert (page["Content-Encoding"], page["Vary"], page["ETag"]) == ("gzip", "Accept-Encoding", 'W/"1"')
    stream = sent(StreamingHttpResponse([TEXT, b"", TEXT], headers={"Content-Length": "1"}))
    assert gzip.decompress(b"".join(stream)) == TEXT * 2
    assert "Content-Length" not in stream


def test_the_same_page_varies_in_size():
    assert len({len(sent(HttpResponse(TEXT[:999])).content) for _ in range(20)}) > 1


def test_some_responses_are_left_alone():
    assert sent(HttpResponse(TEXT), accepted="identity").content == TEXT
    assert sent(HttpResponse(TEXT, headers={"Content-Encoding": "br"})).content == TEXT
    assert sent(HttpResponse(b"short")).content == b"short"
