"""What the relative and absolute rules see at each step: five band powers and a quality."""

from dataclasses import dataclass

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.signals import Floats
from shuteye._methods.decomposition import adaptive, bands, reconstruction
from shuteye._methods.decomposition.cissa import fourier_basis
from shuteye._methods.decomposition.ssa import ssa
from shuteye._methods.eyes.front_end import STEP_S, Blocks, Codes
from shuteye_shared import config, protocol

DELTA, THETA, ALPHA, BETA, GAMMA = range(5)
# The CiSSA components of each band. 3 borders on alpha; 8 to 10 hold alpha's second harmonic.
_BINS = (range(1, 2), range(2, 3), range(4, 6), range(6, 8), range(11, 16))
_ALPHA_BIN = 4.5
_SSA_WINDOW_S, _BLOCKS_PER_SSA = 2.048, 4


@dataclass(frozen=True)
class Steps:
    newest_sample: Codes
    powers_uv2: Floats
    """One row for each step, one column for each band."""
    quality: Codes


class BandPowers:
    def __init__(self, working_rate: float, settings: Settings) -> None:
        self._rate, self._settings = working_rate, settings
        self._uses_ssa = config.uses_eigenvectors(settings)
        self.step_s = STEP_S * _BLOCKS_PER_SSA if self._uses_ssa else STEP_S
        self._taps = _band_taps(working_rate, settings["alpha_hz"])
        self._recent_uv = np.zeros(round(_SSA_WINDOW_S * working_rate))
        self._gathered: list[tuple[Floats, int]] = []

    def push(self, blocks: Blocks) -> Steps:
        """There must be at least one block."""
        count, hop = blocks.filtered_uv.shape
        length = len(self._recent_uv)
        joined_uv = np.concatenate([self._recent_uv, blocks.filtered_uv.ravel()])
        self._recent_uv = joined_uv[-length:].copy()
        needed_uv = joined_uv[length + 1 - self._taps.shape[1] :]
        rhythms_uv = (np.convolve(needed_uv, row, "valid").reshape(count, -1) for row in self._taps)
        powers = np.column_stack([np.mean(rhythm_uv**2, axis=1) for rhythm_uv in rhythms_uv])
        steps = Steps(blocks.newest_sample, powers, blocks.quality_given(powers.sum(axis=1)))
        return self._each_second(steps, joined_uv[hop:], hop) if self._uses_ssa else steps

    def _each_second(self, steps: Steps, signal_uv: Floats, hop: int) -> Steps:
        """One step a second, whose alpha power comes from SSA of the last two seconds."""
        ends, rows, qualities = [], [], []
        for block, quality in enumerate(steps.quality.tolist()):
            self._gathered.append((steps.powers_uv2[block], quality))
            if len(self._gathered) < _BLOCKS_PER_SSA:
                continue
            ends.append(block)
            rows.append(np.mean([powers for powers, _ in self._gathered], axis=0))
            qualities.append(max(each for _, each in self._gathered))
            self._gathered = []
            if qualities[-1] == protocol.GOOD:
                epoch = signal_uv[block * hop :][: len(self._recent_uv)]
                alpha = _windowed_alpha(
                    epoch - epoch.mean(), self._rate, self._taps[ALPHA], self._settings
                )
                rows[-1][ALPHA] = np.mean(alpha**2)
        powers_uv2 = np.reshape(rows, (-1, len(_BINS)))
        return Steps(steps.newest_sample[ends], powers_uv2, np.array(qualities, np.int64))


def _band_taps(rate: float, alpha_hz: float) -> Floats:
    window = int(_ALPHA_BIN * rate / alpha_hz + 0.5)
    taps = np.zeros((len(_BINS), 2 * window - 1))
    for band, bins in enumerate(_BINS):
        if below_nyquist := range(bins.start, min(bins.stop, window // 2 + 1)):
            taps[band] = reconstruction.filter_taps(fourier_basis(window, below_nyquist)).sum(0)
    return taps


def _windowed_alpha(epoch: Floats, rate: float, alpha_taps: Floats, settings: Settings) -> Floats:
    band_hz = bands.BANDS_HZ["alpha"]
    parts = ssa(epoch, bands.window_for(band_hz, rate, "ssa"))
    dropped = adaptive.artifacts(epoch, parts.eigenvectors, rate, settings["artifact_rule"])
    components = np.delete(parts.components, dropped, axis=0)
    if settings["method"] == "cissa":
        return np.convolve(components.sum(axis=0), alpha_taps, mode="valid")
    return adaptive.rhythm(components, np.delete(parts.eigenvalues, dropped), rate, band_hz)
