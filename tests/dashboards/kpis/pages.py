import csv
import html
import io
import re


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def tile(response, key):
    """A tile's words after its definition."""
    return text_of(re.search(rf'<li class="tile" id="{key}">.*?</details>(.*?)</li>', response.text, re.S)[1])


def section(response, name):
    return text_of(re.search(rf'<section [^>]*id="{name}">(.*?)</section>', response.text, re.S)[1])


def csv_rows(response):
    assert response.status_code == 200
    return list(csv.reader(io.StringIO(b"".join(response.streaming_content).decode("utf-8-sig"))))
