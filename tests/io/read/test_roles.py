"""Only signals are numbered, whatever other columns stand beside them."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from shuteye import FileError

ROWS = np.arange(600)
GRAVITY = [0.01 + 0 * ROWS, 0.95 + ROWS % 3 / 100, 0.25 + 0 * ROWS]


def table(*columns):
    return [",".join(map(str, row)) for row in zip(*columns, strict=True)]


def assert_signals(read_text, lines, expected, name, rate=None):
    count = expected.shape[1]
    recording, notes = read_text(lines, count, rate)
    assert recording.channel == name
    assert_array_equal(recording.samples_uv, expected[:, -1])
    with pytest.raises(FileError, match=f"from 1 to {count},"):
        read_text(lines, count + 1, rate)
    return recording, notes


@pytest.mark.parametrize("added", [ROWS // 300, ["rest"] * 600, ROWS], ids=range(3))
@pytest.mark.parametrize("is_before", [True, False])
def test_brainflow_with_one_more_column(read_text, eeg, added, is_before):
    own = [ROWS % 256, *eeg.T, *GRAVITY, *[0 * ROWS] * 10, 1.7e9 + ROWS / 250, 0 * ROWS]
    lines = table(added, *own) if is_before else table(*own, added)
    assert assert_signals(read_text, lines, eeg, "EXG Channel 7")[0].rate == 250


@pytest.mark.parametrize(
    "others", [[2 * ROWS % 256], [ROWS % 16], [ROWS // 200], GRAVITY], ids=range(4)
)
@pytest.mark.parametrize("place", [0, 1, 2])
def test_values_give_a_nameless_column_its_role_with_a_note(read_text, eeg, others, place):
    lines = table(*eeg.T[:place], *others, *eeg.T[place:2])
    notes = assert_signals(read_text, lines, eeg[:, :2], "ch2", 250)[1]
    assert notes.startswith(f"column {place + 1} ") and "jumps" not in notes


def test_a_dead_electrode_keeps_its_number(read_text, eeg):
    assert_signals(read_text, table(0 * ROWS, eeg[:, 1]), eeg[:, :2], "ch2", 250)


def test_packets_stamped_in_microseconds_since_the_start(read_text, eeg):
    rows = table(2_200_000_000 + ROWS // 8 * 31250, ROWS // 8, 0 * ROWS, 0 * ROWS, eeg[:, 0])
    lines = ["timestamp,sequence,battery,flags,EEG-ch1", *rows]
    assert assert_signals(read_text, lines, eeg[:, :1], "EEG-ch1")[0].rate == 256


def test_openbci_keeps_its_own_names(read_text, eeg):
    head = ["%OpenBCI Raw EXG Data", "Sample Index,EMG Channel 0,EEG Channel 0,PPG,Timestamp"]
    rows = table(ROWS % 256, *eeg.T[:3], 1.7e9 + ROWS / 250)
    assert_signals(read_text, head + rows, eeg[:, :2], "EEG Channel 0")


def test_opensignals_names_its_columns_in_a_comment(read_text, eeg):
    facts = '# {"dev": {"sampling rate": 100, "column": ["nSeq", "I1", "O1", "A4"]}}'
    head = ["# OpenSignals Text File Format", facts, "# EndOfHeader"]
    rows = table(ROWS % 16, 0 * ROWS, 0 * ROWS, eeg[:, 0])
    assert assert_signals(read_text, head + rows, eeg[:, :1], "A4")[1] == ""


def test_counts_that_a_header_scales_get_the_note(tmp_path, read_with_notes, eeg):
    ranges = dict(physical_range=(0, 65535), digital_range=(0, 32767))
    edfio.Edf([edfio.EdfSignal(32000 + 10 * eeg[:, 0], 200, **ranges)]).write(tmp_path / "x.edf")
    assert "raw counts" in read_with_notes(tmp_path / "x.edf")[1]


def test_an_array_of_three_dimensions_is_named(tmp_path, read_with_notes):
    np.savez(tmp_path / "x.npz", eeg_data=np.ones((4, 2, 100)), fs=250)
    with pytest.raises(FileError, match="'eeg_data' has 3 dimensions"):
        read_with_notes(tmp_path / "x.npz")
