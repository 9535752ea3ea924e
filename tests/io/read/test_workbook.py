"""An Excel workbook of one recording."""

import sys
from datetime import datetime, timedelta

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from shuteye import FileError


@pytest.fixture
def saved(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "x.xlsx")
        return tmp_path / "x.xlsx"

    return save


def test_the_sheet_of_samples_is_read_as_text_is(saved, eeg, read_with_notes):
    times = [datetime(2024, 1, 31, 12) + timedelta(seconds=i / 250) for i in range(600)]
    rows = [["Night 2"], [], ["time", "O1", "O2"], *zip(times, *eeg.T[:2], strict=True)]
    recording, notes = read_with_notes(saved(about=[["by", "me"]], eeg=rows), 2)
    assert (recording.channel, recording.rate) == ("O2", 250) and "sheet, 'eeg'" in notes
    assert_array_equal(recording.samples_uv, eeg[:, 1])


def test_what_stops_a_workbook_is_named(saved, eeg, read_with_notes, monkeypatch):
    rows = eeg[:, :2].tolist()
    with pytest.raises(FileError, match=r"sheets \['a', 'b'\]"):
        read_with_notes(saved(a=rows, b=rows), 1, 250)
    rows[6][0] = "#DIV/0!"
    with pytest.raises(FileError, match="line 7, column 1"):
        read_with_notes(path := saved(a=rows), 1, 250)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(FileError, match=r"extra \[xlsx\]"):
        read_with_notes(path)
