"""Any table as a CSV or xlsx download, in constant memory.

A list view answers `?format=csv` or `?format=xlsx` with `download(...)`, and shows components/downloads.html.

The file is finished on disk before its first byte is sent. A failure is then an error page and never half a file,
and a slow download holds no database connection.
"""

import codecs
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from itertools import chain, groupby, islice
from types import NoneType
from typing import IO, Any, cast

from django.core.exceptions import BadRequest, PermissionDenied
from django.http import FileResponse, HttpRequest
from django.utils import timezone
from django.utils.cache import patch_vary_headers

from accounts.guard.identity import Request
from accounts.scopes import prolonged
from dashboards.common.escaping import guard, guard_all
from velocity.compression import accepts_gzip, gzip_into
from velocity.database import scope

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
Rows = Iterable[Sequence[Any]]
ROWS_PER_BLOCK = 500
_PLAIN_TYPES = {str, NoneType, int, bool, float, Decimal, date, datetime}


def is_requested(request: HttpRequest) -> bool:
    return "format" in request.GET


def download(request: HttpRequest, name: str, headers: Sequence[str], rows: Rows) -> FileResponse:
    """`rows` is read once, under the caller's policies: pass `queryset.iterator()`."""
    extension = request.GET["format"]
    if extension not in CONTENT_TYPES:
        raise BadRequest("A download's format is csv or xlsx.")
    # Compressed here, a download has a known length and is sent without taking one of the server's turns.
    is_gzipped = extension == "csv" and accepts_gzip(request)
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it.
    try:
        with prolonged(cast(Request, request).identity):
            if extension == "csv":
                with gzip_into(file) if is_gzipped else nullcontext(file) as output:
                    _write_csv(output, headers, rows)
            else:
                from dashboards.common.xlsx_export import write_workbook

                write_workbook(file, headers, rows)
            _refuse_if_identity_lapsed()
    except BaseException:
        file.close()
        raise
    file.seek(0)
    filename = f"{name}-{timezone.localdate()}.{extension}"
    response = FileResponse(file, as_attachment=True, filename=filename, content_type=CONTENT_TYPES[extension])
    if is_gzipped:
        response["Content-Encoding"] = "gzip"
        patch_vary_headers(response, ["Accept-Encoding"])
    return response


def exact_time(moment: datetime, zone: tzinfo | None = None) -> str:
    """Local time with its UTC offset, so that the hour repeated when daylight saving ends is unambiguous."""
    local = moment.astimezone(zone or timezone.get_current_timezone())
    offset = local.utcoffset()
    # Some historical UTC offsets include seconds, which few parsers accept.
    return (moment.astimezone(UTC) if offset and offset.seconds % 60 else local).isoformat(" ")


def exact_times(texts: Sequence[str | None]) -> list[str | None]:
    """`exact_time` for a column that Postgres wrote under `times_in_local_zone`, with no datetime in between."""
    zone = timezone.get_current_timezone()
    # Postgres leaves out an offset's ":00" and a fraction's last zeros.
    return [
        (text + ":00" if len(text) in (22, 29) else f"{text[:-3]:0<26}{text[-3:]}:00")
        if text and text[-3] in "+-"
        else text and exact_time(datetime.fromisoformat(text), zone)
        for text in texts
    ]


@contextmanager
def times_in_local_zone() -> Iterator[None]:
    """For use inside `download`, whose rollback restores the zone after a failure."""
    with scope.cursor() as cursor:
        cursor.execute("select current_setting('timezone')")
        before = cursor.fetchone()
        cursor.execute("select set_config('timezone', %s, true)", [timezone.get_current_timezone_name()])
        yield
        cursor.execute("select set_config('timezone', %s, true)", before)


def clipped(text: str, most: int) -> str:
    mark = f" [cut here: the whole text has {len(text):,} characters]"
    return text if len(text) <= most else text[: most - len(mark)] + mark


def _refuse_if_identity_lapsed() -> None:
    """Under an expired token Postgres returns no rows, which would silently cut the file short."""
    with scope.cursor() as cursor:
        cursor.execute("select velocity.claims() is null")
        if cursor.fetchone()[0]:
            raise PermissionDenied(
                "Your sign-in ran out or your access changed while the file was being made. Download it again."
            )


def _write_csv(file: IO[bytes], headers: Sequence[str], rows: Rows) -> None:
    """Writes what `csv.writer` would, a column at a time, which is several times faster."""
    zone = timezone.get_current_timezone()
    # One block is written while Postgres finds the next.
    with ThreadPoolExecutor(1) as writer:
        # Without a byte order mark, Excel reads UTF-8 as a Windows code page.
        written: Future[Any] = writer.submit(file.write, codecs.BOM_UTF8)
        for _, alike in groupby(chain([headers], rows), len):
            while block := list(islice(alike, ROWS_PER_BLOCK)):
                written.result()
                if _PLAIN_TYPES.issuperset(map(type, chain.from_iterable(block))):
                    written = writer.submit(_write_block, file, block, zone)
                else:  # Another object's text may take a query, which only this thread can make.
                    _write_block(file, block, zone)
        written.result()


def _write_block(file: IO[bytes], block: list[Sequence[Any]], zone: tzinfo) -> None:
    columns = [_csv_column(values, zone) for values in zip(*block, strict=True)]
    if len(columns) == 1:
        columns = [[cell or '""' for cell in columns[0]]]  # An empty line would be no row.
    lines = map(",".join, zip(*columns, strict=True)) if columns else [""] * len(block)
    file.write("\r\n".join([*lines, ""]).encode())


def _csv_column(values: Sequence[Any], zone: tzinfo) -> Sequence[str]:
    kinds = set(map(type, values))
    if kinds <= {str, NoneType}:
        cells = guard_all([value or "" for value in values] if NoneType in kinds else values)
    elif kinds <= {datetime, NoneType}:
        return [exact_time(value, zone) if value else "" for value in values]
    elif kinds <= {int, Decimal, date, NoneType}:
        return ["" if value is None else str(value) for value in values]
    else:
        cells = [_csv_cell(value, zone) for value in values]
    if not _needs_quotes("".join(cells)):
        return cells
    return ['"' + cell.replace('"', '""') + '"' if cell and _needs_quotes(cell) else cell for cell in cells]


def _csv_cell(value: Any, zone: tzinfo) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return guard(value)
    return exact_time(value, zone) if isinstance(value, datetime) else str(value)


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text
