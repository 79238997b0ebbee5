"""Prevents formula injection in exports with a leading apostrophe, which an import removes again."""

import re
from collections.abc import Callable, Sequence

from dashboards.common.cells import MISSING_TEXT, SCIENTIFIC_NUMBER, SPREADSHEET_ERROR, unwrap

_FORMULA_STARTS = "=+-@\t\r"
_MARKERS = MISSING_TEXT - {""}
_DOUBTFUL_START = re.compile(f"\0[{re.escape(_FORMULA_STARTS)}'#]")


def guard(text: str) -> str:
    """Prefix an apostrophe if a spreadsheet would run the text, or an import would trim, drop or question it."""
    return f"'{text}" if _needs_guard(text) else text


def guard_all(texts: Sequence[str], each: Callable[[str], str] = guard) -> Sequence[str]:
    """`guard` or `guard_typed_text` for a column. One look at all of it usually shows that no cell needs it."""
    together = "\0" + "\0".join(texts)
    if (
        _DOUBTFUL_START.search(together)
        or ("+" in together and ("e+" in together or "E+" in together))
        or not _MARKERS.isdisjoint(texts)
        or list(map(str.strip, texts)) != list(texts)
    ):
        return [text and each(text) for text in texts]
    return texts


def guard_typed_text(text: str) -> str:
    """Like `guard`, for xlsx. Its text cells never run as formulas, so escape only what an import would alter."""
    is_safe = text.startswith(tuple(_FORMULA_STARTS)) and text == unwrap(text) and text not in MISSING_TEXT
    return text if is_safe else guard(text)


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell


def _needs_guard(text: str) -> bool:
    # Ignoring leading apostrophes gives the same answer before and after `guard`, so `unguard` reverses it exactly.
    bare = text.lstrip("'")
    if not bare:
        return False
    if bare[0] in _FORMULA_STARTS or bare != bare.strip() or bare in MISSING_TEXT:
        return True
    return bool(SPREADSHEET_ERROR.fullmatch(bare) or SCIENTIFIC_NUMBER.fullmatch(bare))
