"""Cuts a signal into blocks of a quarter second, filters them, and judges their quality.

Like every stage of the detector, it gives the same numbers however the signal is cut up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from shuteye._config.settings import Settings
from shuteye._core.signals import Floats, hold_over_gaps
from shuteye_shared import protocol

Flags = NDArray[np.bool_]
Codes = NDArray[np.int64]

STEP_S = 0.25
"""Nominal: the true step is up to 4 % shorter."""

_LEAST_WORKING_RATE_HZ = 125
_HIGH_PASS_HZ, _STOP_HZ, _STOP_DB, _LOW_PASS_ORDER = 0.5, 48.0, 60.0, 8
_FLAT_UV, _FLAT_UV2, _NOISY_UV, _NOISY_RAW_UV = 2.0, 0.1, 1500.0, 20000.0
_RAIL_TOLERANCE = 0.001
_LARGE_UV = 250.0  # a smaller signal repeats its values by chance, and its hum does no harm
_CLIPPED_VISITS, _CLIPPED_SAMPLES, _CLIPPED_SHARE = 5, 18, 1 / 3  # a bridged gap is shorter
_LEAK_STEP_UV = 40.0
_LEAK_RISE, _LEAK_LIMIT, _LEAK_MOST = 3, 12, 24  # a clean block takes off 1
_MOST_BRIDGED_SHARE = 1 / 3  # of a block, which at a low rate has few samples


@dataclass(frozen=True)
class Blocks:
    filtered_uv: Floats
    """One row for each block, at the working rate."""
    extremes_uv: Floats
    """The highest and lowest of each row."""
    newest_sample: Codes
    quality: Codes

    def quality_given(self, total_power_uv2: Floats) -> Codes:
        """A block with no power in any rhythm is flat, whatever hum it carries."""
        is_flat = total_power_uv2 < _FLAT_UV2
        return np.where(is_flat, np.maximum(self.quality, protocol.FLAT), self.quality)


class FrontEnd:
    def __init__(self, rate: float, settings: Settings) -> None:
        self._decimation = max(1, int(rate // _LEAST_WORKING_RATE_HZ))
        self.working_rate = rate / self._decimation
        self.hop = int(self.working_rate * STEP_S)
        self._length = self.hop * self._decimation
        self._gain = settings["gain"]
        self._most_bridged = min(settings["bridged_samples"], _MOST_BRIDGED_SHARE * self._length)
        self._sections = _filter_sections(rate)
        self._state = np.zeros((len(self._sections), 2))
        self._waiting_uv, self._waiting_lead_off = np.zeros(0), np.zeros(0, bool)
        self._offset_uv = self._last_uv = np.nan
        self._taken = self._leak = 0

    def push(self, samples_uv: Floats, lead_off: Flags | None = None) -> Blocks:
        """NaN is a lost sample. `lead_off` marks the samples that the chip flagged."""
        flags = np.zeros(len(samples_uv), bool) if lead_off is None else lead_off
        samples_uv = np.concatenate([self._waiting_uv, samples_uv])
        flags = np.concatenate([self._waiting_lead_off, flags])
        count = len(samples_uv) // self._length
        used = count * self._length
        self._waiting_uv, self._waiting_lead_off = samples_uv[used:].copy(), flags[used:].copy()
        newest = self._taken + np.arange(1, count + 1) * self._length - 1
        self._taken += used
        if not count:
            return Blocks(np.zeros((0, self.hop)), np.zeros((0, 2)), newest, np.zeros(0, np.int64))

        lost = np.isnan(samples_uv[:used])
        raw_uv, centred_uv = self._held(samples_uv[:used], lost)
        filtered, self._state = signal.sosfilt(self._sections, centred_uv, zi=self._state)
        filtered = filtered[self._decimation - 1 :: self._decimation].copy().reshape(count, -1)

        extremes_uv = _extremes(filtered)
        highest_uv, lowest_uv = _extremes(raw_uv).T
        span_uv = highest_uv - lowest_uv
        peak_share = np.maximum(highest_uv, -lowest_uv) * self._gain / protocol.FULL_SCALE_UV
        quality = np.full(count, protocol.GOOD)
        filtered_span_uv = extremes_uv[:, 0] - extremes_uv[:, 1]
        quality[(filtered_span_uv > _NOISY_UV) | (span_uv > _NOISY_RAW_UV)] = protocol.NOISY
        quality[self._hum_leaks(span_uv, filtered_span_uv, filtered)] = protocol.NOISY
        quality[_is_clipped(raw_uv, highest_uv, lowest_uv)] = protocol.RAILED
        quality[span_uv < _FLAT_UV] = protocol.FLAT
        quality[lost.reshape(count, -1).sum(axis=1) > self._most_bridged] = protocol.LOST
        quality[np.abs(peak_share - 1) < _RAIL_TOLERANCE] = protocol.RAILED
        quality[flags[:used].reshape(count, -1).any(axis=1)] = protocol.DISCONNECTED
        return Blocks(filtered, extremes_uv, newest, quality)

    def _hum_leaks(self, span_uv: Floats, filtered_span_uv: Floats, filtered: Floats) -> Flags:
        """Clean hum is filtered out, however large. Bent or broken hum aliases into every band.

        So most of the block is hum, and yet what passes the filter jumps as no EEG does. One such
        block may be a movement, so it takes several.
        """
        leaks = span_uv - filtered_span_uv > np.maximum(_LARGE_UV, filtered_span_uv)
        leaks[leaks] = np.abs(np.diff(filtered[leaks])).max(axis=1, initial=0) > _LEAK_STEP_UV
        if not (self._leak or leaks.any()):
            return leaks
        levels = []
        for leak in leaks.tolist():
            self._leak = (
                min(self._leak + _LEAK_RISE, _LEAK_MOST) if leak else max(self._leak - 1, 0)
            )
            levels.append(self._leak)
        return np.array(levels) >= _LEAK_LIMIT

    def _held(self, samples_uv: Floats, lost: Flags) -> tuple[Floats, Floats]:
        """Each gap filled with the sample before it: as blocks, and whole less the first sample."""
        if lost.any():
            # Before the first sample there is nothing to hold, and no later block may be asked.
            first = int(lost.argmin()) if not lost.all() else len(lost)
            empty = first - first % self._length if np.isnan(self._last_uv) else 0
            held_uv = np.full(len(samples_uv), np.nan)
            if empty < len(samples_uv):
                held_uv[empty:] = hold_over_gaps(np.r_[self._last_uv, samples_uv[empty:]])[1:]
            samples_uv = held_uv
        self._last_uv = samples_uv[-1]
        if np.isnan(self._offset_uv):
            self._offset_uv = samples_uv[np.isnan(samples_uv).argmin()]
        centred_uv = samples_uv - self._offset_uv
        if np.isnan(samples_uv[0]):
            samples_uv, centred_uv = np.nan_to_num(samples_uv), np.nan_to_num(centred_uv)
        return samples_uv.reshape(-1, self._length), centred_uv


def filtered_uv(x: Floats, rate: float) -> Floats:
    """A whole signal through the same filters, at its own rate."""
    held = hold_over_gaps(x)
    filtered: Floats = signal.sosfilt(_filter_sections(rate), held - held[0])
    return filtered


def _is_clipped(raw_uv: Floats, highest_uv: Floats, lowest_uv: Floats) -> Flags:
    """At any device's rails: a large signal keeps meeting the very same extreme, or stays there."""
    clipped = highest_uv - lowest_uv > _LARGE_UV
    large_uv = raw_uv[clipped]
    at_end = (large_uv == highest_uv[clipped, None]) | (large_uv == lowest_uv[clipped, None])
    visits = at_end[:, 0] + (at_end[:, 1:] & (np.diff(large_uv) != 0)).sum(axis=1)
    stays = at_end.sum(axis=1) > max(_CLIPPED_SAMPLES, _CLIPPED_SHARE * raw_uv.shape[1])
    clipped[clipped] = (visits >= _CLIPPED_VISITS) | stays
    return clipped


def _extremes(rows: Floats) -> Floats:
    flat, starts = rows.ravel(), np.arange(0, rows.size, rows.shape[1])  # quicker than axis=1
    return np.column_stack([np.maximum.reduceat(flat, starts), np.minimum.reduceat(flat, starts)])


def _filter_sections(rate: float) -> Floats:
    """Offset removal, and a low-pass whose stop band holds both mains frequencies."""
    sections = [signal.butter(1, _HIGH_PASS_HZ, "highpass", fs=rate, output="sos")]
    if rate > 2 * _STOP_HZ:
        sections.append(signal.cheby2(_LOW_PASS_ORDER, _STOP_DB, _STOP_HZ, fs=rate, output="sos"))
    return np.vstack(sections)
