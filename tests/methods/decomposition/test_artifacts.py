"""No oscillation may hide a slow artifact from the default rule."""

import numpy as np
import pytest
from scipy import signal

import shuteye
from shuteye._methods.decomposition import adaptive


def blinks_uv(rate, height_uv=250):
    return height_uv * np.exp(-(((np.arange(round(24 * rate)) / rate % 3 - 1.5) / 0.1) ** 2))


def tone_uv(rate, hertz, amplitude_uv):
    return amplitude_uv * np.sin(2 * np.pi * hertz * np.arange(round(24 * rate)) / rate)


@pytest.mark.parametrize("rate", [173.61, 250, 1000])
@pytest.mark.parametrize("hertz", [5, 6, 8, 10, 12, 20, 50, 60])
def test_blinks_go_and_the_oscillation_stays(rate, hertz):
    """Between 50 and 110 µV, the oscillation's eigenvalues pass the blinks'."""
    most_uv = 30 if hertz >= 8 else 50  # the window hardly tells theta from a blink
    for amplitude_uv in (1, 30, 50, 70, 80, 90, 100, 110, 130):
        oscillation_uv = tone_uv(rate, hertz, amplitude_uv)
        left_uv = shuteye.remove_artifacts(blinks_uv(rate) + oscillation_uv, rate) - oscillation_uv
        assert np.abs(left_uv[round(rate) : -round(rate)]).max() < most_uv, amplitude_uv


def test_the_published_rule_still_takes_the_hum_for_the_artifact():
    x = blinks_uv(250) + tone_uv(250, 50, 200)
    assert shuteye.remove_artifacts(x, 250, rule="first")[250:-250].max() > 200


def test_the_detector_s_rule_counts_among_the_slow_components():
    x = (blinks_uv(125) + tone_uv(125, 10, 200) + tone_uv(125, 30, 170))[:256]
    x -= x.mean()
    basis = shuteye.ssa(x, 25).eigenvectors
    assert adaptive.artifacts(x, basis, 125, "slow") == [4, 5]
    assert adaptive.artifacts(x, basis, 125, "first") == [0, 1]


@pytest.mark.parametrize("rate", [50, 52.4, 250, 2048])
def test_a_stretch_as_short_as_the_window_is_cleaned(rate):
    x = np.linspace(0, 100, round(rate / 5))
    assert np.std(shuteye.remove_artifacts(x, rate)) < 0.2 * x.std()


@pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")
@pytest.mark.parametrize("channel", ["1", "2"])
def test_a_raw_ads1299_recording_with_hum_loses_its_slow_artifacts(recordings, channel):
    raw_uv = shuteye.read(recordings / "openbci" / "gui-v6.txt", channel).samples_uv[500:]
    slow = signal.butter(4, (0.5, 3), "bandpass", fs=250, output="sos")
    before_uv, after_uv = (
        np.abs(signal.sosfiltfilt(slow, x)[1000:-1000]).max()
        for x in (raw_uv, shuteye.remove_artifacts(raw_uv, 250))
    )
    print(f"\nthe largest slow wave falls from {before_uv:.0f} to {after_uv:.0f} µV")
    assert after_uv < before_uv / 10
