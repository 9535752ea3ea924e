import numpy as np
import pytest
from tools.fit_detector.tracks import measure

from shuteye._methods.eyes.life import Signs
from shuteye._methods.eyes.tables import shipped_tables
from shuteye_shared.features import FLUSH_STEPS

RATE, SECONDS = 250, 60
TIME_S = np.arange(RATE * SECONDS) / RATE


def noise_uv(slope, seed=0):
    """With 1 µV² in each hertz at 10 Hz."""
    white = np.random.default_rng(seed).standard_normal(len(TIME_S))
    hz = np.maximum(np.fft.rfftfreq(len(white), 1 / RATE), 0.05)
    return np.sqrt(RATE / 2) * np.fft.irfft(np.fft.rfft(white) * (hz / 10) ** (-slope / 2))


def lively_s(x):
    (measured, time_s), tables = measure(x, RATE), shipped_tables()
    features = measured.features[FLUSH_STEPS:]
    signs = Signs(tables["life weights"], tables["life of noise"][0]).push(features)
    return time_s[FLUSH_STEPS:][(signs > 1).any(axis=1)]


@pytest.mark.parametrize("slope", [0, 1, 2])
@pytest.mark.parametrize("hum_uv", [0, 2000])
def test_noise_shows_no_life(slope, hum_uv):
    for seed in range(5):
        assert not len(lively_s(noise_uv(slope, seed) + hum_uv * np.cos(2 * np.pi * 50 * TIME_S)))


@pytest.mark.parametrize("hz", [6, 8.5, 10, 12.5, 20])
def test_a_rhythm_shows_life(hz):
    assert lively_s(noise_uv(1) + 8 * np.sin(2 * np.pi * hz * TIME_S))[0] < 10


def test_one_blink_shows_life():
    x = noise_uv(1)
    x[20 * RATE : 20 * RATE + 100] += 150 * np.hanning(100)
    found_s = lively_s(x)
    assert 20 < found_s[0] < 21 and found_s[-1] < 28
