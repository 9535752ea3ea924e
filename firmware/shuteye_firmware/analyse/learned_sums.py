"""The running sums of a calibration for the learned rule. Loaded only while one runs.

The heap has no room for the fit's code and tables meanwhile, so they are loaded at the end.
"""

import math

from micropython import const
from ulab import numpy as np

from shuteye_shared.protocol import GOOD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .learned_rule import LearnedRule
    from .meters import Meters
    from .spectrum import Meter

# As in learned_rule.py, a second copy of which would cost the heap more than these do.
_COUNT = const(25)
_FLUSH_STEPS = const(4)

_STRIP_ROWS = const(5)


class Examples:
    """One electrode's sums. A part is 2 × closed + late, for each half of each state."""

    def __init__(self) -> None:
        self.counts, self.faults = [0, 0, 0, 0], [GOOD, GOOD]
        self.sums = [np.zeros(_COUNT) for _ in range(4)]
        # The sums of products about each state's running mean: a symmetric matrix, in strips
        # that end at its diagonal. A full heap has no gap for the whole.
        ends = range(_STRIP_ROWS, _COUNT + 1, _STRIP_ROWS)
        self.strips = [np.zeros((_STRIP_ROWS, end)) for end in ends]

    def add(self, meter: "Meter", closed: bool, is_late: bool) -> None:
        self.faults[closed] = max(self.faults[closed], meter.quality)
        if meter.good_steps > _FLUSH_STEPS:
            count = self.steps(closed)
            if count:  # Welford's update, which loses nothing in float32
                step = (meter.features - self.mean(closed)) * math.sqrt(count / (count + 1))
                for strip in self.strips:
                    end = strip.shape[1]
                    down = step[end - _STRIP_ROWS : end].reshape((_STRIP_ROWS, 1))
                    strip += down * step[:end]
            self.sums[2 * closed + is_late] += meter.features
            self.counts[2 * closed + is_late] += 1

    def steps(self, closed: int) -> int:
        return self.counts[2 * closed] + self.counts[2 * closed + 1]

    def mean(self, closed: int) -> "np.ndarray":
        return (self.sums[2 * closed] + self.sums[2 * closed + 1]) / self.steps(closed)


class Sums:
    def __init__(self, electrodes: int) -> None:
        self.electrodes = [Examples() for _ in range(electrodes)]

    def add(self, found: "LearnedRule | Meters", closed: bool, is_late: bool) -> None:
        for examples, meter in zip(self.electrodes, found.meters):
            examples.add(meter, closed, is_late)
