"""Filling gaps. With -s, this prints the table in docs/developers/ssa-methods.md."""

import numpy as np
import pytest
from scipy import io, signal

import shuteye
from shuteye._methods.decomposition import gaps


def tones_uv(rate, seconds=10):
    time_s = np.arange(round(seconds * rate)) / rate
    waves = [uv * np.sin(2 * np.pi * hertz * time_s) for hertz, uv in ((10.3, 30), (21, 100))]
    return 60_000 + 20 * time_s + sum(waves)


def without(x, *pieces):
    holed = x.copy()
    for piece in pieces:
        holed[piece] = np.nan
    return holed


@pytest.mark.parametrize("rate", [50, 250, 1000])
def test_oscillations_go_on_through_a_gap_and_no_other_sample_changes(rate):
    x, longest = tones_uv(rate), round(0.1 * rate)
    x += np.random.default_rng(0).normal(0, 1, len(x))
    holed = without(x, slice(4 * rate - 2, 4 * rate - 2 + longest), rate, slice(-9, -7))
    given, lost = holed.copy(), np.isnan(holed)
    filled = shuteye.fill_gaps(holed, rate)
    assert np.abs(filled - x).max() < 6
    np.testing.assert_array_equal(filled[~lost], x[~lost])
    np.testing.assert_array_equal(holed, given)


def test_long_gaps_and_the_ends_stay_missing():
    x = tones_uv(250)
    stay = (slice(2), slice(1000, 1026), slice(-1, None))
    filled = shuteye.fill_gaps(without(x, *stay, slice(990, 995), slice(1500, 1525)), 250)
    np.testing.assert_allclose(filled, without(x, *stay), atol=5)


def test_each_channel_is_filled_by_itself():
    channels = np.array([tones_uv(250), -tones_uv(250)])
    holed = without(channels, (0, slice(100, 112)), (1, slice(700, 702)))
    np.testing.assert_allclose(shuteye.fill_gaps(holed, 250), channels, atol=1)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([np.nan] * 3, [np.nan] * 3),
        ([1, np.nan, 3], [1, 2, 3]),
        ([5] * 40 + [np.nan] + [5] * 40, [5] * 81),
    ],
)
def test_too_little_to_learn_from(x, expected):
    np.testing.assert_allclose(shuteye.fill_gaps(x, 250), expected)


def real_eeg(recordings):
    for person in "ab":
        channels = io.loadmat(recordings / "ads1299-alpha" / f"person-{person}.mat")["eegData"]
        yield channels[2, 1000:16000].astype(float), 250
    yield shuteye.read(recordings / "openbci" / "gui-v6.txt", "7").samples_uv[5000:20000], 250
    for run in ("S001R02", "S002R01", "S003R02", "S005R01"):
        yield shuteye.read(recordings / "eegmmidb" / f"{run}.edf", "O1").samples_uv[:9600], 160


def errors(x, rate, gap_s):
    """The RMS errors in the gaps, of SSA and of a straight line."""
    holed, count, rng = x.copy(), max(1, round(gap_s * rate)), np.random.default_rng(0)
    step = max(rate // 2, 6 * count)
    for start in range(rate, len(x) - rate - step, step):
        holed[start + rng.integers(step // 2) :][:count] = np.nan
    lost, steps = np.isnan(holed), np.arange(len(x))
    fills = (
        gaps._filled_channel(holed, rate, gap_s + 0.01),
        np.interp(steps, steps[~lost], x[~lost]),
    )
    return np.array([np.sqrt(np.mean((fill - x)[lost] ** 2)) for fill in fills])


@pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")
@pytest.mark.parametrize("gap_s", [0.004, 0.01, 0.048, 0.1, 0.2, 0.5])
def test_on_real_eeg_it_beats_a_line_and_recovers_most_where_it_fills(recordings, gap_s):
    rows = []
    for raw_uv, rate in real_eeg(recordings):
        quiet_uv = raw_uv
        for hum_hz in (50, 60):
            for hertz in (hum_hz, min(2 * hum_hz, rate - 2 * hum_hz)):
                quiet_uv = signal.filtfilt(*signal.iirnotch(hertz, 30, rate), quiet_uv)
        eeg_uv = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=rate, output="sos"), quiet_uv)
        raw, quiet = errors(raw_uv, rate, gap_s), errors(quiet_uv, rate, gap_s)
        rows.append([raw[0] / raw[1], quiet[0] / quiet[1], quiet[0] / eeg_uv.std()])
    medians, worst = np.median(rows, axis=0), np.max(rows, axis=0)
    print(f"\n{gap_s} s", *(f"| {a:.2f} ({b:.2f})" for a, b in zip(medians, worst, strict=True)))
    assert medians[:2].max() < 1 and worst[:2].max() < 1.05
    if gap_s <= gaps.LONGEST_GAP_S:
        assert medians[:2].max() < 0.8 and medians[2] ** 2 < 0.5
