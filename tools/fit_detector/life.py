"""The signs that a signal is not steady noise, and how far noise itself goes towards each.

Noise is a sum of power laws, whose spectrum never bulges on logarithmic axes, and its level only
jitters. So a sign is a peak above the line through its neighbours, or a jump of the slow bands.
"""

import numpy as np
from scipy import signal

from shuteye._core.signals import Floats
from shuteye._methods.eyes.life import Signs
from shuteye_shared.features import ALPHA, BANDS, COUNT, FLUSH_STEPS
from shuteye_shared.model import LIFE_SIGNS

from .simulated import LOOSE_RATE_HZ, loose_electrode_uv, noise_uv
from .tracks import measure

# As places in BANDS: the bands of a peak, those below it, and those above it.
_PEAKS = (
    ([ALPHA], [3, 4], [12]),
    ([ALPHA], [1, 2, 3], [13, 14, 15]),  # a broad alpha peak
    ([3, 4, 5, 6], [0, 1], [12, 13, 14]),  # theta
    ([13], [12], [14, 15]),  # beta
)
_SLOW = (0, 1, 2, 3, len(BANDS), len(BANDS) + 1)  # the features below 6 Hz, which a blink raises
_NOISE_MINUTES = 900
_RATES_HZ = (64, 100, 128, 160, 200, 256)
# Shares of the minutes.
_TWO_COLOURS, _FILTERED, _HUMMING, _OTHER_RATE = 1 / 3, 1 / 6, 1 / 4, 1 / 5
_USUAL_QUANTILE = 0.9
_HEADROOM = 1.02


def life_tables(rng: np.random.Generator) -> dict[str, Floats]:
    """Scaled so that each sign is near 0 for noise, and 1 just beyond the most that noise gave."""
    level = np.isin(np.arange(COUNT), _SLOW) / len(_SLOW)
    weights = np.array([*(_peak(*bands) for bands in _PEAKS), level])
    minutes = [_noise_features(rng) for _ in range(_NOISE_MINUTES)]
    means = [Signs(weights, np.zeros(LIFE_SIGNS)).push(minute).mean(axis=0) for minute in minutes]
    usual = np.quantile(means, _USUAL_QUANTILE, axis=0)
    most = np.max([Signs(weights, usual).push(minute).max(axis=0) for minute in minutes], axis=0)
    scales = 1 / (_HEADROOM * most)
    weights *= np.c_[np.r_[scales[:-1], np.sqrt(scales[-1])]]  # the last sign is a square
    return {
        "life weights": weights,
        "life of noise": np.array([usual * scales]),
    }


def _peak(own: list[int], below: list[int], above: list[int]) -> Floats:
    """The weights that give its height above the line through its neighbours."""
    log_hz = np.log(np.mean(BANDS, axis=1))
    middle, low, high = (log_hz[bands].mean() for bands in (own, below, above))
    share_below = (high - middle) / (high - low)
    weights = np.zeros(COUNT)
    for bands, share in ((own, 1.0), (below, -share_below), (above, share_below - 1)):
        weights[bands] += share / len(bands)
    return weights


def _noise_features(rng: np.random.Generator) -> Floats:
    """A minute of a loose electrode, as one headset or another might pass it on."""
    x, rate = loose_electrode_uv(rng), LOOSE_RATE_HZ
    time_s = np.arange(len(x)) / rate
    if rng.random() < _TWO_COLOURS:
        x += noise_uv(rng.uniform(0, 3), x.std() * 10 ** rng.uniform(-2, -0.5), len(x) / rate, rng)
    if rng.random() < _FILTERED:
        edges_hz = rng.choice([0.5, 1, 2]), rng.choice([40, 45, 70])
        x = signal.sosfilt(signal.butter(2, edges_hz, "bandpass", fs=rate, output="sos"), x)
    if rng.random() < _HUMMING:
        phase = 2 * np.pi * (rng.choice([50, 60]) * time_s + rng.random())
        x += 10 ** rng.uniform(1, 3.5) * np.sin(phase)
    elif rng.random() < _OTHER_RATE:
        rate = int(rng.choice(_RATES_HZ))
        x = signal.resample_poly(x, rate, int(LOOSE_RATE_HZ))
    return measure(x, rate)[0].features[FLUSH_STEPS:]
