"""The mean of a calibration's closings, to play back to the fitted detector.

The heap has no room for the samples, nor for what the meters found in each closing.
"""

from micropython import const
from ulab import numpy as np

from shuteye_shared.features import COUNT, FLUSH_STEPS, LID_COUNT
from shuteye_shared.protocol import CLOSED, GOOD

from ..interrupts import let_handler_in
from .front_end import view

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .learned_rule import LearnedRule
    from .meters import Meters
    from .pipeline import Pipeline

_STEP_MS = const(250)
_STEPS_BEFORE_CUE = const(6)  # for the network to settle on open eyes
_STEPS = const(26)
_ONE = const(64)  # the sums are 16-bit integers


class MeanClosing:
    def __init__(self, electrodes: int) -> None:
        self._step = np.zeros(LID_COUNT + COUNT * electrodes)  # the lids' inputs, then features
        self._sums = np.zeros((_STEPS, len(self._step)), dtype=np.int16)
        self._counts = bytearray(_STEPS)

    def add(self, found: "Meters", since_cue_ms: int) -> None:
        """`since_cue_ms` is negative before the cue to close."""
        place, values = since_cue_ms // _STEP_MS + _STEPS_BEFORE_CUE, view(self._step)
        if not 0 <= place < _STEPS:
            return
        if found.lids:
            values[:LID_COUNT] = found.lids.inputs
        for number, meter in enumerate(found.meters):
            if meter.good_steps <= FLUSH_STEPS:
                return
            start = LID_COUNT + number * COUNT
            values[start : start + COUNT] = view(meter.features)
        whole = np.array(self._step * _ONE, dtype=np.int16)
        let_handler_in()
        sums = self._sums[place]
        sums += whole
        self._counts[place] += 1

    def play_to(self, pipeline: "Pipeline") -> float | None:
        """The seconds from the cue until its learned rule says closed. Only in a pause."""
        rule: Any = pipeline.detector
        is_inverted = pipeline.settings["lid_sign"] < 0
        for place, count in enumerate(self._counts):
            if count:
                was_closed = rule.state == CLOSED
                step = np.array(self._sums[place], dtype=np.float) / (_ONE * count)
                _set_meters(rule, step, is_inverted)
                rule.decide()
                if rule.state == CLOSED and not was_closed and place >= _STEPS_BEFORE_CUE:
                    return (place - _STEPS_BEFORE_CUE + 0.5) * _STEP_MS / 1000
        return None


def _set_meters(rule: "LearnedRule", step: "np.ndarray", is_inverted: bool) -> None:
    """A calibration takes the signal as it comes, but the network knows an upright one."""
    from shuteye_shared.calibration import inverted_features  # here, so that it does not stay

    if rule.lids:
        rule.lids.inputs[:] = view(step[:LID_COUNT] * (-1.0 if is_inverted else 1.0))
    for number, meter in enumerate(rule.meters):
        start = LID_COUNT + number * COUNT
        features = list(step[start : start + COUNT])
        if is_inverted:
            features = inverted_features(features)
        view(meter.features)[:] = view(np.array(features))
        meter.judge(GOOD, view(np.exp(meter.features)))
        meter.good_steps = _STEPS  # settled
