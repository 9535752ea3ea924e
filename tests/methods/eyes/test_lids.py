"""The step that closing the eyes puts on the forehead."""

import numpy as np
import pytest
from scipy import ndimage

import shuteye
from shuteye._config.settings import PRESETS
from shuteye._methods.eyes.learned_rule import measure
from shuteye._methods.eyes.lids import Lids
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye_shared import config
from shuteye_shared.features import LID_LAGS, LID_SCALE_UV

RATE = 250


def wearer(seconds, spell_s, seed, lids_uv=250):
    """The back and the forehead. The lids move 0.4 s before the rhythms, and alpha is weak."""
    back, closed = simulate_wearer(seconds, RATE, spell_s=spell_s, seed=seed)
    alpha_uv = 30 * closed * np.sin(2 * np.pi * 10.5 * np.arange(len(back)) / RATE)
    forehead = 0.6 * (simulate_wearer(seconds, RATE, spell_s=spell_s, seed=seed + 1)[0] - alpha_uv)
    lids = ndimage.gaussian_filter1d(np.roll(closed, -100) * 1.0, 15)
    return back - 0.7 * alpha_uv, forehead + lids_uv * lids


def calibrated(sign=1):
    back, forehead = (np.split(sign * x, 2) for x in wearer(60, 30, seed=5, lids_uv=0))
    return shuteye.calibrate(*back, RATE, forehead=forehead)


def changes_s(settings, back, forehead):
    spells = shuteye.closings(shuteye.detect(back, RATE, settings, forehead=forehead))
    return np.array([(spell.start_s, spell.end_s) for spell in spells])


@pytest.mark.parametrize("rate", [128, 250, 500])
def test_a_step_keeps_its_size_behind_the_high_pass_hum_and_drift(rate):
    time_s = np.arange(30 * rate) / rate
    x = 100 * (time_s > 25) + 40 * time_s + 2000 * np.sin(2 * np.pi * 50 * time_s)
    measured, step_s = measure(x, rate, config.defaults())
    inputs = Lids().push(measured.features, step_s > 2)
    moves_uv = np.sinh(inputs[:, len(LID_LAGS) - 1]) * LID_SCALE_UV
    assert moves_uv[(step_s > 25.5) & (step_s < 26.5)] == pytest.approx(100, abs=17)
    assert moves_uv[(step_s > 20) & (step_s < 25)] == pytest.approx(0, abs=3)


def test_blinks_give_the_sign_and_an_inverted_signal_is_decided_alike():
    upright, inverse = calibrated(), calibrated(-1)
    assert (upright["lid_sign"], inverse["lid_sign"]) == (1, -1)
    back, forehead = wearer(80, 10, seed=1)
    expected_s = changes_s(upright, back, forehead)
    assert len(expected_s) == 4
    assert changes_s(inverse, -back, -forehead) == pytest.approx(expected_s, abs=0.3)


def test_the_step_closes_and_opens_sooner_and_alpha_decides_without_one():
    settings = calibrated()
    with_steps, without = (changes_s(settings, *wearer(95, 10, 1, uv)) for uv in (250, 0))
    assert with_steps.shape == without.shape == (5, 2)
    assert np.all(np.mean(with_steps[:4], axis=0) < np.mean(without[:4], axis=0))


def test_looking_up_with_open_eyes_is_no_closing():
    back, forehead = wearer(80, 100, seed=2)
    looks_up = ndimage.gaussian_filter1d((np.arange(len(back)) / RATE % 16 > 12) * 1.0, 10)
    assert not len(changes_s(calibrated(), back, forehead + 170 * looks_up))


@pytest.mark.parametrize("method", ["cissa", "ssa"])
def test_calibrating_keeps_what_the_wearer_chose(method):
    chosen = PRESETS["cautious"] | {"sensitivity": 0.8, "method": method}
    states = np.split(simulate_wearer(60, RATE, spell_s=30)[0], 2)
    assert chosen.items() <= shuteye.calibrate(*states, RATE, config=chosen).items()
