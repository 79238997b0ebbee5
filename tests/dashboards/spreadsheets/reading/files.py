"""Builds small files and reads them the way an import does."""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import xlsxwriter
from hypothesis import settings

from dashboards.spreadsheets.reading import Notice, Record, Records, Table, guess_mapping

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
SHEET = "xl/worksheets/sheet1.xml"


class Reading:
    def __init__(
        self, path: Path, *, zone: str = "UTC", encoding: str | None = None, sheet: str | None = None, **flags: Any
    ) -> None:
        with Table(path, encoding=encoding, sheet=sheet) as table:
            self.mapping = guess_mapping(table).with_flags(table, **flags)
            stream = Records(table, self.mapping, ZoneInfo(zone))
            self.records: list[Record] = list(stream)
        self.keywords = stream.keywords
        self.notices: dict[str, Notice] = {notice.kind: notice for notice in stream.notices}
        self.problems = [problem for record in self.records for problem in record.problems]

    def column(self, field: str) -> list[Any]:
        assert self.problems == []
        return [record.values[field] for record in self.records]


def text_file(folder: Path, content: str | bytes) -> Path:
    path = folder / "upload"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(folder: Path, sheets: dict[str, list[list[Any]]], **options: Any) -> Path:
    """A cell given as (value, code) gets that number format."""
    path = folder / "upload"
    with xlsxwriter.Workbook(str(path), options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(row, column, cell)
    return path


def rewrite_part(path: Path, name: str, change: Callable[[bytes], bytes]) -> Path:
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    parts[name] = change(parts.get(name, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return path
