"""What an ADS1299 channel sees at its inputs."""

import math
import random

SQUARE_WAVE_UV = 1875.0
FLOATING_UV = 9e6  # an open input drifts to a rail at any gain


class Head:
    """The EEG is on one electrode or two. The others carry other levels, so a mix-up shows."""

    def __init__(self, eeg_channel: int, wiring: str, forehead_channel: int = 0) -> None:
        self.eeg_channel, self.forehead_channel = eeg_channel, forehead_channel
        self.wiring = wiring
        self.electrode_off = self.forehead_off = False
        self.electrode_ohms = self.forehead_ohms = 10_000.0
        self.signal_uv: list[float] = []
        self.forehead_signal_uv: list[float] = []
        self._eeg_uv = self._forehead_uv = 0.0

    def advance(self) -> None:
        if self.signal_uv:
            self._eeg_uv = self.signal_uv.pop(0)
        if self.forehead_signal_uv:
            self._forehead_uv = self.forehead_signal_uv.pop(0)

    def loose_channels(self) -> int:
        """One bit for each, from channel 1 up. `electrode_off` is all but the forehead's."""
        forehead = 1 << self.forehead_channel >> 1
        return (0xFF & ~forehead) * self.electrode_off | forehead * self.forehead_off

    def ohms(self, channel: int) -> float:
        return self.forehead_ohms if channel == self.forehead_channel else self.electrode_ohms

    def differential_uv(self, channel: int, srb1_closed: bool, srb2_closed: bool) -> float:
        """Positive input less negative. The switches must match where the reference is wired."""
        on_srb2 = self.wiring == "srb2"
        is_loose = self.loose_channels() >> (channel - 1) & 1
        if is_loose or (srb1_closed, srb2_closed) != (self.wiring == "srb1", on_srb2):
            return FLOATING_UV
        electrode_uv = self._eeg_uv
        if channel == self.forehead_channel:
            electrode_uv = self._forehead_uv
        elif channel != self.eeg_channel:
            electrode_uv = electrode_uv / 2 + 1000 * channel
        return -electrode_uv if on_srb2 else electrode_uv


def square_wave(cycles_a_sample: float, sample: int) -> float:
    """A square wave of ±1, as the converter's sinc³ filter passes it."""
    total = 0.0
    for harmonic in (1, 3, 5):
        half_turn = math.pi * harmonic * cycles_a_sample
        phase = 2 * half_turn * (sample % 1024) + harmonic * 0.4
        total += (math.sin(half_turn) / half_turn) ** 3 * math.sin(phase) / harmonic
    return total * 4 / math.pi


def shorted_noise_uv(rate_hz: int) -> float:
    """0.14 µV rms at 250 samples a second."""
    unit = (random.random() + random.random() + random.random() - 1.5) * 2
    return float(unit * 0.14 * (rate_hz / 250) ** 0.5)
