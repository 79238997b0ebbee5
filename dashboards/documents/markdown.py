"""A document's Markdown as HTML that is safe inside a page: no raw HTML, no images, no script in a link."""

import re
from functools import cache
from typing import Any

from django.utils.safestring import SafeString, mark_safe

CHECKBOX = re.compile(r"\[([ xX])\]\s+")
# A known scheme, or none at all.
SAFE_LINK = re.compile(r"(https?|mailto|tel):|[^:]*([/?#]|\Z)", re.IGNORECASE)


def to_html(text: str) -> SafeString:
    return mark_safe(_parser().render(text))


@cache
def _parser() -> Any:
    from markdown_it import MarkdownIt

    parser: Any = MarkdownIt("js-default", {"html": False, "breaks": True, "maxNesting": 20}).disable("image")
    parser.validateLink = lambda url: bool(SAFE_LINK.match(url))
    parser.core.ruler.before("inline", "find_checkboxes", _find_checkboxes)
    parser.core.ruler.push("fit_the_page", _fit_the_page)
    rules = parser.renderer.rules
    rules["checkbox_open"] = lambda tokens, at, *_: f'<label><input type="checkbox"{tokens[at].info}><span>'
    rules["checkbox_close"] = lambda *_: "</span></label>"
    rules["table_open"] = lambda *_: '<div class="scrolls" tabindex="0"><table class="table">'
    rules["table_close"] = lambda *_: "</table></div>"
    return parser


def _find_checkboxes(state: Any) -> None:
    for item, paragraph, text in zip(state.tokens, state.tokens[1:], state.tokens[2:], strict=False):
        if (item.type, paragraph.type) == ("list_item_open", "paragraph_open") and (
            box := CHECKBOX.match(text.content)
        ):
            item.attrSet("class", "task")
            text.content, text.meta["is_ticked"] = text.content[box.end() :], box[1] != " "


def _fit_the_page(state: Any) -> None:
    from markdown_it.token import Token

    # The page's own title is its h1, so the document's highest heading becomes an h2.
    headings = [token for token in state.tokens if token.type.startswith("heading_")]
    shift = 2 - min((int(token.tag[1]) for token in headings), default=2)
    for token in headings:
        token.tag = f"h{min(int(token.tag[1]) + shift, 6)}"
    for token in state.tokens:
        # The Content-Security-Policy allows no style attribute.
        if alignment := token.attrs.pop("style", None):
            token.attrSet("class", alignment.replace("text-align:", "align-"))
        if "is_ticked" in token.meta:
            box = Token("checkbox_open", "", 0, info=" checked" if token.meta["is_ticked"] else "")
            token.children = [box, *token.children, Token("checkbox_close", "", 0)]
