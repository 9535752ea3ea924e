import json
import re
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import signal

import shuteye
from shuteye._methods.despike import published
from shuteye._methods.eyes.simulator import simulate_wearer

RATE = 250
TRIANGLE = np.array([1, 2, 3, 2, 1]) / 3


@pytest.fixture
def eeg():
    return simulate_wearer(24, RATE)[0]


def spiked(x, places, shape=TRIANGLE, height_uv=400.0):
    noisy = x.copy()
    for place in places:
        noisy[place : place + len(shape)] += height_uv * shape
    return noisy


def test_blinks_and_strong_alpha_come_back_bit_for_bit(eeg):
    assert np.array_equal(shuteye.despike(eeg, RATE), eeg)


def test_an_oversampled_signal_keeps_its_eeg_and_loses_a_wide_spike(eeg):
    fine = signal.resample_poly(eeg[:1000], 4, 1)
    assert np.array_equal(shuteye.despike(fine, 1000), fine)
    assert np.abs(shuteye.despike(spiked(fine, [2200], np.bartlett(23)), 1000) - fine).max() < 40


def test_only_the_spikes_change_even_at_the_ends_and_where_blocks_meet(eeg):
    places = [0, 998, 1997, 2998, 4000, len(eeg) - 5]
    noisy = spiked(eeg, places)
    before = noisy.copy()
    cleaned = shuteye.despike(noisy, RATE)
    assert np.abs(cleaned - eeg).max() < 40
    assert np.count_nonzero(cleaned != noisy) <= 9 * len(places)
    assert np.array_equal(noisy, before)


@pytest.mark.parametrize("shape", [[1], [1, 1], [1, 1, 1, 1], [1, -1], [1, 0.5, 0.25, 0.1]])
def test_spikes_that_are_no_triangles_go_too(eeg, shape):
    noisy = spiked(eeg, [700, 3300], np.array(shape))
    assert np.abs(shuteye.despike(noisy, RATE) - eeg).max() < 40


def test_a_railed_sample_goes_despite_offset_drift_and_hum(eeg):
    time_s = np.arange(len(eeg)) / RATE
    raw = eeg + 61_000 - 150 * time_s + 100 * np.sin(2 * np.pi * 60 * time_s)
    noisy = spiked(raw, [3000])
    noisy[1234] = 187_500
    assert np.abs(shuteye.despike(noisy, RATE) - raw).max() < 30


@pytest.mark.parametrize("method", ["repair", "published"])
def test_the_result_scales_with_the_signal(eeg, method):
    noisy = spiked(eeg[:1500], [700])
    small = shuteye.despike(noisy * 1e-6, RATE, method=method)
    assert small * 1e6 == pytest.approx(shuteye.despike(noisy, RATE, method=method), abs=1e-3)


@pytest.mark.parametrize("method", ["repair", "published"])
def test_gaps_stay_and_a_short_stretch_is_kept(eeg, method):
    x = eeg[:2000]
    x[[500, 520]] = np.nan
    cleaned = shuteye.despike(x, RATE, method=method)
    assert np.flatnonzero(np.isnan(cleaned)).tolist() == [500, 520]
    assert np.array_equal(cleaned[501:520], x[501:520])


@pytest.mark.parametrize("railed", [False, True])
def test_a_step_is_no_spike(eeg, railed):
    eeg[2500:] = 187_500 if railed else eeg[2500:] + 2000
    assert np.array_equal(shuteye.despike(eeg, RATE), eeg)


def test_a_glitch_on_a_flat_line_goes():
    x = np.full(500, 7.0)
    x[200] = 900
    assert shuteye.despike(x, RATE) == pytest.approx(7.0, abs=0.01)


@settings(max_examples=30)
@given(
    arrays(float, st.integers(64, 200), elements=st.floats(-1e9, 1e9)),
    st.sampled_from([50, 173.61, 2048]),
    st.sampled_from(["repair", "published"]),
)
@pytest.mark.filterwarnings("error")
def test_any_signal_gives_finite_samples(x, rate, method):
    cleaned = shuteye.despike(x, rate, method=method)
    assert cleaned.shape == x.shape
    assert np.isfinite(cleaned).all()


def test_a_signal_whose_squares_underflow_is_no_trouble(eeg):
    assert np.abs(shuteye.despike(1e-170 * eeg[:500], RATE, method="published")).max() < 1e-160


def test_equation_7_removes_all_above_50_hz():
    phase = 2 * np.pi * np.arange(500) / RATE
    both = np.sin(50 * phase) + np.sin(51 * phase)
    assert published.ideal_low_pass(both, RATE) == pytest.approx(np.sin(50 * phase), abs=1e-9)


def test_equation_6_parts_a_sinusoid_from_an_impulse():
    wave = np.sin(0.7 * np.arange(400))
    assert published.low_rank_part(spiked(wave, [200], np.ones(1), 30), 0.1) == pytest.approx(
        wave, abs=0.01
    )


def test_the_published_method_shrinks_spikes_and_shows_no_seam():
    wave = 20 * np.sin(2 * np.pi * 10.3 * np.arange(4000) / 100)
    error = shuteye.despike(spiked(wave, [500]), 100, method="published") - wave
    assert np.abs(error[495:510]).max() < 200
    steps = np.abs(np.diff(error))
    for seam in (999, 1999, 2999):
        assert steps[seam] < 1.1 * steps[np.r_[seam - 40 : seam - 10, seam + 10 : seam + 40]].max()


@pytest.mark.parametrize(
    ("x", "rate", "method", "cause"),
    [
        (np.ones(63), RATE, "repair", "64 samples"),
        (np.full(99, np.nan), RATE, "repair", "no gap"),
        (np.ones(99), 10, "repair", "rate"),
        (np.ones(99), RATE, "magic", "method"),
    ],
)
def test_bad_input_names_its_cause(x, rate, method, cause):
    with pytest.raises(shuteye.InputError, match=cause):
        shuteye.despike(x, rate, method=method)


def test_the_verb_counts_spikes_and_writes_its_files(cli, eeg, tmp_path):
    source, out, plot = (tmp_path / name for name in ("in.npy", "out.csv", "out.png"))
    np.save(source, spiked(eeg, [700, 3300]))
    code, text, _ = cli("despike", source, "--rate", RATE, "--out", out, "--plot", plot, "--json")
    assert (code, json.loads(text)["spikes"]) == (0, 2)
    assert np.abs(np.loadtxt(out, delimiter=",", skiprows=1)[:, 1] - eeg).max() < 20
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_another_verb_despikes_when_asked(cli, eeg, tmp_path):
    np.save(tmp_path / "in.npy", spiked(eeg, [700, 3300], height_uv=5000))
    words = ("extract", tmp_path / "in.npy", "--rate", RATE, "--json", "--despike")
    expected_uv = np.sqrt(np.mean(shuteye.extract(eeg, RATE) ** 2))
    assert json.loads(cli(*words)[1])["rms_uv"] == pytest.approx(expected_uv, rel=0.01)


def test_despiking_for_another_verb_shows_a_percentage(cli, eeg, tmp_path, monkeypatch):
    np.save(tmp_path / "x.npy", eeg)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = cli("detect", tmp_path / "x.npy", "--rate", RATE, "--despike")[2]
    assert re.search(r"spikes [1-9]\d?%", shown)
