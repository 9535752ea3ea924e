"""The shape of a text table, from its first lines: delimiter, titles, header and first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read import limits, units
from shuteye._io.read.text_cells import BadCell, Kind, NumberColumn, kind_of, tidy
from shuteye._io.read.timing.columns import is_clock, is_counter

SPACES, ONE_COLUMN, COMMA_AND_SPACE = " ", "\0", ", "
# A spreadsheet's error in any language, or the #### of a narrow column, is a cell.
_COMMENT = re.compile(r"""\s*"?(%|```|//|#(?![^\s,;a-z]+[!?]|N/[AD]|NV\b|#{2,}[,;\t]+\w))""")
_DECIMAL_COMMA = re.compile(r"[+\-\u2212]?\d+(,\d+([eE][+-]?\d+)?)?")
_WITH_UNIT = re.compile(r"[+\-\u2212]?\d[\d.,]*(?:[eE][+-]?\d+)?\s?([^\W\d]{1,3})")
_DAMAGED_NUMBER = re.compile(
    r"#[A-Z/0]+[!?]|\(?[+-]?\d+[.,]\d+\)? ?[^\d\s]{0,3}|[+-]?\d+ ?[uµμmn]?[Vs]"
)
_SAMPLED_CELLS, _SAMPLED_ROWS = 20_000, 200
_NO_TABLE = (
    "no rows of numbers were found; give an EDF, BDF, .npy or .mat file, or text with one row "
    "for each sample"
)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    preamble: list[str]  # the lines above the rows, less comment signs
    names: list[str]  # empty without a header
    first_row: int  # index of a line
    kinds: list[Kind]  # of each column
    rows: list[list[str]]  # the first few, each with a cell for each column
    cell_units: dict[int, str]  # for each column whose numbers all have a unit typed after them

    @property
    def filled_width(self) -> int:
        """Less the empty columns that a delimiter at the end of each row makes."""
        return 1 + max(c for c, kind in enumerate(self.kinds) if kind is not Kind.MISSING)

    def numbers(self, column: int, count: int | None = None) -> Floats:
        """The column's first values, with NaN for each that is not a number."""
        return _numbers([row[column] for row in self.rows[:count]], self.delimiter)


def _numbers(cells: list[str], delimiter: str = ",") -> Floats:
    cells = [cell if kind_of(cell) is Kind.NUMBER else "" for cell in cells]
    try:
        return NumberColumn(delimiter).parse(cells)
    except BadCell:
        return np.empty(0)


