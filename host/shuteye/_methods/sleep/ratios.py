"""The default stager: two ratios of band powers, which do not depend on the amplifier's gain.

As sleep deepens, slow waves and spindles grow while alpha and beta fade. Slow bands are averaged
in decibels, so that one movement or K-complex does not decide an epoch. Fast bands are averaged
in power, so that a brief spindle or arousal does count.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, signal

from shuteye._core.signals import Floats
from shuteye._methods.sleep.rule import Measures, Thresholds

THRESHOLDS = Thresholds(light_above_db=-11.0, deep_above_db=19.5)

# Beta stops at 22 Hz, which a recording at 50 Hz still holds.
_BANDS_HZ = {
    "slow": (0.5, 2.0),
    "delta": (0.5, 4.0),
    "low": (1.0, 7.5),
    "alpha": (8.0, 11.0),  # clear of the spindles
    "spindle": (11.5, 15.0),
    "beta": (16.0, 22.0),
}
_SEGMENT_S = 2.0
_FLAT_BELOW_UV2, _WILD_ABOVE_UV2 = 0.01, 1e6
_FLOOR_UV2 = 1e-6
_NEIGHBOUR_WEIGHT = 0.5


def measure(
    samples: Floats, rate: float, epoch_s: float, report: Callable[[float], None]
) -> Measures:
    count = int(len(samples) / rate / epoch_s + 0.5)
    edges = np.round(np.arange(count + 1) * epoch_s * rate).astype(int)
    rows = np.empty((count, 4))
    for index in range(count):
        rows[index] = _measure_epoch(samples[edges[index] : edges[index + 1]], rate)
        report(index / count)
    alpha_uv2, delta_uv2, lightness_db, depth_db = rows.T
    return Measures(epoch_s, alpha_uv2, delta_uv2, _smoothed(lightness_db), depth_db)


def _measure_epoch(epoch: Floats, rate: float) -> list[float]:
    power = _band_powers_uv2(epoch, rate)
    total = power["delta"] + power["low"] + power["alpha"] + power["spindle"] + power["beta"]
    usable = (total > _FLAT_BELOW_UV2) & (total < _WILD_ABOVE_UV2)  # false in a gap too
    if usable.mean() < 0.5:
        return [np.nan] * 4
    mean_uv2 = {band: values[usable].mean() for band, values in power.items()}
    mean_db = {band: 10 * np.log10(value) for band, value in mean_uv2.items()}
    typical_db = {band: 10 * np.log10(values[usable]).mean() for band, values in power.items()}
    lightness_db = mean_db["alpha"] + mean_db["beta"] - mean_db["spindle"] - typical_db["low"]
    depth_db = typical_db["slow"] - typical_db["beta"]
    return [mean_uv2["alpha"], mean_uv2["delta"], lightness_db, depth_db]


def _band_powers_uv2(epoch: Floats, rate: float) -> dict[str, Floats]:
    """Of each half-overlapping segment."""
    size = round(_SEGMENT_S * rate)
    segments = np.lib.stride_tricks.sliding_window_view(epoch, size)[:: size // 2]
    _, spectra = signal.periodogram(_without_drift(segments), rate, "hann", detrend=False)
    # Bins are picked by number, so that a rate that is not whole keeps the same bands.
    return {
        band: spectra[:, round(low * _SEGMENT_S) : round(high * _SEGMENT_S) + 1].sum(axis=1)
        / _SEGMENT_S
        + _FLOOR_UV2
        for band, (low, high) in _BANDS_HZ.items()
    }


def _without_drift(segments: Floats) -> Floats:
    """Less the epoch's slope. A slope fitted to each segment would take slow waves with it."""
    ramp = np.arange(segments.shape[1]) - (segments.shape[1] - 1) / 2
    slopes = segments @ ramp / (ramp @ ramp)
    slope = np.median(slopes[~np.isnan(slopes)]) if not np.isnan(slopes).all() else 0.0
    level: Floats = segments - segments.mean(axis=1, keepdims=True) - slope * ramp
    return level


def _smoothed(index_db: Floats) -> Floats:
    weights, known = [_NEIGHBOUR_WEIGHT, 1, _NEIGHBOUR_WEIGHT], ~np.isnan(index_db)
    total = ndimage.convolve1d(np.where(known, index_db, 0), weights, mode="constant")
    weight = ndimage.convolve1d(known.astype(float), weights, mode="constant")
    smoothed: Floats = total / np.where(known, weight, np.nan)
    return smoothed
