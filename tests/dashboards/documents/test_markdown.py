from html.parser import HTMLParser

import pytest

from dashboards.documents.markdown import to_html


def elements(text):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(to_html(text))
    return found


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "[a](javascript:alert(1))",
        "[a](JaVaScRiPt&colon;alert(1))",
        "<javascript:alert(1)>",
        "[a](data:image/png;base64,AAAA)",
        "[a](ms-word:open)",
        "[a][b]\n\n[b]: javascript:alert(1)",
    ],
)
def test_markup_and_unsafe_links_stay_text(text):
    assert {tag for tag, _ in elements(text)} == {"p"}


@pytest.mark.parametrize(
    "url", ["https://example.com/a:b", "mailto:a@example.com", "tel:+1555", "/jobs/?at=1:2", "#top"]
)
def test_ordinary_links_work(url):
    assert ("a", {"href": url}) in elements(f"[a]({url})")


def test_an_image_is_not_fetched():
    assert [tag for tag, _ in elements("![roof](https://example.com/a.png)")] == ["p", "a"]


def test_a_checklist_has_a_box_for_each_item_and_for_nothing_else():
    boxes = [attributes for tag, attributes in elements("- [ ] a\n- [x] <b>\n- c\n\n[ ] d") if tag == "input"]
    assert boxes == [{"type": "checkbox"}, {"type": "checkbox", "checked": None}]


def test_headings_start_below_the_pages_own():
    assert elements("# a\n## b") == elements("### a\n#### b") == [("h2", {}), ("h3", {})]


def test_a_table_is_aligned_without_a_style_attribute():
    assert ("td", {"class": "align-right"}) in elements("| a |\n|--:|\n| 1 |")
