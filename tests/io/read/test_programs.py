"""The text that OpenBCI's GUI, BrainFlow, Mind Monitor and `shuteye record` write."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from shuteye import FileError

START = datetime(2024, 1, 31, 23, 59, 59)
TITLES = ["%OpenBCI Raw EEG Data", "%Number of channels = 8", "%Sample Rate = 250.0 Hz"]
NAMES = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Accel Channel 0"]
HEADS = {
    "early": ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"],
    "3": ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"],
    "4": TITLES,
    "5": [*TITLES, ",".join(["0.0"] * 12)],
    "6": [*TITLES, ", ".join([*NAMES, "Timestamp", "Marker Channel", "Timestamp (Formatted)"])],
}


def stamp(seconds):
    return (START + timedelta(seconds=seconds)).isoformat(" ", "milliseconds")


def openbci(generation, eeg, lost=()):
    lines = list(HEADS[generation])
    for index, values in enumerate(eeg):
        arrival_s = (index // 25 + 1) / 10
        unix_ms, time = 1706745599000 + round(1000 * arrival_s), stamp(arrival_s)[11:]
        rest = {
            "early": [],
            "3": [0.04, 0.42, 0.2, time],
            "4": [0.04, 0.42, 0.2, time, unix_ms],
            "5": [0.04, unix_ms, time],
            "6": [0.04, unix_ms / 1000, 0, stamp(arrival_s)],
        }[generation]
        if index not in lost:
            lines.append(", ".join(map(str, [index % 256, *values, *rest])))
    return lines


@pytest.mark.parametrize("generation", HEADS)
def test_openbci_generations(read_text, eeg, generation):
    recording, notes = read_text(openbci(generation, eeg), "8")
    assert (recording.channel, recording.rate, notes) == ("EXG Channel 7", 250, "")
    assert_array_equal(recording.samples_uv, eeg[:, 7])
    with pytest.raises(FileError, match="from 1 to 8"):
        read_text(openbci(generation, eeg), 9)


@pytest.mark.parametrize("generation", HEADS)
def test_the_counter_shows_a_loss_across_its_wrap(read_text, eeg, generation):
    recording, _ = read_text(openbci(generation, eeg, lost=range(254, 258)), 1)
    eeg[254:258] = np.nan
    assert_array_equal(recording.samples_uv, eeg[:, 0])


def test_the_clock_shows_a_loss_of_exactly_one_counter_cycle(read_text, eeg):
    eeg = np.tile(eeg, (4, 1))
    recording, _ = read_text(openbci("6", eeg, lost=range(1000, 1256)), 1)
    eeg[1000:1256] = np.nan
    assert_array_equal(recording.samples_uv, eeg[:, 0])


@pytest.mark.parametrize(
    "count",
    [lambda i: 2 * i % 256, lambda i: i % 201, lambda i: i // 2 % 100 + 101, lambda i: 0],
    ids=["daisy", "ganglion", "packets", "stuck"],
)
def test_other_ways_to_count_make_no_gaps(read_text, eeg, count):
    rows = [",".join(map(str, [count(i), *values])) for i, values in enumerate(eeg)]
    assert_array_equal(read_text(TITLES + rows, 1)[0].samples_uv, eeg[:, 0])


def test_an_sd_card_file_needs_a_rate(read_text, eeg):
    lines = ["%OBCI Data Log", *openbci("early", eeg)[3:], "88.0,-3388.0996,0.0"]
    lines[10] += ",0.1,0.2,0.3"
    with pytest.raises(FileError, match="--rate"):
        read_text(lines)
    recording, notes = read_text(lines, 1, 250)
    assert_array_equal(recording.samples_uv, eeg[:, 0])
    assert "cut off" in notes


def test_a_header_that_claims_too_many_channels(read_text, eeg):
    with pytest.raises(FileError, match="claims 99999999 channels"):
        read_text([line.replace("= 8", "= 99999999") for line in openbci("4", eeg)])


@pytest.mark.parametrize(("channels", "others", "rate"), [(8, 13, 250), (4, 8, 200), (8, 0, 250)])
@pytest.mark.parametrize("delimiter", "\t,")
def test_brainflow(read_text, eeg, channels, others, rate, delimiter):
    rows = [
        [i % 256, *values[:channels], *[0] * others, 1.7e9 + i / rate, 0]
        for i, values in enumerate(eeg)
    ]
    lines = [delimiter.join(f"{cell:f}" for cell in row) for row in rows]
    recording, _ = read_text(lines, channels)
    assert recording.rate == rate
    assert_array_equal(recording.samples_uv, eeg[:, channels - 1])
    with pytest.raises(FileError, match=f"from 1 to {channels}"):
        read_text(lines, channels + 1)


def brainflow_cyton(eeg):
    return [
        [i % 256, *values, *[0] * 13, 1.7e9 + i / 250, 7 * (i == 50)]
        for i, values in enumerate(eeg)
    ]


@pytest.mark.parametrize("row", ["{cells},", "{index},{cells}"], ids=["last comma", "pandas"])
def test_brainflow_resaved(read_text, eeg, row):
    rows = enumerate(brainflow_cyton(eeg))
    recording, _ = read_text([row.format(index=i, cells=",".join(map(str, r))) for i, r in rows], 8)
    assert (recording.channel, recording.rate) == ("EXG Channel 7", 250)
    assert_array_equal(recording.samples_uv, eeg[:, 7])


def test_openbci_with_decimal_commas(read_text, eeg):
    rows = [", ".join([str(i % 256), *(f"{v:.2f}" for v in row)]) for i, row in enumerate(eeg)]
    rows = [row.replace(".", ",") for row in rows]
    recording, _ = read_text(HEADS["early"] + rows, 8)
    assert_array_equal(recording.samples_uv, eeg[:, 7])


@pytest.mark.parametrize(("generation", "delimiter"), [("early", ","), ("4", ";")])
def test_openbci_split_at_its_decimal_commas(read_text, eeg, generation, delimiter):
    eeg[:, 7] += 5000
    eeg[300, 0] = -0.05

    def split(spelling):
        rows = []
        for index, values in enumerate(eeg):
            cells = ".".join(f"{value:.2f}" for value in [*values, 0, 0, 0]).split(".")
            time = [stamp(index / 250)[11:]] * (generation == "4")
            rows.append(delimiter.join([str(index % 256), *map(spelling, cells), *time]))
        return [line.replace(".", delimiter) for line in HEADS[generation]] + rows

    as_text, as_numbers = split(str), split(lambda cell: str(int(cell)))
    for lines, channel in ((as_text, 1), (as_text, 8), (as_numbers, 8)):
        recording, _ = read_text(lines, channel)
        assert (recording.rate, recording.channel) == (250, f"EXG Channel {channel - 1}")
        assert_array_equal(recording.samples_uv, eeg[:, channel - 1].round(2))
    with pytest.raises(FileError, match=r"column 2: '0' may have been -0.*decimal commas"):
        read_text(as_numbers, 1)


@pytest.mark.parametrize("cut", [1, 9])
def test_openbci_cut_in_its_last_stamp(read_text, eeg, cut):
    recording, notes = read_text("\n".join(openbci("4", eeg))[:-cut], 1)
    assert_array_equal(recording.samples_uv, eeg[:-1, 0])
    assert notes == "the last line (603) is cut off, and was left out"


@pytest.mark.parametrize("accelerometer", [[], [12, -9800, 40]])
def test_enobio_is_in_nanovolts(tmp_path, read_with_notes, eeg, accelerometer):
    rows = [[*(v * 1000 + 3e7), *accelerometer, 0, 1.7e12 + 2 * i] for i, v in enumerate(eeg)]
    np.savetxt(tmp_path / "x.easy", rows, "%.0f", "\t")
    recording, notes = read_with_notes(tmp_path / "x.easy", 8)
    assert (recording.channel, recording.rate, notes) == ("ch8", 500, "")
    np.testing.assert_allclose(recording.samples_uv, eeg[:, 7] + 30_000)
    with pytest.raises(FileError, match="from 1 to 8"):
        read_with_notes(tmp_path / "x.easy", 9)


def mind_monitor(eeg, period_s):
    lines = ["TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Battery,Elements"]
    for index, values in enumerate(eeg):
        time = stamp(index * period_s)
        if index % 100 == 0:
            lines.append(f"{time},,,,,,,,/muse/elements/blink")
        lines.append(",".join(map(str, [time, 0.5, *values[:5], 80])))
    return lines


def test_mind_monitor_events_are_not_gaps(read_text, eeg):
    recording, notes = read_text(mind_monitor(eeg, 1 / 256), "tp10")
    assert (recording.channel, recording.rate, notes) == ("RAW_TP10", 256, "")
    assert_array_equal(recording.samples_uv, eeg[:, 3])
    assert read_text(mind_monitor(eeg, 1 / 256))[0].channel in ("RAW_TP9", "RAW_TP10")


def test_mind_monitor_at_one_row_a_second(read_text, eeg):
    with pytest.raises(FileError, match="Constant"):
        read_text(mind_monitor(eeg, 1), rate=256)


def shuteye_recording(eeg, version=1):
    lines = [f"# shuteye recording, format {version}", "# rate_hz: 250", "# gain: 24"]
    lines.append("time_s,ch1_uv,ch2_uv,state,alpha_uv2,marker")
    for index, (first, second, *_) in enumerate(eeg):
        cells = f"{first},{second},open,3.5,{index % 2 or ''}" if first == first else ",,,,"
        lines.append(f"{index / 250:.3f},{cells}")
    return lines


@pytest.mark.parametrize("gap", [slice(40, 50), slice(0, 550), slice(20, 600)])
def test_a_shuteye_recording(read_text, eeg, gap):
    eeg[gap] = np.nan
    for channel in (2, "ch2", "ch2_uv"):
        recording, _ = read_text(shuteye_recording(eeg), channel)
        assert (recording.channel, recording.rate) == ("ch2", 250)
        assert_array_equal(recording.samples_uv, eeg[:, 1])
    with pytest.raises(FileError, match=r"one of 'ch1', 'ch2'$"):
        read_text(shuteye_recording(eeg), "alpha_uv2")


@pytest.mark.parametrize(("facts", "channel"), [([], "ch1"), (["# site: back"], "ch2")])
def test_only_new_recordings_default_to_the_detector_s_channel(read_text, eeg, facts, channel):
    eeg[:, 0] += 50 * np.sin(np.arange(600) * 2 * np.pi / 25)
    first, *rest = shuteye_recording(eeg)
    assert read_text([first, "# detector_channel: 2", *facts, *rest])[0].channel == channel


@pytest.mark.parametrize("rest", [["ch1_uv", "1.5"], ["no longer a table"]])
def test_a_later_format_is_refused(read_text, rest):
    with pytest.raises(FileError, match=r"format 2.*upgrade"):
        read_text(["# shuteye recording, format 2", *rest])


def test_the_public_openbci_files_agree(recordings, read_with_notes):
    for generation in "456":
        recording, notes = read_with_notes(recordings / f"openbci/gui-v{generation}.txt", "8")
        expected = np.loadtxt(
            recordings / "openbci/gui-v4.txt", comments="%", delimiter=",", usecols=8
        )
        assert (recording.channel, recording.rate, notes) == ("EXG Channel 7", 250, "")
        assert_array_equal(recording.samples_uv, expected)
    with pytest.raises(FileError, match="--rate"):
        read_with_notes(recordings / "openbci/sd-converted.txt")


def test_openbci_s_counter_is_found_with_the_columns_in_reverse(read_text, eeg):
    rows = [f"{eeg[i, 1]}, {eeg[i, 0]}, {i % 256}" for i in range(600) if i != 9]
    head = ["%Sample Rate = 250 Hz", "EXG Channel 1, EXG Channel 0, Sample Index"]
    recording, _ = read_text(head + rows, "EXG Channel 0")
    eeg[9] = np.nan
    assert_array_equal(recording.samples_uv, eeg[:, 0])


def test_a_lossy_muse_with_a_gyroscope_is_not_taken_for_the_first_muse(read_text, eeg):
    def lines(gyroscope):
        rows = (
            f"12:00:{i // 12 * 12 / 220:06.3f},{v},{gyroscope}" for i, v in enumerate(eeg[:, 0])
        )
        return ["TimeStamp,RAW_TP9,Gyro_X", *rows]

    assert read_text(lines(0))[0].rate == 220
    with pytest.raises(FileError, match=r"2016 or later \(256 Hz\).*220 Hz.*--rate"):
        read_text(lines(1.5))
