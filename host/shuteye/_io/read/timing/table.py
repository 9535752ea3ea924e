"""What a table says about time, and the grid that follows from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shuteye._core.signals import Floats
from shuteye._io.read.reader import Signal

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Device(NamedTuple):
    name: str
    rates: tuple[float, ...]  # all that it can send, in Hz


@dataclass(frozen=True)
class Timing:
    """Each array has a value for each row."""

    rows: int
    counter: Floats | None = None
    numbers_rows: bool = False  # the counter was added later, so its running on proves nothing
    stamps: Floats | None = None
    unit_s: float | None = None  # of the stamps; None where the file does not say
    fingerprints: NDArray[np.int64] | None = None  # equal for rows with the same signal values
    stated_rates: tuple[float, ...] = ()  # several if the file leaves open which is the EEG's
    device: Device | None = None


@dataclass(frozen=True)
class Grid:
    rate: float
    rows: Indices | None  # the table's rows that are samples, in time order; None for all
    positions: Indices | None  # the sample that each of those is; None if there is no gap

    def place(self, column: Floats) -> Signal:
        if self.rows is not None:
            column = column[self.rows]
        if self.positions is None:
            return Signal(column, self.rate)
        values = np.full(self.positions[-1] + 1, np.nan)
        values[self.positions] = column
        return Signal(values, self.rate)

    def times_s(self, rows: Indices) -> Floats:
        """Of rows of the table. One that was left out takes the time of the row before."""
        if self.rows is not None:
            by_row = np.argsort(self.rows)
            rows = by_row[(np.searchsorted(self.rows[by_row], rows, "right") - 1).clip(0)]
        return np.asarray((rows if self.positions is None else self.positions[rows]) / self.rate)
