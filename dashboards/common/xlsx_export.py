"""Writes a table as a workbook. It works down the columns of a block of rows, since libraries that take one cell at a
time need minutes for a large download."""

import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import chain, count, islice, zip_longest
from pathlib import Path
from string import ascii_uppercase
from types import NoneType
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import timezone

from dashboards.common import workbook_parts
from dashboards.common.export import ROWS_PER_BLOCK, Rows, clipped, exact_time
from dashboards.common.workbook_parts import Style

# Excel's own limits. Further rows go on further sheets.
ROWS_PER_SHEET = 1_048_576
MAX_CELL_LENGTH = 32_767
# Excel's calendar has a 29 February 1900, so earlier days are written as text.
FIRST_TRUE_DAY = date(1900, 3, 1)
# A cell holds a time as the days since this one.
_DAY_ZERO = date(1899, 12, 30).toordinal()
_DAY_MILLISECONDS = timedelta(days=1) // timedelta(milliseconds=1)

# What XML cannot hold is written like _x000D_, and so is an underscore that would be taken for the start of that.
_UNFIT = "\x00-\x08\x0b-\x1f\ufffe\uffff"
_CODED = re.compile(f"[{_UNFIT}]|_(?=x[0-9A-Fa-f]{{4}}[_{_UNFIT}])")
_MARKUP_OR_UNFIT = re.compile(f"[&<>{_UNFIT}]")


def write_workbook(file: IO[bytes], headers: Sequence[str], rows: Rows) -> None:
    rows = iter(rows)
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as book, tempfile.TemporaryDirectory() as scratch:
        # Given a finished file, ZipFile uses ZIP64 only if the size needs it. Not every spreadsheet reads that.
        sheet = Path(scratch, "sheet.xml")
        for number in count(1):
            with sheet.open("w", encoding="utf-8", newline="") as text:
                text.writelines(_sheet(headers, islice(rows, ROWS_PER_SHEET - 1)))
            book.write(sheet, workbook_parts.sheet_path(number))
            if (following := next(rows, None)) is None:
                break
            rows = chain([following], rows)
        for path, part in workbook_parts.around_sheets(number).items():
            book.writestr(path, part)


def _sheet(headers: Sequence[str], rows: Iterator[Sequence[Any]]) -> Iterator[str]:
    zone, first = timezone.get_current_timezone(), 2
    yield workbook_parts.sheet_start(len(headers))
    titles = (f'<c r="{_letters(at)}1" s="{Style.BOLD}" {_text(str(header))}</c>' for at, header in enumerate(headers))
    yield f'<row r="1">{"".join(titles)}</row>'
    while block := list(islice(rows, ROWS_PER_BLOCK)):
        numbers = list(map(str, range(first, first + len(block))))
        columns = [_column(_letters(at), numbers, values, zone) for at, values in enumerate(zip_longest(*block))]
        starts, ends = [f'<row r="{number}">' for number in numbers], ["</row>"] * len(block)
        yield "".join(chain.from_iterable(zip(starts, *columns, ends, strict=True)))
        first += len(block)
    yield workbook_parts.SHEET_END


def _letters(position: int) -> str:
    before, last = divmod(position, 26)
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def _column(letters: str, numbers: list[str], values: Sequence[Any], zone: tzinfo) -> list[str]:
    cells = zip(numbers, values, strict=True)
    if set(map(type, values)) <= {str, NoneType} and _are_plain(list(filter(None, values))):
        return [f'<c r="{letters}{n}" t="inlineStr"><is><t>{text}</t></is></c>' if text else "" for n, text in cells]
    return ["" if value in (None, "") else f'<c r="{letters}{n}" {_content(value, zone)}</c>' for n, value in cells]


def _are_plain(texts: list[str]) -> bool:
    """Whether `_text` would change none of them."""
    together = "".join(texts)
    return (
        not _MARKUP_OR_UNFIT.search(together)
        and "_x" not in together
        and list(map(str.strip, texts)) == texts
        and max(map(len, texts), default=0) <= MAX_CELL_LENGTH
    )


def _content(value: Any, zone: tzinfo) -> str:
    """A cell from its type or style onwards."""
    if isinstance(value, datetime):
        return _time(value, zone)
    if isinstance(value, date) and value >= FIRST_TRUE_DAY:
        return f's="{Style.DAY}"><v>{value.toordinal() - _DAY_ZERO}</v>'
    if isinstance(value, bool):
        return f't="b"><v>{value:d}</v>'
    if isinstance(value, int | float | Decimal) and math.isfinite(value):
        return f't="n"><v>{value}</v>'
    return _text(str(value))


def _time(moment: datetime, zone: tzinfo) -> str:
    local = moment.astimezone(zone)
    # Excel times have no time zone, so they are ambiguous in the hour repeated when daylight saving ends.
    if local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset() or local.date() < FIRST_TRUE_DAY:
        return _text(exact_time(moment, zone))
    # Cut to a cell's milliseconds, since rounding could carry a time into the next day.
    milliseconds = (local.hour * 3600 + local.minute * 60 + local.second) * 1000 + local.microsecond // 1000
    return f's="{Style.MOMENT}"><v>{local.toordinal() - _DAY_ZERO + milliseconds / _DAY_MILLISECONDS}</v>'


def _text(text: str) -> str:
    text = clipped(text, MAX_CELL_LENGTH).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    spaces = "" if text == text.strip() else ' xml:space="preserve"'
    return f't="inlineStr"><is><t{spaces}>{text}</t></is>'
