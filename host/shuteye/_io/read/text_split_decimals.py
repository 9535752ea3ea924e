"""Numbers with a decimal comma that a spreadsheet has split into two cells.

OpenBCI's early GUI writes two decimals. A spreadsheet may also turn 05 into 5, which can be
undone, and -0 into 0, which cannot.
"""

import re
from typing import NamedTuple

from shuteye._io.read.text_cells import BadCell

_WHOLE, _HUNDREDTHS = re.compile(r"\s*-?\d+\s*"), re.compile(r"\s*\d\d?\s*")
_FEWEST_CHANNELS = 4


class SplitDecimals(NamedTuple):
    numbers: int  # in a row, after its first cell
    keeps_signs: bool  # the cells are still as they were written

    def join(self, wholes: list[str], hundredths: list[str]) -> list[str]:
        joined = []
        for index, (whole, part) in enumerate(zip(wholes, hundredths, strict=True)):
            whole, part = whole.strip(), part.strip()
            if whole and not _HUNDREDTHS.fullmatch(part):
                raise BadCell(index, "is not followed by its two decimals; mend that line")
            if whole == "0" and int(part) and not self.keeps_signs:
                raise BadCell(
                    index,
                    "may have been -0, before a spreadsheet split the numbers at their decimal "
                    "commas; use the file as OpenBCI's GUI wrote it",
                )
            joined.append(whole and f"{whole}.{part:0>2}")
        return joined


def find_split_decimals(rows: list[list[str]]) -> SplitDecimals | None:
    """`rows` are the first few, and each starts with a counter."""
    columns = list(zip(*rows[:-1], strict=True))  # the last row may be cut off
    parts: list[str] = []
    numbers = 0
    for wholes, hundredths in zip(columns[1::2], columns[2::2], strict=False):
        filled = [cell.strip() for cell in hundredths if cell.strip()]
        if not filled or not all(map(_HUNDREDTHS.fullmatch, filled)):
            break
        if not all(_WHOLE.fullmatch(cell) for cell in wholes if cell.strip()):
            break
        numbers, parts = numbers + 1, parts + filled
    if numbers < _FEWEST_CHANNELS or not any(map(int, parts)):
        return None
    is_padded = all(len(part) == 2 for part in parts)
    return SplitDecimals(numbers, is_padded and any(part[0] == "0" for part in parts))
