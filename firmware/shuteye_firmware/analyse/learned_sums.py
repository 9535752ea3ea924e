"""The running sums of a calibration for the learned rule."""

from ulab import numpy as np

from shuteye_shared.features import COUNT, CUE_LID_INPUT, FLUSH_STEPS
from shuteye_shared.protocol import GOOD

from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .meters import Meters
    from .spectrum import Meter

_ALL = 99


class Examples:
    """One electrode's sums, for each spell. The even ones are of open eyes."""

    def __init__(self, spells: int) -> None:
        self.counts, self.faults = [0] * spells, [GOOD, GOOD]
        self.sums = np.zeros((spells, COUNT))
        self.products = np.zeros((COUNT, COUNT))  # summed about each state's running mean

    def add(self, meter: "Meter", spell: int) -> None:
        closed = spell % 2
        self.faults[closed] = max(self.faults[closed], meter.quality)
        if meter.good_steps > FLUSH_STEPS:
            count = self.steps(closed)
            if count:  # Welford's update, which loses nothing in float32
                step = meter.features - self.mean(closed)
                let_handler_in()
                products = step.reshape((COUNT, 1)) * (step * (count / (count + 1)))
                let_handler_in()
                self.products += products
                let_handler_in()
            own = self.sums[spell]
            own += meter.features
            self.counts[spell] += 1

    def steps(self, closed: int, first: int = 0, stop: int = _ALL) -> int:
        """In the closings from `first` to `stop`, or in the spells of open eyes before them."""
        return sum(self.counts[2 * first + closed : 2 * stop : 2])

    def mean(self, closed: int, first: int = 0, stop: int = _ALL) -> "np.ndarray":
        total: np.ndarray = np.sum(self.sums[2 * first + closed : 2 * stop : 2], axis=0)
        return total / self.steps(closed, first, stop)


class Sums:
    def __init__(self, electrodes: int, closings: int) -> None:
        self.closings = closings
        self.electrodes = [Examples(2 * closings) for _ in range(electrodes)]
        self._lid_sums, self._lid_steps = [0.0] * (2 * closings), [0] * (2 * closings)

    def add(self, found: "Meters", spell: int, has_followed: bool) -> None:
        """`has_followed` is whether the wearer has had time to follow this spell's cue."""
        if has_followed:
            for examples, meter in zip(self.electrodes, found.meters):
                examples.add(meter, spell)
        elif found.lids:
            self._lid_sums[spell] += found.lids.inputs[CUE_LID_INPUT]
            self._lid_steps[spell] += 1

    def lid_moves(self) -> list[float]:
        """After each cue, with its sign changed for an opening."""
        return [
            self._lid_sums[spell] / max(self._lid_steps[spell], 1) * (1 if spell % 2 else -1)
            for spell in range(1, len(self._lid_sums))
        ]
