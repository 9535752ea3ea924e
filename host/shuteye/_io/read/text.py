"""Text tables, read a block at a time so that only the wanted columns are ever held."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import compress, repeat
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read import limits, text_titles
from shuteye._io.read.reader import Label, Reader, Signal, rate_on_record
from shuteye._io.read.text_cells import BadCell, Kind, NumberColumn, TimeColumn, kind_of
from shuteye._io.read.text_columns import find_columns
from shuteye._io.read.text_labels import LabelColumn
from shuteye._io.read.text_layout import (
    SPACES,
    find_layout,
    has_marker_after,
    is_comment,
    split_cells,
)
from shuteye._io.read.text_lines import (
    HEAD_LINES,
    LINES_COMPARED_WITH_LAST,
    Lines,
    is_cut_off,
    line_batches,
)
from shuteye._io.read.text_programs import find_program
from shuteye._io.read.timing.grid import find_grid
from shuteye._io.read.timing.table import Grid, Timing

_MAX_HEAD_CHARACTERS = 2**23
_LONGEST_QUOTED_CELL = 40
_MOST_FINGERPRINTED_COLUMNS = 32
_SUMMARY = re.compile(
    r"""["\s]*(grand )?(total|sum|mean|average|avg|median|min|max|std|count|gesamt|summe)s?\b""",
    re.I,
)
_BLANK_LINES = "blank lines, first on line {}, were skipped; write NaN for a lost sample"
_MARKERS = "a last cell with no heading, first on line {}, was taken for a marker"
_SHORT_ROWS = "rows with too few cells, first on line {}, were read as gaps"


