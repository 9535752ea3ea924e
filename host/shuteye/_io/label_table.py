"""Labels in a text table: our own columns, BIDS events, MNE's annotations or Audacity's labels."""

import math
import re
import warnings
from pathlib import Path

from shuteye._core.errors import FileError, ShuteyeWarning, Unreadable
from shuteye._io.read import Label
from shuteye._io.read.text_cells import tidy
from shuteye._io.read.text_layout import SPACES, is_comment, split_cells
from shuteye._io.read.text_lines import HEAD_LINES, line_batches

_MAX_BYTES = 1 << 28
_HEADINGS = {
    "start": ("start", "onset", "time", "from", "begin", "t", "seconds"),
    "end": ("end", "stop", "to", "offset"),
    "duration": ("duration", "length"),
    "text": ("state", "eyes", "label", "description", "trialtype", "marker", "event", "condition"),
    "closed": ("closed", "eyesclosed"),
}
_UNIT_WORDS = ("time", "in", "s", "sec", "seconds")
_STATE_OF_FLAG = {"0": "open", "false": "open", "1": "closed", "true": "closed"}
_FORM = "write the columns start_s, end_s and state, with times in seconds"


def read_label_table(path: Path) -> list[Label]:
    """A row with no end or duration is an instant. With no column of text, all rows are closed."""
    if path.stat().st_size > _MAX_BYTES:
        raise FileError(f"{path} is over {_MAX_BYTES >> 20} MB; export its labels alone")
    notes: list[str] = []
    try:
        lines = [line for batch in line_batches(path, notes) for line in batch.lines]
    except Unreadable as error:
        raise FileError(f"{path}: {error}") from None
    # MNE writes its headings as a comment.
    filled = {
        number: line.lstrip("# ") if line.startswith("# onset,") else line
        for number, line in enumerate(lines, 1)
        if line.strip(' \t,;|"')
    }
    content = {number: line for number, line in filled.items() if not is_comment(line)}
    if not content:
        raise FileError(f"{path} holds no labels; {_FORM}")
    header, delimiter, columns, width = _find_header(content, path)
    labels = []
    for number, line in filled.items():
        cells = _cells(line, delimiter)
        if number == header and columns == _named_columns(cells):
            continue
        if number <= header or number not in content:
            if len(cells) > 1 and any(math.isfinite(_seconds(c.lstrip("#%/"))) for c in cells[:2]):
                notes.append(f"line {number} is a title or a comment, and was left out")
            continue
        if any(cells[width:]):
            raise FileError(f"{path}, line {number}: it has more than {width} cells; {_FORM}")
        row = {role: cells[at] if at < len(cells) else "" for role, at in columns.items()}
        start_s = _seconds(row["start"])
        duration_s = 0.0
        if row.get("end", "n/a") not in ("", "n/a"):
            duration_s = _seconds(row["end"]) - start_s
        elif row.get("duration", "n/a") not in ("", "n/a"):
            duration_s = _seconds(row["duration"])
        if not (math.isfinite(start_s) and 0 <= duration_s < math.inf):
            raise FileError(
                f"{path}, line {number}: give times in seconds from the recording's start, "
                "and no end before its start"
            )
        flag = row.get("closed", "1")
        text = row.get("text", _STATE_OF_FLAG.get(flag.lower(), flag))
        if duration_s and not text:
            notes.append(f"line {number} names no state, and was left out")
        labels.append(Label(start_s, duration_s, text, "marker"))
    for note in notes:
        warnings.warn(f"{path}: {note}", ShuteyeWarning, stacklevel=2)
    return sorted(labels, key=lambda label: label.start_s)


def _find_header(content: dict[int, str], path: Path) -> tuple[int, str, dict[str, int], int]:
    """The last line above the rows, the delimiter, the column of each role, and the width."""
    head = {number: _cells(content[number]) for number in list(content)[:HEAD_LINES]}
    named = {number: _named_columns(cells) for number, cells in head.items()}
    if headers := [number for number in head if "start" in named[number]]:
        header = max(headers, key=lambda number: len(named[number]))
        columns, width = named[header], len(head[header])
        if columns.keys() == {"start"} or (
            not columns.keys() & {"text", "closed"} and sum(map(bool, head[header])) > len(columns)
        ):
            raise FileError(f"{path}: none of its columns is named as a state; {_FORM}")
        return header, _delimiter(content[header]), columns, width
    first = next((n for n, cells in head.items() if math.isfinite(_seconds(cells[0]))), None)
    if first is None or len(head[first]) not in (2, 3):
        raise FileError(f"{path} is not a table of labels; {_FORM}")
    delimiter, width = _delimiter(content[first]), len(head[first])
    # Only a line of one cell is surely a title, and not a faulty row.
    start = next(n for n in head if n == first or any(_cells(content[n], delimiter)[1:]))
    roles = ["start", "text"] if width == 2 else ["start", "end", "text"]
    return start - 1, delimiter, {role: at for at, role in enumerate(roles)}, width


def _delimiter(line: str) -> str:
    return next((each for each in "\t;|," if each in line), SPACES)


def _cells(line: str, delimiter: str = "") -> list[str]:
    return [tidy(cell) for cell in split_cells(line, delimiter or _delimiter(line))] or [""]


def _named_columns(cells: list[str]) -> dict[str, int]:
    """`start_s`, `Start (s)` and `start time` are all the start."""
    words = [re.findall(r"[a-z0-9]+", cell.lower()) for cell in cells]
    names = ["".join(w[:1] + [word for word in w[1:] if word not in _UNIT_WORDS]) for w in words]
    return {
        role: names.index(found[0])
        for role, headings in _HEADINGS.items()
        if (found := [heading for heading in headings if heading in names])
    }


def _seconds(cell: str) -> float:
    """Also with a decimal comma, or as m:ss or h:mm:ss. NaN if it is no time."""
    try:
        parts = [float(part) for part in cell.replace(",", ".").split(":", 2)]
    except ValueError:
        return math.nan
    return float(sum(part * 60**place for place, part in enumerate(reversed(parts))))
