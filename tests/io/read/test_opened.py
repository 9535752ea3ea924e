"""Several channels of one file, and its labels."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shuteye import FileError
from shuteye._io.read import Label, open_recording, read_labels
from shuteye._io.read.text import TextReader


@pytest.fixture
def table(tmp_path):
    def write(head, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "x.csv").write_text("\n".join([head, *rows, ""]))
        return tmp_path / "x.csv"

    return write


def test_all_channels_take_two_passes_and_a_bad_one_is_left_out(table, eeg, monkeypatch):
    path = table("O1,O2,ECG,Cz,Pz", *eeg.T[:3], [""] * 600, eeg[:, 4])
    passes, load = [], TextReader.load
    monkeypatch.setattr(TextReader, "load", lambda *args: passes.append(1) or load(*args))
    with open_recording(path, 250) as file, pytest.warns(match="left out 'Cz'.*no samples"):
        found = {each.channel: each.samples_uv for each in file.read_all()}
    assert list(found) == ["O1", "O2", "Pz"] and len(passes) == 2
    assert_array_equal(found["Pz"], eeg[:, 4])


def test_a_fault_of_the_whole_file_is_one_error(table, eeg):
    with (
        open_recording(table("O1,O2", *eeg.T[:2])) as file,
        pytest.raises(FileError, match="--rate"),
    ):
        list(file.read_all())


def test_a_channel_named_twice_is_scaled_once(table, eeg):
    with open_recording(table("O1_mV,O2_mV", *eeg.T[:2] / 1000), 250) as file:
        found = file.read(["O2", 1, 2])
    assert_allclose([each.samples_uv for each in found], eeg.T[[1, 0, 1]])


def test_a_column_of_markers_and_one_of_labels_keep_their_times_past_a_gap(table, eeg):
    kept = np.r_[:100, 200:600]
    path = table("t,O1,Marker0,label", kept / 200, eeg[kept, 0], 3.0 * (kept == 300), kept // 400)
    assert read_labels(path) == [
        Label(0, pytest.approx(2), "0"),
        Label(1.5, 0, "3"),
        Label(2, pytest.approx(1), "1"),
    ]


def test_a_marker_with_no_heading_is_a_label(table, eeg):
    cells = [f"{value},2" if row == 50 else value for row, value in enumerate(eeg[:, 0])]
    assert read_labels(table("t,O1", np.arange(600) / 200, cells)) == [Label(0.25, 0, "2")]


def test_mind_monitor_s_events_are_labels(table, eeg):
    rows = [f"2024-01-31 12:00:0{i / 256:.3f},{value}," for i, value in enumerate(eeg[:, 0])]
    rows.insert(128, "2024-01-31 12:00:00.500,,/Marker/1")
    path = table("TimeStamp,RAW_TP9,Elements", rows)
    assert read_labels(path) == [Label(0.5, 0, "/Marker/1")]


def test_our_csv_keeps_the_detector_s_states_apart_from_markers(table, eeg):
    facts = ["rate_hz: 200", "detector_channel: 3", "forehead_channel: Fp1", "site: back"]
    head = "\n# ".join(["# shuteye recording, format 1", *facts])
    markers = [""] * 600
    markers[100] = "'-go | closed"
    states = ["open"] * 400 + ["closed"] * 200
    path = table(f"{head}\nFp1_uv,ch3_uv,state,marker", *eeg.T[:2], states, markers)
    with open_recording(path) as file:
        assert (file.recorded_setup("ch3"), file.recorded_setup("Fp1")) == (("back", "Fp1"), None)
        assert file.labels() == [
            Label(0, pytest.approx(2), "open", "state"),
            Label(0.5, 0, "-go"),
            Label(0.5, 0, "closed"),
            Label(2, pytest.approx(1), "closed", "state"),
        ]


def test_our_bdf_does_so_too(tmp_path, eeg):
    transducers = {"ch1": "shuteye forehead", "ch2": "shuteye detector site=back"}
    signals = [
        edfio.BdfSignal(values, 200, label=name, transducer_type=role, physical_dimension="uV")
        for values, (name, role) in zip(eeg.T, transducers.items(), strict=False)
    ]
    notes = [(0, 3, "open"), (1, None, "marker closed"), (2, 0.5, "BAD_gap")]
    edfio.Bdf(
        signals,
        recording=edfio.Recording(equipment_code="shuteye", additional=["format=1"]),
        annotations=[edfio.EdfAnnotation(*note) for note in notes],
    ).write(tmp_path / "x.bdf")
    with open_recording(tmp_path / "x.bdf") as file, pytest.warns(match="detector used|1 gap"):
        assert file.read([None])[0].channel == "ch2"
        assert file.recorded_setup("ch2") == ("back", "ch1")
        assert file.labels() == [Label(0, 3, "open", "state"), Label(1, 0, "closed")]


def test_a_file_of_annotations_alone(tmp_path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(30, 5, "fermé")]).write(tmp_path / "x.edf")
    assert read_labels(tmp_path / "x.edf") == [Label(30, 5, "fermé")]


def test_python_is_told_the_argument_for_each_flag(read_text, eeg):
    lines = ["O1,O2", *(f"{a},{b}" for a, b in eeg[:, :2])]
    assert read_text(lines, rate=250)[1].endswith("--channel (in Python, channel=)")
    with pytest.raises(FileError, match=r"--rate HZ \(in Python, rate=\)"):
        read_text(lines)