class TextReader(Reader):
    def __init__(self, path: Path, notes: list[str]) -> None:
        self._path, self._notes = path, notes
        head: list[str] = []
        for batch in line_batches(path, []):
            head += batch.lines
            if len(head) >= HEAD_LINES or sum(map(len, head)) > _MAX_HEAD_CHARACTERS:
                break
        text_titles.check_recording_format(head)
        self._layout = find_layout(head, self._notes)
        self._program = find_program(self._layout, path.suffix.lower())
        self._columns = find_columns(self._layout, self._program, self._notes)
        self.channels = list(self._columns.signals.values())
        titles = self._layout.preamble
        self.is_ours = text_titles.is_ours(titles)
        self.roles = text_titles.roles(titles, [channel.name for channel in self.channels])
        self.measured_rate = rate_on_record("\n".join(titles))
        kinds = self._layout.kinds
        self._width = len(kinds)
        self._needed_cells = 1 + max(
            (column for column in self._columns.signals if kinds[column] is Kind.NUMBER), default=0
        )

    def load(self, indices: Sequence[int], notes: list[str], limit: int | None) -> list[Signal]:
        wanted = [list(self._columns.signals)[index] for index in indices]
        notes += self._notes
        values, grid = self._read(wanted, {}, notes, limit)
        return [grid.place(values.pop(column)) for column in wanted]

    def labels(self) -> list[Label]:
        columns = {column: LabelColumn() for column in (*self._columns.labels, self._width)}
        grid = self._read([next(iter(self._columns.signals))], columns, [], None)[1]
        if not self.is_ours:
            return [label for column in columns.values() for label in column.markers(grid)]
        by_name = {self._program.names[c].lower(): columns[c] for c in self._columns.labels}
        return [
            *(by_name["state"].states(grid) if "state" in by_name else []),
            *(by_name["marker"].our_markers(grid) if "marker" in by_name else []),
        ]

    def _read(
        self, wanted: list[int], labels: dict[int, LabelColumn], notes: list[str], limit: int | None
    ) -> tuple[dict[int, Floats], Grid]:
        columns = self._columns
        values, fingerprints = self._read_columns(wanted, labels, notes, limit)
        is_text = columns.time is not None and self._layout.kinds[columns.time] is Kind.TIME
        timing = Timing(
            rows=len(values[wanted[0]]),
            counter=None if columns.counter is None else values[columns.counter],
            numbers_rows=columns.numbers_rows,
            stamps=None if columns.time is None else values[columns.time],
            unit_s=1.0 if is_text else columns.time_unit_s,
            fingerprints=fingerprints if len(fingerprints) else None,
            stated_rates=text_titles.stated_rates(self._layout.preamble),
            device=columns.device,
        )
        return values, find_grid(timing, self.given_rate, notes)

    def _read_columns(
        self, wanted: list[int], labels: dict[int, LabelColumn], notes: list[str], limit: int | None
    ) -> tuple[dict[int, Floats], NDArray[np.int64]]:
        """The wanted and the timing columns, and a fingerprint of each row if timing needs it."""
        layout, events = self._layout, self._columns_of_other_rows(wanted)
        timing = [c for c in (self._columns.counter, self._columns.time) if c is not None]
        compared = list(self._columns.signals) if timing and not self.is_ours else []
        compared = compared[:: len(compared) // _MOST_FINGERPRINTED_COLUMNS + 1]
        if self._program.split:
            compared += [column + 1 for column in compared]
        fingerprints = array("q")
        parsers = {
            c: TimeColumn()
            if layout.kinds[c] is Kind.TIME
            else NumberColumn(layout.delimiter, layout.cell_units.get(c, ""))
            for c in wanted + timing
        }
        grown = {column: array("d") for column in parsers}
        oddities: dict[str, int] = {}  # each remark, with the first line that it is about
        rows = 0
        for batch in self._row_batches(self._width - 1 in wanted, notes):
            unnamed: dict[int, str] = {}  # the markers that have no heading, by line
            cells, numbers = self._cells(batch, bool(timing), oddities, unnamed)
            parsed = {}
            for column, parser in parsers.items():
                try:
                    parsed[column] = parser.parse(self._column(cells, column))
                except BadCell as bad:
                    cell = cells[bad.index * self._width + column].strip()[:_LONGEST_QUOTED_CELL]
                    raise Unreadable(
                        f"line {numbers[bad.index]}, column {column + 1}: {cell!r} {bad.problem}"
                    ) from None
            is_sample = np.ones(len(numbers), dtype=bool)
            if events:
                is_empty = np.all([np.isnan(parsed[column]) for column in wanted], axis=0)
                for row in np.flatnonzero(is_empty).tolist():
                    others = (cells[row * self._width + column] for column in events)
                    is_sample[row] = all(kind_of(cell) is Kind.MISSING for cell in others)
            for column, values in parsed.items():
                grown[column].frombytes(values[is_sample].tobytes())
            hashes = map(hash, zip(*(cells[c :: self._width] for c in compared), strict=True))
            fingerprints.extend(compress(hashes, is_sample.tolist()))
            for column, label_column in labels.items():
                if column < self._width:
                    label_column.add(cells[column :: self._width], is_sample)
                else:
                    label_column.add([unnamed.get(number, "") for number in numbers], is_sample)
            rows += int(is_sample.sum())
            limits.check_samples(rows)
            if limit and rows >= limit:
                break
        if not rows:
            raise Unreadable("it has no whole row of samples; record or copy it again")
        notes += [remark.format(number) for remark, number in oddities.items()]
        columns = {column: np.frombuffer(grown[column]) for column in parsers}
        return columns, np.frombuffer(fingerprints, dtype=np.int64)

    def _column(self, cells: list[str], column: int) -> list[str]:
        own, split = cells[column :: self._width], self._program.split
        if split and column in self._columns.signals:
            return split.join(own, cells[column + 1 :: self._width])
        return own

    def _columns_of_other_rows(self, wanted: list[int]) -> list[int]:
        """Those never filled beside a sample: events and other sensors have rows of their own."""
        if self._columns.time is None or self.is_ours:
            return []
        rows = [row for row in self._layout.rows if kind_of(row[wanted[0]]) is Kind.NUMBER]
        return [
            column
            for column in range(self._width)
            if rows and all(kind_of(row[column]) is Kind.MISSING for row in rows)
        ]

    def _row_batches(self, last_cell_matters: bool, notes: list[str]) -> Iterator[Lines]:
        """The lines below the header, less a last one that is cut off."""
        to_skip = self._program.skipped_rows
        for batch in line_batches(self._path, notes):
            start = max(0, self._layout.first_row + 1 - batch.first_number)
            while to_skip and start < len(batch.lines):
                to_skip -= self._is_content(batch.lines[start])
                start += 1
            lines, number = batch.lines[start:], batch.first_number + start
            if batch.is_last:
                self._trim_end(
                    Lines(number, lines, True, batch.is_terminated), last_cell_matters, notes
                )
            if lines:
                yield Lines(number, lines)

    def _trim_end(self, batch: Lines, last_cell_matters: bool, notes: list[str]) -> None:
        """Takes off blank lines, a spreadsheet's totals and a line that is cut off, in place."""
        lines, count = batch.lines, len(batch.lines)
        while lines and (not self._is_content(lines[-1]) or self._is_summary(lines[-1])):
            if self._is_content(lines.pop()):
                notes.append(
                    f"line {batch.first_number + len(lines)} sums up the rows, and was left out"
                )
        recent = filter(self._is_content, lines[-LINES_COMPARED_WITH_LAST:])
        rows = [split_cells(line, self._layout.delimiter) for line in recent]
        is_terminated = batch.is_terminated or len(lines) < count
        where = f"the last line ({batch.first_number + len(lines) - 1})"
        verdict = is_cut_off(rows, is_terminated, self._needed_cells, self._columns.time)
        if verdict:
            notes.append(f"{where} is cut off, and was left out")
            lines.pop()
        elif verdict is None and last_cell_matters:
            notes.append(f"{where} has no line end; it was read, but may be cut off")

    def _is_summary(self, line: str) -> bool:
        return self._layout.kinds[0] is not Kind.TEXT and _SUMMARY.match(line) is not None

    def _is_content(self, line: str) -> bool:
        delimiter = self._layout.delimiter
        blank = f' \t"{delimiter}' if self._width > 1 else " \t"
        return bool(line.strip(blank).strip()) and not is_comment(line)

    def _cells(
        self, batch: Lines, has_timing: bool, oddities: dict[str, int], unnamed: dict[int, str]
    ) -> tuple[list[str], Sequence[int]]:
        """The cells of all rows in one list, `_width` to a row, and each row's line number."""
        delimiter, width, lines = self._layout.delimiter, self._width, batch.lines
        joined = delimiter.join(lines)
        if (
            delimiter != SPACES
            and not any(sign in joined for sign in '"#%/`')
            and set(map(str.count, lines, repeat(delimiter))) == {width - 1}
            and all(map(str.strip, lines, repeat(f" \t{delimiter}")))
        ):
            return joined.split(delimiter), range(
                batch.first_number, batch.first_number + len(lines)
            )
        cells: list[str] = []
        numbers: list[int] = []
        for number, line in enumerate(lines, batch.first_number):
            if not self._is_content(line):
                if width == 1 and not line.strip():
                    oddities.setdefault(_BLANK_LINES, number)
                # A row of empty cells is a gap, unless times or a counter can tell.
                if has_timing or not line.strip(" ") or is_comment(line) or delimiter not in line:
                    continue
            row = split_cells(line, delimiter)
            if not self._program.ragged and has_marker_after(row, width):
                if marker := row.pop().strip():
                    unnamed[number] = marker
                    oddities.setdefault(_MARKERS, number)
            elif len(row) != width:
                row = self._fit(row, number, oddities)
            cells += row
            numbers.append(number)
        return cells, numbers

    def _fit(self, row: list[str], number: int, oddities: dict[str, int]) -> list[str]:
        if not self._program.ragged and any(cell.strip() for cell in row[self._width :]):
            raise Unreadable(
                f"line {number} has {len(row)} cells where the others have {self._width}; "
                "mend or remove that line"
            )
        if len(row) < self._needed_cells:
            if all(kind_of(cell) is Kind.TEXT for cell in row if cell.strip()):
                raise Unreadable(
                    f"line {number} is text among the samples; remove it, or start it with #"
                )
            # There is no telling which cell was lost, so none is trusted.
            oddities.setdefault(_SHORT_ROWS, number)
            row = []
        return (row + [""] * self._width)[: self._width]
