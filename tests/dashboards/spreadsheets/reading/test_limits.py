import os

import pytest

from dashboards.spreadsheets.reading import ReadError, Table, limits

from .files import Reading, text_file, workbook


def test_half_a_million_rows_are_taken(tmp_path):
    with Table(text_file(tmp_path, "ref,title\n" + "1,a\n" * 500_000)) as table:
        assert sum(1 for _ in table) == 500_000


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path):
    path = text_file(tmp_path, "ref,title\n")
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    with pytest.raises(ReadError, match="larger than 250 MB"):
        Table(path)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_row_limit_is_exact(tmp_path, monkeypatch, kind):
    path = (
        text_file(tmp_path, "ref\n1\n2\n3\n") if kind == "csv" else workbook(tmp_path, {"A": [["ref"], [1], [2], [3]]})
    )
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert len(Reading(path).records) == 3
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(ReadError, match="more than 2 rows"):
        Reading(path)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        pytest.param("a," * (limits.MAX_COLUMNS + 1), "Row 2 has more than 1,024 columns", id="columns"),
        pytest.param("a" * (limits.MAX_CELL_LENGTH + 1), "Row 2 has a cell longer", id="cell"),
        pytest.param("a," * limits.MAX_ROW_LENGTH, "Row 2 is longer", id="row"),
    ],
)
def test_oversized_rows(tmp_path, row, cause):
    with pytest.raises(ReadError, match=cause):
        Reading(text_file(tmp_path, f"ref,title\n{row}\n"))
