"""Which channel, at what rate, in which unit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shuteye
from shuteye import FileError, InputError

NOISE = np.random.default_rng(2).normal(0, 20, 3000).round(2)


def table(header, *columns):
    return [header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))]


@pytest.mark.parametrize(
    ("wanted", "index"),
    [("o1", 0), ("EEG O1", 0), ("O1..", 0), ("Cz", 1), ("1", 2), (1, 0), ("2", 1), ("pz", 3)],
)
def test_channel_names_and_numbers(read_text, eeg, wanted, index):
    recording, _ = read_text(table("O1..,EEG CZ,1,EEG Pz-REF", *eeg.T[:4]), wanted, 250)
    assert_array_equal(recording.samples_uv, eeg[:, index])


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("O3", "'O1', 'Cz', 'Cz'"),
        (0, "from 1 to 3"),
        ("01", "write O1 with the letter O"),
        ("4", "from 1 to 3"),
        ("cz", "2 and 3"),
    ],
)
def test_a_wrong_channel_lists_the_right_ones(read_text, eeg, wanted, message):
    with pytest.raises(FileError, match=message):
        read_text(table("O1,Cz,Cz", *eeg.T[:3]), wanted, 250)


@pytest.mark.parametrize(
    ("header", "expected"),
    [("a,b,c", "c"), ("Fp1,Pz,Fp2", "Pz"), ("O1,Cz,ECG", "Cz"), ("O1,O2,Oz", "Oz")],
)
def test_the_default_channel_is_rearmost_alive_and_rich_in_alpha(read_text, header, expected):
    alpha = NOISE + 30 * np.sin(2 * np.pi * 10 * np.arange(3000) / 250)
    recording, notes = read_text(table(header, [187500.02] * 1000, NOISE, alpha), rate=250)
    assert recording.channel == expected and f"using '{expected}'" in notes


@pytest.mark.parametrize(
    ("heading", "times", "rate"),
    [
        ("time", (np.arange(3000) / 173.61).round(3), 173.61),
        ("Time (s)", (np.arange(3000) / 256).round(2), 256),
        ("time_ms", np.arange(3000), 1000),
        ("time", np.arange(3000) * 4, 250),
        ("timestamp", 1.7e12 + np.arange(3000) * 5, 200),
        ("t [us]", np.arange(3000) * 2000, 500),
        ("when", [f"31/01/2024 11:59:{i / 100:05.2f} PM" for i in range(3000)], 100),
        ("when", [f"{(59 + i // 500) % 60}:{(55 + i / 100) % 60:05.2f}" for i in range(900)], 100),
    ],
    ids=range(8),
)
def test_the_rate_comes_from_the_time_column(read_text, heading, times, rate):
    recording, _ = read_text(table(f"{heading},O1", times, NOISE))
    assert recording.rate == pytest.approx(rate, rel=1e-4)
    assert_array_equal(recording.samples_uv, NOISE[: len(times)])


@pytest.mark.parametrize("lost", [[1], [500, 502], range(900, 2000), range(1, 2999, 3)])
def test_rows_missing_from_even_times_are_gaps(read_text, lost):
    kept = np.delete(np.arange(3000), lost)
    recording, _ = read_text(table("time,O1", kept / 256, NOISE[kept]))
    assert recording.rate == 256
    assert np.flatnonzero(np.isnan(recording.samples_uv)).tolist() == list(lost)


@pytest.mark.parametrize("lost", [range(0), range(1200, 1500)])
def test_times_stamped_in_clumps(read_text, lost):
    kept = np.delete(np.arange(3000), lost)
    delays_s = np.random.default_rng(3).uniform(0, 0.02, 250)
    times = ((kept // 12 + 1) * 12 / 256 + delays_s[kept // 12]).round(3)
    recording, notes = read_text(table("time,O1", times, NOISE[kept]))
    assert recording.rate == pytest.approx(256, abs=0.5) and "uneven" in notes
    assert np.isnan(recording.samples_uv).sum() == pytest.approx(len(lost), rel=0.02)


@pytest.mark.parametrize(
    ("lines", "rate", "message"),
    [
        (table("O1", NOISE), None, "does not state its sampling rate"),
        (table("time,O1", range(99), NOISE), None, "does not state its sampling rate"),
        (table("# Sampling rate: 250 Hz\nO1", NOISE), 256, r"256 contradicts its header"),
        (table("time_s,O1", range(99), NOISE), None, "1 Hz, outside"),
        (table("time_s,O1", np.arange(99, 0, -1) / 250, NOISE), None, "runs backward"),
        (table("time_s,O1", [*np.arange(99) / 250, 1e6], NOISE), None, "samples missing"),
    ],
    ids=range(6),
)
def test_a_rate_is_never_guessed(read_text, lines, rate, message):
    with pytest.raises(FileError, match=message):
        read_text(lines, rate=rate)


def test_a_header_that_its_time_column_contradicts(read_text):
    lines = table("# fs = 250\ntime_s,O1", np.arange(99) / 500, NOISE)
    with pytest.raises(FileError, match="header says 250 Hz but its time stamps say 500 Hz"):
        read_text(lines)
    assert read_text(lines, rate=500)[0].rate == 500
    recording, notes = read_text(lines, rate=250)
    assert recording.rate == 250 and "time stamps give 500 Hz" in notes


@pytest.mark.parametrize(
    ("header", "unit", "scale"),
    [
        ("O1 (V)", None, 1e6),
        ("O1_mV", None, 1e3),
        ("O1 [μV]", None, 1),
        ("# units: millivolts\nO1", None, 1e3),
        ("O1\n(mV)", None, 1e3),
        ("O1 (M V)", None, 1e3),
        ("O1", "v", 1e6),
        ("O1", "0.02235", 0.02235),
    ],
)
def test_units_are_converted(read_text, header, unit, scale):
    recording, notes = read_text(table(header, NOISE[:300] / scale), "O1", 250, unit=unit)
    assert_allclose(recording.samples_uv, NOISE[:300])
    assert notes == ""


def test_values_that_do_not_look_like_microvolts(read_text):
    with pytest.raises(FileError, match="look like volts; give --unit V"):
        read_text(table("O1", NOISE / 1e6 + 0.06), rate=250)
    assert "look like mV" in read_text(table("O1", NOISE / 1e3), rate=250)[1]
    assert "raw counts" in read_text(table("O1", (NOISE / 0.02235).round()), rate=250)[1]
    assert read_text(table("O1", NOISE.round()), 1, 250)[1] == ""
    assert read_text(table("O1", [0.1] * 300), 1, 250)[1] == ""
    assert "overrides" in read_text(table("O1 (uV)", NOISE), 1, 250, unit="mV")[1]


@pytest.mark.parametrize(
    ("stated", "scale", "likely"),
    [("mV", 1, "uV"), ("uV", 1e-3, "mV"), ("uV", 1e3, "nV"), ("uV", 1e-6, "V")],
)
def test_a_stated_unit_that_the_values_contradict(read_text, stated, scale, likely):
    lines = table(f"O1 ({stated})", NOISE[:300] * scale)
    assert read_text(lines, 1, 250)[1].endswith(f"give --unit {likely} (in Python, unit=)")
    assert_allclose(read_text(lines, 1, 250, unit=likely)[0].samples_uv, NOISE[:300])


def test_values_too_large_for_counts_look_like_nanovolts(read_text):
    assert "--unit nV" in read_text(table("O1", (NOISE * 1000 + 3e7).round()), 1, 250)[1]


def test_a_flat_channel_is_not_the_default_when_every_second_has_a_gap(read_text):
    live = np.where(np.arange(1000) % 100, NOISE[:1000], np.nan)
    assert read_text(table("a,b", live * 0, live), rate=250)[0].channel == "b"


@pytest.mark.parametrize("options", [{"channel": 1.5}, {"rate": 0}, {"unit": "A"}, {"unit": -1}])
def test_bad_arguments(read_text, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_text(table("O1", NOISE), **{"rate": 250} | options)


def test_paths_that_are_not_files(tmp_path):
    for path, message in ((tmp_path, "folder"), (tmp_path / "none.edf", "no such file")):
        with pytest.raises(FileError, match=message):
            shuteye.read(path)
