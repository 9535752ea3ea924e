"""What the electrodes of a virtual board pick up."""

from fractions import Fraction

import numpy as np
from scipy import ndimage, signal

from shuteye._core.signals import Floats, as_rate, as_samples, hold_over_gaps
from shuteye._methods.eyes.simulator import simulate_wearer

_SIMULATED_S, _SIMULATED_RATE_HZ = 240, 250
_ELECTRODE_OFFSET_UV, _HUM_UV, _HUM_HZ = 30_000, 150, 50
_FOREHEAD_SEED, _FOREHEAD_SCALE = 1000, 0.6
_LIDS_UV, _LIDS_S = 200, 0.06  # the step that closing the eyes puts on the forehead


class ElectrodeSignal:
    """One channel of EEG that loops for ever, at whatever rate the chip asks for."""

    def __init__(
        self, samples_uv: Floats, rate: float, forehead: "ElectrodeSignal | None" = None
    ) -> None:
        self.forehead = forehead
        """What a second electrode picks up meanwhile."""
        self._original_uv = hold_over_gaps(as_samples(samples_uv, allow_gaps=True))
        self._original_rate = as_rate(rate)
        self.duration_s = len(self._original_uv) / rate
        self._rate_hz = 0
        self._position = 0

    def take(self, count: int, rate_hz: int) -> Floats:
        if rate_hz != self._rate_hz:
            self._position = self._position * rate_hz // (self._rate_hz or rate_hz)
            self._rate_hz, self._samples_uv = rate_hz, self._resampled(rate_hz)
        start, self._position = self._position, self._position + count
        return self._samples_uv.take(np.arange(start, self._position) % len(self._samples_uv))

    def follow(self, cue: str | None, unplayed: int) -> bool:
        """Hears what the board asks of the wearer's eyes, which a recording cannot follow.

        True means that the last `unplayed` samples are withdrawn, and are to be taken again.
        """
        return False

    def _resampled(self, rate_hz: int) -> Floats:
        ratio = Fraction(rate_hz / self._original_rate).limit_denominator(2000)
        if ratio == 1:
            return self._original_uv
        # The filter's phases differ a little in gain, which would turn an offset into a tone.
        times = np.arange(len(self._original_uv))
        slow_uv = signal.sosfiltfilt(
            signal.butter(1, 0.5, fs=self._original_rate, output="sos"), self._original_uv, padlen=0
        )
        fast_uv = signal.resample_poly(self._original_uv - slow_uv, *ratio.as_integer_ratio())
        total: Floats = fast_uv + np.interp(np.arange(len(fast_uv)) / float(ratio), times, slow_uv)
        return total


class _Wearer(ElectrodeSignal):
    """Keeps to its own spells of open and closed eyes, except while it has a cue to follow."""

    def __init__(self, spell_s: float, seed: int, is_forehead: bool) -> None:
        super().__init__(_simulated_uv(spell_s, seed, is_forehead), _SIMULATED_RATE_HZ)
        halves_uv = np.split(_simulated_uv(_SIMULATED_S / 2, seed, is_forehead), 2)
        self._by_cue = {
            cue: ElectrodeSignal(half_uv, _SIMULATED_RATE_HZ)
            for cue, half_uv in zip(("open", "closed"), halves_uv, strict=True)
        }
        self._cue: str | None = None

    def take(self, count: int, rate_hz: int) -> Floats:
        own_uv = super().take(count, rate_hz)
        # Every signal moves on, so that the hum keeps its phase when another takes over.
        cued_uv = {cue: each.take(count, rate_hz) for cue, each in self._by_cue.items()}
        return cued_uv[self._cue] if self._cue else own_uv

    def follow(self, cue: str | None, unplayed: int) -> bool:
        if cue == self._cue:
            return False
        self._cue = cue
        for each in (self, *self._by_cue.values()):
            each._position -= unplayed
        if self.forehead:
            self.forehead.follow(cue, unplayed)
        return True


def simulated_wearer(spell_s: float = 10.0, seed: int = 0) -> ElectrodeSignal:
    """Eyes open, then closed, for `spell_s` each, at the back of the head and on the forehead."""
    wearer = _Wearer(spell_s, seed, False)
    wearer.forehead = _Wearer(spell_s, seed + _FOREHEAD_SEED, True)
    return wearer


def _simulated_uv(spell_s: float, seed: int, is_forehead: bool) -> Floats:
    """With an electrode's offset, and mains hum."""
    eeg_uv, closed = simulate_wearer(_SIMULATED_S, _SIMULATED_RATE_HZ, spell_s=spell_s, seed=seed)
    hum_uv = _HUM_UV * np.sin(2 * np.pi * _HUM_HZ * np.arange(len(eeg_uv)) / _SIMULATED_RATE_HZ)
    if is_forehead:
        lids = ndimage.gaussian_filter1d(closed * 1.0, _LIDS_S * _SIMULATED_RATE_HZ, mode="wrap")
        eeg_uv = _FOREHEAD_SCALE * eeg_uv + _LIDS_UV * lids
    total_uv: Floats = eeg_uv + hum_uv + _ELECTRODE_OFFSET_UV
    return total_uv
