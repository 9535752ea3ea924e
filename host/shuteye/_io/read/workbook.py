"""An Excel workbook of one recording, turned into text so that the rules of text apply."""

import csv
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

from shuteye._core.errors import Unreadable
from shuteye._io.read.libraries import library_for, refusing_faults

_MOST_ROWS_OF_NOTES = 100


def sheet_as_text(path: Path, folder: Path, notes: list[str]) -> Path:
    """Each row becomes the line of the same number."""
    openpyxl, target = library_for("an Excel workbook", "openpyxl", "xlsx"), folder / "sheet.tsv"
    with (
        path.open("rb") as file,  # openpyxl would refuse a name with another ending
        target.open("w", encoding="utf-8", newline="") as text,
        refusing_faults("the spreadsheet is damaged", "save it as CSV"),
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        writer, width = csv.writer(text, "excel-tab"), 0
        for row in _sheet_of_samples(book.worksheets, notes).values:
            width = max(width, len(row))
            writer.writerow([*row, *[None] * (width - len(row))])
    return target


def _sheet_of_samples(sheets: list[Any], notes: list[str]) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state too few rows
    rows = {s: sum(map(any, islice(s.values, 10 * _MOST_ROWS_OF_NOTES))) for s in sheets}
    if len(long := [s.title for s in sheets if rows[s] > _MOST_ROWS_OF_NOTES]) > 1:
        raise Unreadable(f"it has samples on the sheets {long}; save the one to read as CSV")
    longest = max(sheets, key=rows.__getitem__)
    if sum(map(bool, rows.values())) > 1:
        notes.append(f"read its longest sheet, {longest.title!r}")
    return longest
