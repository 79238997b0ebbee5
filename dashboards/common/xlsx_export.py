"""Writes a table as a workbook, a row at a time."""

import tempfile
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

import xlsxwriter
from django.utils import timezone

from dashboards.common.export import Rows, clipped, exact_time

# Excel's own limits. Further rows go on further sheets.
ROWS_PER_SHEET = 1_048_576
MAX_CELL_LENGTH = 32_767
# Excel's calendar has a 29 February 1900, so earlier days are written as text.
FIRST_TRUE_DAY = date(1900, 3, 1)


def write_workbook(file: IO[bytes], headers: Sequence[str], rows: Rows) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        book = _Book(file, headers, scratch)
        for row in rows:
            book.add(row)
        book.close()


class _Book:
    def __init__(self, file: IO[bytes], headers: Sequence[str], scratch: str) -> None:
        self._book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        self._headers, self._zone = headers, timezone.get_current_timezone()
        self._bold = self._book.add_format({"bold": True})
        self._day = self._book.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = self._book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self._start_sheet()

    def add(self, row: Sequence[Any]) -> None:
        if self._row + 1 == ROWS_PER_SHEET:
            self._start_sheet()
        self._row += 1
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, str):
                self._write_text(column, value)
            elif isinstance(value, datetime):
                self._write_time(column, value)
            elif isinstance(value, date) and value >= FIRST_TRUE_DAY:
                self._sheet.write_datetime(self._row, column, value, self._day)
            elif isinstance(value, bool):
                self._sheet.write_boolean(self._row, column, value)
            elif isinstance(value, int | float | Decimal):
                self._sheet.write_number(self._row, column, value)
            else:
                self._write_text(column, str(value))

    def close(self) -> None:
        self._book.close()

    def _start_sheet(self) -> None:
        self._sheet, self._row = self._book.add_worksheet(), 0
        self._sheet.set_column(0, len(self._headers) - 1, 20)
        self._sheet.set_row(0, None, self._bold)
        self._sheet.freeze_panes(1, 0)
        for column, header in enumerate(self._headers):
            self._write_text(column, str(header))

    def _write_time(self, column: int, moment: datetime) -> None:
        local = moment.astimezone(self._zone)
        # Excel times have no time zone, so they are ambiguous in the hour repeated when daylight saving ends.
        if local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset() or local.date() < FIRST_TRUE_DAY:
            self._write_text(column, exact_time(moment, self._zone))
        else:
            # Cut to a cell's milliseconds, since rounding could carry a time into the next day.
            wall = local.replace(tzinfo=None, microsecond=local.microsecond // 1000 * 1000)
            self._sheet.write_datetime(self._row, column, wall, self._moment)

    def _write_text(self, column: int, text: str) -> None:
        self._sheet.write_string(self._row, column, clipped(text, MAX_CELL_LENGTH))
