"""The learned rule's fitted numbers, in model.bin. `python -m tools.fit_detector` writes it.

The file is tables of little-endian 16-bit integers, in the order of `tables`.
"""

from .features import COUNT, LID_COUNT

SITES = ("any", "back", "forehead")
CELLS = 17
INPUTS = COUNT + LID_COUNT + 2  # the last are two views of the wearer's discriminant
# Of a calibration: its midpoint less the population's, its log separation and alpha's log rise.
TRAITS = COUNT + 2
LIFE_SIGNS = 5
SCALE = 2048  # the integer that stands for 1
PATH = __file__[: __file__.rindex("model.")] + "model.bin"


def tables() -> list[tuple[str, int, int]]:
    """The name, rows and columns of each table."""
    found = [("centre", 1, COUNT), ("accuracy", 1, 1)]
    for mode in ("default ", "calibrated "):
        found += [(mode + site, 2 * CELLS, INPUTS) for site in SITES]
        found.append((mode + "recurrent", 2 * CELLS, CELLS))
        found.append((mode + "bias", len(SITES), 2 * CELLS))
        found.append((mode + "output", len(SITES), CELLS))
        # A row for each site alone, and one for two electrodes: the gain and offset that turn the
        # sum of the outputs into log odds, and the margin that a closing needs.
        found.append((mode + "sum", len(SITES) + 1, 3))
    for site in SITES:
        found.append(("traits " + site, 2 * CELLS, TRAITS))
        found.append(("shift " + site, 1, COUNT))
        found += [(name + site, COUNT, COUNT) for name in ("trust ", "within ", "drift ")]
    return found + [("life weights", LIFE_SIGNS, COUNT), ("life of noise", 1, LIFE_SIGNS)]


def read(wanted: str) -> tuple[bytes, int, int]:
    """One table's bytes, rows and columns. On a board, only while capture is paused."""
    offset = 0
    for name, rows, columns in tables():
        if name == wanted:
            with open(PATH, "rb") as file:
                file.seek(offset)
                return file.read(2 * rows * columns), rows, columns
        offset += 2 * rows * columns
    raise KeyError(wanted)
