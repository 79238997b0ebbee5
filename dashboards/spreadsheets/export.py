"""Any table as a CSV or xlsx download, in constant memory.

A list view answers `?format=csv` or `?format=xlsx` with `download(...)`, and shows components/downloads.html.
"""

import csv
import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from dashboards.spreadsheets.reading import guard

CHUNK_BYTES = 64 * 1024
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
Rows = Iterable[Sequence[Any]]


def is_requested(request: HttpRequest) -> bool:
    return "format" in request.GET


def download(request: HttpRequest, name: str, headers: Sequence[str], rows: Rows) -> StreamingHttpResponse:
    """`rows` is read while the response streams, under the caller's policies: pass `queryset.iterator()`."""
    extension = request.GET["format"]
    if extension not in {"csv", "xlsx"}:
        raise BadRequest("A download's format is csv or xlsx.")
    write, content_type = (_csv, "text/csv; charset=utf-8") if extension == "csv" else (_xlsx, XLSX)
    response = StreamingHttpResponse(write(headers, rows), content_type=content_type)
    response["Content-Disposition"] = (
        content_disposition_header(True, f"{name}-{timezone.localdate()}.{extension}") or ""
    )
    return response


def _csv(headers: Sequence[str], rows: Rows) -> Iterator[bytes]:
    buffer = io.StringIO()
    buffer.write("\ufeff")  # Without the mark, Excel reads UTF-8 as a Windows code page.
    writer = csv.writer(buffer)
    writer.writerow(headers)
    for row in rows:
        writer.writerow([_csv_cell(value) for value in row])
        if buffer.tell() > CHUNK_BYTES:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(" ")
    return guard(value) if isinstance(value, str) else value


def _xlsx(headers: Sequence[str], rows: Rows) -> Iterator[bytes]:
    import xlsxwriter

    with tempfile.TemporaryFile() as file:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "remove_timezone": True})
        sheet = book.add_worksheet()
        day, moment = (book.add_format({"num_format": shape}) for shape in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm"))
        sheet.set_column(0, len(headers) - 1, 20)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, headers, book.add_format({"bold": True}))
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row):
                if isinstance(value, datetime):
                    sheet.write_datetime(number, column, timezone.localtime(value), moment)
                elif isinstance(value, date):
                    sheet.write_datetime(number, column, value, day)
                elif isinstance(value, str):
                    sheet.write_string(number, column, value)
                elif value is not None:
                    sheet.write_number(number, column, value)
        book.close()
        file.seek(0)
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")
