"""A simulated wearer in real time, for trying a trigger with no hardware."""

import time

import numpy as np

from shuteye._io.read.reader import Channel
from shuteye._live.headsets.source import READ_WAIT_S, Description, Rows
from shuteye._live.sample_clock import continuous_s
from shuteye._methods.eyes.simulator import simulate_wearer

_RATE_HZ = 250
_SPELL_S = 5.0  # short enough for two closings in a row
_LOOP_S = 12 * _SPELL_S


class SimulatedSource:
    name = "the simulated wearer"

    def __init__(self) -> None:
        self._samples_uv = simulate_wearer(_LOOP_S, _RATE_HZ, spell_s=_SPELL_S)[0]
        self._start_s, self._sent = 0.0, 0

    def open(self) -> Description:
        self._start_s, self._sent = continuous_s(), 0
        return Description(_RATE_HZ, [Channel("O1", "uV")])

    def read(self) -> Rows:
        time.sleep(READ_WAIT_S)
        indices = np.arange(self._sent, int((continuous_s() - self._start_s) * _RATE_HZ))
        self._sent += len(indices)
        return Rows(self._samples_uv[indices % len(self._samples_uv), None], indices / _RATE_HZ)

    def close(self) -> None:
        pass
