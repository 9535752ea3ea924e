"""The running sums of a calibration for the learned rule."""

from ulab import numpy as np

from shuteye_shared.features import COUNT, FLUSH_STEPS
from shuteye_shared.protocol import GOOD

from ..interrupts import let_handler_in

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .learned_rule import LearnedRule
    from .spectrum import Meter


class Examples:
    """One electrode's sums. A part is 2 × closed + late, for each half of each state."""

    def __init__(self) -> None:
        self.counts, self.faults = [0, 0, 0, 0], [GOOD, GOOD]
        self.sums = [np.zeros(COUNT) for _ in range(4)]
        self.products = np.zeros((COUNT, COUNT))  # summed about each state's running mean

    def add(self, meter: "Meter", closed: bool, is_late: bool) -> None:
        self.faults[closed] = max(self.faults[closed], meter.quality)
        if meter.good_steps > FLUSH_STEPS:
            count = self.steps(closed)
            if count:  # Welford's update, which loses nothing in float32
                step = meter.features - self.mean(closed)
                products = step.reshape((COUNT, 1)) * (step * (count / (count + 1)))
                let_handler_in()
                self.products += products
                let_handler_in()
            self.sums[2 * closed + is_late] += meter.features
            self.counts[2 * closed + is_late] += 1

    def steps(self, closed: int) -> int:
        return self.counts[2 * closed] + self.counts[2 * closed + 1]

    def mean(self, closed: int) -> "np.ndarray":
        return (self.sums[2 * closed] + self.sums[2 * closed + 1]) / self.steps(closed)


class Sums:
    def __init__(self, electrodes: int) -> None:
        self.electrodes = [Examples() for _ in range(electrodes)]

    def add(self, found: "LearnedRule", closed: bool, is_late: bool) -> None:
        for examples, meter in zip(self.electrodes, found.meters):
            examples.add(meter, closed, is_late)