def has_marker_after(row: list[str], width: int) -> bool:
    """Whether one more cell is a marker, and not the tail of a number that a comma has split."""
    if len(row) != width + 1:
        return False
    is_code = re.fullmatch(r"\s*\d{1,9}(\.0+)?\s*", row[-1]) and "." in "".join(row[:-1])
    return bool(is_code) or kind_of(row[-1]) in (Kind.TEXT, Kind.MISSING)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line or delimiter == COMMA_AND_SPACE:
        return line.split(None if delimiter == SPACES else delimiter)
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_layout(lines: list[str], notes: list[str]) -> Layout:
    content = [i for i, line in enumerate(lines) if line.strip() and not is_comment(line)]
    with_digits = [lines[i] for i in content if re.search(r"\d", lines[i])]
    if not with_digits:
        raise Unreadable(_NO_TABLE)
    typical = with_digits[len(with_digits) // 2 :][:_SAMPLED_ROWS]
    delimiter = _find_delimiter(typical, lines[content[0]], notes)
    kinds = _column_kinds([split_cells(line, delimiter) for line in typical])
    if Kind.NUMBER not in kinds:
        raise Unreadable(_NO_TABLE)
    first = next((i for i in content if _is_row(split_cells(lines[i], delimiter), kinds)), None)
    if first is None:
        raise Unreadable(_NO_TABLE)
    above = [i for i in content if i < first and lines[i].strip(f' \t"{delimiter}')]
    # A first row with a faulty cell is not the header: it is left for the reader to report.
    while above and _is_faulty_row(lines[above[-1]], delimiter, kinds):
        first = above.pop()
    names = _find_names(lines, above, first, delimiter, kinds)
    if names and above:
        first = above[-1] + 1
    kinds += [Kind.MISSING] * (len(names) - len(kinds))
    limits.check_channels(len(kinds))
    sampled = [i for i in content if i >= first][: max(_SAMPLED_ROWS, _SAMPLED_CELLS // len(kinds))]
    padding = [""] * len(kinds)
    rows = [(split_cells(lines[i], delimiter) + padding)[: len(kinds)] for i in sampled]
    if not names and _is_column_numbering(rows):
        first, rows = first + 1, rows[1:]
    preamble = [line.strip(' \t"#%/,;|') for line in lines[:first]]
    names = names and (names + padding)[: len(kinds)]
    return Layout(delimiter, preamble, names, first, kinds, rows, _take_units(rows))


def _take_units(rows: list[list[str]]) -> dict[int, str]:
    """Takes the unit off the cells of each column that has the same one in all."""
    found = {}
    for column in range(len(rows[0]) if rows else 0):
        filled = (row[column].strip() for row in rows if kind_of(row[column]) is not Kind.MISSING)
        first = _WITH_UNIT.fullmatch(next(filled, ""))
        if first and _is_unit(unit := first[1]) and all(cell.endswith(unit) for cell in filled):
            found[column] = unit
            for row in rows:
                row[column] = row[column].strip().removesuffix(unit)
    return found


def _find_delimiter(typical: list[str], first_line: str, notes: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", line) for line in typical]

    def most(matches: list[bool]) -> bool:
        return sum(matches) > len(matches) / 2

    for delimiter in "\t;|":
        if most([delimiter in line.strip(" ") for line in bare]):
            return delimiter
    if any("," in line for line in bare):
        if most([_has_decimal_commas(line.split(COMMA_AND_SPACE)) for line in bare]):
            return COMMA_AND_SPACE
        words = [line.split() for line in bare]
        if most([len(w) > 1 and all(map(_DECIMAL_COMMA.fullmatch, w)) for w in words]):
            return SPACES
        pairs = [line.strip() for line in bare if kind_of(line) is not Kind.MISSING]
        is_quoted = most(['"' in line for line in typical])
        if pairs and not is_quoted and all(map(_DECIMAL_COMMA.fullmatch, pairs)):
            return _one_column_or_two(pairs, first_line, notes)
        if most(["," in line for line in bare]):
            return ","
    is_one_value = most([bool(_WITH_UNIT.fullmatch(line.strip())) for line in bare])
    return (
        SPACES
        if most([len(line.split()) > 1 for line in bare]) and not is_one_value
        else ONE_COLUMN
    )


def _has_decimal_commas(cells: list[str]) -> bool:
    """As OpenBCI's early GUI writes in some languages: `0, 12,50, -3,25, 12:00:00.004`."""
    with_comma = [cell.strip() for cell in cells if "," in cell.strip(", ")]
    return (
        len(cells) > 1
        and bool(with_comma)
        and all(_DECIMAL_COMMA.fullmatch(c) or kind_of(c) is Kind.TIME for c in with_comma)
    )


def _one_column_or_two(pairs: list[str], first_line: str, notes: list[str]) -> str:
    """Lines such as 12,5 hold one number with a decimal comma, or two whole numbers."""
    has_header = kind_of(first_line.split(",")[0]) is Kind.TEXT
    if has_header and "," in first_line:
        return ","
    with_comma = sum("," in pair for pair in pairs)
    if with_comma < len(pairs) - 1 or any(re.search(r",0\d|^-0,|[eE]", pair) for pair in pairs):
        return ONE_COLUMN
    left = np.array([pair.split(",")[0].replace("\u2212", "-") for pair in pairs], dtype=float)
    if is_counter(left) or is_clock(left):
        return ","
    if has_header:
        notes.append(f"read values such as {pairs[0]!r} as one column with decimal commas")
        return ONE_COLUMN
    raise Unreadable(
        f"a line such as {pairs[0]!r} may be two columns, or one with a decimal comma; "
        "add a first line that names each column"
    )


def _column_kinds(rows: list[list[str]]) -> list[Kind]:
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda cells: (widths[cells], cells))
    limits.check_channels(width)
    kinds = []
    for column in range(width):
        counts = Counter(_intended_kind(row[column]) for row in rows if column < len(row))
        present = (Kind.NUMBER, Kind.TIME, Kind.TEXT)
        commonest = max(present, key=counts.__getitem__)
        kinds.append(commonest if counts[commonest] else Kind.MISSING)
    return kinds


def _intended_kind(cell: str) -> Kind:
    """A damaged number counts as a number, so that it is reported and not passed over as text."""
    return Kind.NUMBER if _DAMAGED_NUMBER.fullmatch(cell.strip()) else kind_of(cell)


def _is_row(cells: list[str], kinds: list[Kind]) -> bool:
    pairs = zip(cells, kinds, strict=False)
    found = [_intended_kind(cell) for cell, kind in pairs if kind in (Kind.NUMBER, Kind.TIME)]
    if Kind.TEXT in found or len(cells) < min(2, len(kinds)):
        return False
    if Kind.TIME in found and Kind.TIME not in kinds:  # a title that gives the date
        return False
    return bool(found) and any(cell.strip(" -") for cell in cells)


def _is_faulty_row(line: str, delimiter: str, kinds: list[Kind]) -> bool:
    """Whether a line with text in it is still more like samples than like names or a title."""
    cells = split_cells(line, delimiter)
    if len(cells) < len(kinds) or re.search(r"(?i)rate|freq|version|hz|=", line):
        return False
    values = [cell for cell, kind in zip(cells, kinds, strict=False) if kind is Kind.NUMBER]
    is_measured = any(re.fullmatch(r"(\D+ )?\W?(\d+[.,]\d+|\d{7,})", c.strip()) for c in values)
    return is_measured and (len(values) > 1 or len(line.split()) <= 2)


def _find_names(
    lines: list[str], above: list[int], first: int, delimiter: str, kinds: list[Kind]
) -> list[str]:
    needed = max(i for i, kind in enumerate(kinds) if kind is Kind.NUMBER) + 1
    if not above:
        # NumPy and some OpenBCI versions write the header as a comment.
        comments = [line.strip().lstrip("#%/ ") for line in lines[:first] if line.strip()]
        if not comments or re.search("[:=]", comments[-1]):
            return []
        names = _header_cells(comments[-1], delimiter)
        return names if len(names) == len(kinds) and all(names[1:needed]) else []
    names = _header_cells(lines[above[-1]], delimiter)
    if len(above) > 1 and all(_is_unit(name) for name in names if name):
        labels = _header_cells(lines[above[-2]], delimiter)
        if len(labels) == len(names):
            names = list(map(_with_unit, labels, names))
    named = sum(map(bool, names))
    if needed == 1:
        return [] if re.search("[:=]", names[0]) and len(kinds) == 1 else names
    if len(names) >= needed:
        return names if named > 1 or not names[0] else []
    if len(names) == len(kinds) - 1:
        rows = [split_cells(line, delimiter) for line in lines[first : first + _SAMPLED_ROWS]]
        whole = [row for row in rows if len(row) == len(kinds)]
        if lines[first].lstrip().startswith('"') or is_counter(_numbers([r[0] for r in whole])):
            return ["", *names]  # R leaves its row names without a heading
        if whole and all(has_marker_after(row, len(names)) for row in whole):
            return [*names, "marker"]
    if named > 1 and delimiter != SPACES:
        raise Unreadable(
            f"line {above[-1] + 1} names {len(names)} columns, but the rows have {len(kinds)}; "
            "if the numbers have decimal commas, separate them with semicolons; "
            "if that line is a title, start it with #"
        )
    return []


def _header_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:  # keep `O1 (uV)` in one piece
        line = re.sub(r"(?<=\w)\s+(?=[(\[])", "", line)
    names = [" ".join(tidy(cell).split()) for cell in split_cells(line, delimiter)]
    return [name[1:-1] if re.fullmatch(r"\[[^\[\]]*\]", name) else name for name in names]


def _with_unit(label: str, unit: str) -> str:
    unit = unit.strip("()[]-")
    return f"{label} ({unit})" if unit and not _is_unit(units.split_ending(label)[1]) else label


def _is_unit(cell: str) -> bool:
    unit = cell.strip("()[]").lower()
    return bool(units.microvolts_per(unit)) or unit in ("s", "sec", "seconds", "ms", "-")


def _is_column_numbering(rows: list[list[str]]) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes for columns without names."""
    cells = [cell.strip() for cell in rows[0]]
    numbers = cells[1:] if cells[0] == "" else cells
    if len(cells) < 2 or numbers != [str(number) for number in range(len(numbers))]:
        return False
    return cells[0] == "" or any("." in cell for row in rows[1:3] for cell in row[:2])
