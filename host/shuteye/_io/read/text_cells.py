"""Cells of text to numbers: decimal marks, digit groups, missing values and times of day."""

import math
import re
from datetime import UTC, datetime
from enum import Enum

import numpy as np

from shuteye._core.signals import Floats

_MISSING = frozenset(
    ["", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"]
)
_NUMBER = re.compile(r"[+-]?((\d+([ '.,]\d+)*[.,]?|[.,]\d+)(e[+-]?\d+)?|inf(inity)?)", re.I)
_ACCOUNTING = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '")
_TYPOGRAPHY |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # full-width forms
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TIME = re.compile(
    r"(?:[\w./, -]{6,24}?[ T_])?(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,:](\d+))?"
    r"\s*([AP]M)?\s*(?:Z|UTC|[+-]\d\d:?\d\d)?",
    re.I,
)
_MOST_HUNDREDS_SHARE = 0.02  # of a column's cells, before 1,234 may be a whole number
_HOUR_S, _DAY_S = 3600, 86400


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


class BadCell(Exception):
    def __init__(self, index: int, problem: str) -> None:
        self.index, self.problem = index, problem


def tidy(cell: str) -> str:
    """Less padding, typographic signs, and the apostrophe that marks text in a spreadsheet."""
    return cell.translate(_TYPOGRAPHY).strip().strip("'")


def _tidy_number(cell: str) -> str:
    """Also with the minus of an accounting format, (1.5) or 1.5-, in its usual place."""
    cell = tidy(cell)
    match = _ACCOUNTING.fullmatch(cell) if cell.endswith((")", "-")) else None
    return f"-{match[1] or match[2]}" if match else cell


def kind_of(cell: str) -> Kind:
    cell = _tidy_number(cell)
    if cell.lower() in _MISSING:
        return Kind.MISSING
    if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d+\.\d\d?\.\d+", cell):  # not a date
        return Kind.NUMBER
    return Kind.TIME if _TIME.fullmatch(cell) else Kind.TEXT


class NumberColumn:
    """Parses one column, batch by batch, with the decimal mark that its first cells show."""

    def __init__(self, delimiter: str, unit: str = "") -> None:
        self._unit = unit  # as typed after each number
        self._usual_mark = "," if delimiter == ";" else "."
        self._mark = ""

    def parse(self, cells: list[str]) -> Floats:
        if self._unit:
            cells = [cell.strip().removesuffix(self._unit) for cell in cells]
        joined = "\n".join(cells)
        if not self._mark and ("." in joined or "," in joined):
            self._mark = self._find_mark([_tidy_number(cell) for cell in cells])
        if "_" not in joined and not (self._mark == "," and "." in joined):
            plain = joined.replace(",", ".").split("\n") if self._mark == "," else cells
            try:
                return np.array([cell or "nan" for cell in plain], dtype=np.float64)
            except ValueError:
                pass
        return np.array([self._parse_one(index, cell) for index, cell in enumerate(cells)])

    def _find_mark(self, cells: list[str]) -> str:
        doubtful = []
        for index, cell in enumerate(cells):
            marks = re.findall("[.,]", cell)
            if _COULD_BE_THOUSANDS.fullmatch(cell):
                doubtful.append(index)
            elif marks and kind_of(cell) is Kind.NUMBER:
                repeated = len(marks) > 1 and len(set(marks)) == 1
                return {".": ",", ",": "."}[marks[0]] if repeated else str(marks[-1])
        if not doubtful:
            return ""
        mark = cells[doubtful[0]][-4]
        # Beside whole numbers in the hundreds, 1,234 may as well be a whole number too.
        hundreds = sum(bool(re.fullmatch(r"[+-]?\d{3}", cell)) for cell in cells)
        if mark != self._usual_mark and hundreds > _MOST_HUNDREDS_SHARE * len(cells):
            raise BadCell(
                doubtful[0],
                "may have a decimal mark or a thousands separator; save it without separators",
            )
        return mark

    def _parse_one(self, index: int, cell: str) -> float:
        cell, mark = _tidy_number(cell), self._mark or "."
        if cell.lower() in _MISSING:
            return math.nan
        if _GROUPED[mark].fullmatch(cell):
            cell = re.sub(rf"[^\d+{mark}-]", "", cell)
        if _NUMBER.fullmatch(cell):
            if {".": ",", ",": "."}[mark] in cell:
                raise BadCell(index, f"breaks with the column's decimal mark {mark!r}; use one")
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        raise BadCell(index, "is not a number; mend it, or empty it to mark a gap")


class TimeColumn:
    """Parses dates with times, or times of day, to seconds.

    Only ISO dates are read, since 01/02/2024 is ambiguous. Otherwise a time that falls back by
    more than half a day (half an hour, where it shows no hours) has passed midnight.
    """

    def __init__(self) -> None:
        self._last_s = -math.inf
        self._passed_s = 0.0

    def parse(self, cells: list[str]) -> Floats:
        return np.array([self._parse_one(index, cell) for index, cell in enumerate(cells)])

    def _parse_one(self, index: int, cell: str) -> float:
        cell = cell.strip()
        if cell[4:5] == "-":
            try:
                moment = datetime.fromisoformat(cell)
                return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            except ValueError:
                pass
        match = _TIME.fullmatch(tidy(cell))
        if not match:
            if tidy(cell).lower() in _MISSING:
                return math.nan
            raise BadCell(index, "is not a time; write it as 2024-01-31 22:15:00.250")
        hours, minutes, seconds, fraction, half = match.groups()
        hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
        time_s = hour * _HOUR_S + int(minutes) * 60 + float(f"{seconds}.{fraction or 0}")
        cycle_s = _DAY_S if hours else _HOUR_S
        if time_s < self._last_s - cycle_s / 2:
            self._passed_s += cycle_s
        self._last_s = time_s
        return self._passed_s + time_s
