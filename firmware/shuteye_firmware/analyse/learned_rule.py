"""The learned rule: a small recurrent network says how far alpha is above its threshold.

docs/developers/methods.md gives the reasons. The weights stay as the model's 16-bit integers.
"""

import math

from micropython import const
from ulab import numpy as np

from shuteye_shared.protocol import GOOD, SETTLING, UNKNOWN

from .background import Background
from .front_end import view
from .latch import Latch
from .spectrum import Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .front_end import FrontEnd

    # Its site's input weights, biases and output weights, then its calibration's centre,
    # direction and separation.
    Numbers = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]

# As in shuteye_shared.features and .model, which would cost the heap more than these do.
_COUNT = const(25)
_CELLS = const(17)
_SCALE = const(2048)

FLUSH_STEPS = const(4)  # a fault stays in the window for a second
_SETTLED_STEPS = const(8)
_STEP_S = const(0.25)
_MOST_SCORE_SD = const(4.0)
_SCORE_SOFTNESS = const(3)
_MARGIN_PER_LOG_ODDS = const(3)
_MOST_LOG_MARGIN = const(4.0)
_DISTURBED_RISE = const(3)
_OVERWHELMED_RISE = const(20)
_GUARDED_STEPS = const(4)
_LIFE_STEPS = const(120)
_SIGN_STEPS = const(12)  # of each sign's running mean, roughly


class Electrode:
    def __init__(self, meter: Meter, numbers: "Numbers") -> None:
        self.meter, self._numbers = meter, numbers
        self.cells, self._inputs = np.zeros(_CELLS), np.zeros(_COUNT + 2)
        self._deviations = self._inputs[:_COUNT]
        self._flank_background = Background(_STEP_S)

    def advance(self, recurrent: "np.ndarray", work: "tuple[np.ndarray, ...]") -> float:
        """Moves each cell towards its candidate by the share that its gate allows.

        Returns the network's output. `work` is room for the sums, and views of its two halves.
        """
        weights, biases, output, centre, direction, separation = self._numbers
        inputs, cells, (sums, gates, candidates) = view(self._inputs), self.cells, work
        inputs[:_COUNT] = view(self.meter.features)
        self._deviations -= centre
        score = np.dot(self._deviations, direction)
        inputs[_COUNT] = min(max(score / separation, -_MOST_SCORE_SD), _MOST_SCORE_SD)
        inputs[_COUNT + 1] = math.tanh(score / _SCORE_SOFTNESS)
        view(sums)[:] = view(np.dot(recurrent, cells))
        sums += np.dot(weights, self._inputs)
        sums += biases
        sums *= 1 / _SCALE
        np.tanh(sums, out=sums)
        candidates -= cells
        gates *= candidates
        gates += candidates
        gates *= 0.5
        cells += gates
        found: float = np.dot(output, cells) / _SCALE
        return found

    def disturbance(self) -> float:
        """By what factor the bands beside alpha have risen, if they outweigh it."""
        rise = self._flank_background.rise(self.meter.flanks_uv2)
        return rise if self.meter.flanks_uv2 > self.meter.alpha_uv2 else 0.0


def _signs_of_life(
    features: "np.ndarray", weights: "np.ndarray", offset: "np.ndarray"
) -> "Iterator[bool]":
    """At each step, whether `features` have what steady noise never has: a peak or a burst.

    A row of `weights` gives the height of a peak, but the last the slow bands' level. `offset`
    is what noise gives. This is a generator, because a class would need more heap.
    """
    level, means = 1e30, np.zeros(len(weights))
    while True:
        found = np.dot(weights, features)
        # Only rises count, because the level also falls as the filters settle. They are
        # squared, so that one blink is enough.
        found[-1], level = max(found[-1] - level, 0) ** 2 / _SCALE, found[-1]
        found -= offset
        found -= means
        found /= _SIGN_STEPS
        means += found
        del found
        yield max(means) > _SCALE


class LearnedRule:
    def __init__(
        self,
        settings: "dict[str, Any]",
        windows: "Any",
        electrodes: "list[Numbers]",
        recurrent: "np.ndarray",
        rows: "list[tuple[int, ...]]",
        life: "tuple[np.ndarray, np.ndarray] | None",
    ) -> None:
        """`rows` are the model's table `sum` for the first electrode, then the second and both.
        `life` has the tables for the signs of life, if those are needed."""
        self._electrodes = [Electrode(Meter(windows), each) for each in electrodes]
        self.meters = [electrode.meter for electrode in self._electrodes]
        self._recurrent, self._rows = recurrent, rows
        self._latch = Latch(settings, _STEP_S)
        self._log_sensitivity = math.log(settings["sensitivity"])
        sums = np.zeros(2 * _CELLS)
        self._work = sums, sums[:_CELLS], sums[_CELLS:]
        self._guarded_steps, self._disturbance = 0, 0.0
        self._strictness, self._life_steps = settings["strictness"], 0
        self._signs = life and [_signs_of_life(each.features, *life) for each in self.meters]
        self.state, self.quality = UNKNOWN, SETTLING
        self.alpha_uv2 = self.threshold_uv2 = 0.0

    def add(self, electrodes: "list[FrontEnd]") -> bool:
        """Takes a block, and decides."""
        in_use, total = self._take(electrodes)
        first, last = self.meters[0], self.meters[-1]
        self.alpha_uv2 = (last if in_use == 2 else first).alpha_uv2
        gain, offset, least = self._rows[in_use - 1]  # with none in use, any row will do
        margin = (gain * total + offset) * _MARGIN_PER_LOG_ODDS / _SCALE
        margin = self._guarded(margin, least / _SCALE)
        if max(first.good_steps, last.good_steps) < _SETTLED_STEPS:
            self.state, self.quality = UNKNOWN, max(min(first.quality, last.quality), SETTLING)
            self.threshold_uv2 = 0.0
            self._latch.reset(UNKNOWN)
        else:
            self.state, self.quality = self._latch.weigh(margin, False), GOOD
            self.threshold_uv2 = self.alpha_uv2 * math.exp(-margin)
        return True

    def _take(self, front_ends: "list[FrontEnd]") -> "tuple[int, float]":
        """Which electrodes are usable, as bits, and the sum of their outputs."""
        in_use, total = 0, 0.0
        self._disturbance, self._life_steps = 0.0, max(0, self._life_steps - 1)
        for number in range(len(self.meters)):
            electrode = self._electrodes[number]
            electrode.meter.measure(front_ends[number])
            if electrode.meter.good_steps > FLUSH_STEPS:
                in_use |= 1 << number
                total += electrode.advance(self._recurrent, self._work)
                self._disturbance = max(self._disturbance, electrode.disturbance())
                if not self._signs or next(self._signs[number]):
                    self._life_steps = _LIFE_STEPS
            else:
                electrode.cells -= electrode.cells
        return in_use, total

    def _guarded(self, margin: float, least: float) -> float:
        """A weak or disturbed step cannot say closed. An overwhelmed or lifeless one says open."""
        is_disturbed, shift = self._disturbance > _DISTURBED_RISE, self._log_sensitivity
        self._guarded_steps = _GUARDED_STEPS if is_disturbed else max(0, self._guarded_steps - 1)
        if self._disturbance > _OVERWHELMED_RISE or not self._life_steps:
            return -_MOST_LOG_MARGIN
        is_doubtful = self._guarded_steps or margin + shift < least + self._strictness
        margin = min(max(margin, -_MOST_LOG_MARGIN), _MOST_LOG_MARGIN) + shift
        return min(margin, 0.0) if is_doubtful else margin
