"""What is recorded comes back exactly, through readers that share no code with the writer."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
import pyedflib
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import shuteye
from shuteye._live import recorder
from shuteye._live.recorder import Recorder
from shuteye._virtual.electrodes import ElectrodeSignal
from shuteye_shared import protocol

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")

AWKWARD = np.array([0x123456, -1, 2**23 - 1, -(2**23), 0, 1, -0x123456])
UV_PER_COUNT = 187500 / 2**23


def awkward(indices):
    return AWKWARD[(np.asarray(indices)[:, None] + np.arange(8)) % len(AWKWARD)]


def bdf_counts(path, full_scale_uv=187500):
    """By pyedflib, once MNE and the file's size agree with it."""
    with pyedflib.EdfReader(str(path)) as file:
        channels = range(file.signals_in_file)
        counts = np.array([file.readSignal(channel, digital=True) for channel in channels])
    volts = mne.io.read_raw_bdf(path, verbose="error").get_data()
    by_mne = np.rint((volts * 1e6 / full_scale_uv + 1) / 2 * (2**24 - 1)) - 2**23
    assert_array_equal(by_mne[:, : counts.shape[1]], counts)
    return counts.T


def bdf_notes(path):
    with pyedflib.EdfReader(str(path)) as file:
        onsets_s, durations_s, texts = file.readAnnotations()
    notes = sorted(
        (round(onset_s * 250), round(max(duration_s, 0) * 250), str(text))
        for onset_s, duration_s, text in zip(onsets_s, durations_s, texts, strict=True)
    )
    by_mne = mne.io.read_raw_bdf(path, verbose="error").annotations
    assert sorted(by_mne.description) == sorted(texts)
    return notes


def bdf_layout(path):
    """By its header: the header's bytes, the number of records, and the bytes of one."""
    data = path.read_bytes()
    signals = int(data[252:256])
    first = 256 + 216 * signals
    samples = sum(int(data[first + 8 * n :][:8]) for n in range(signals))
    return int(data[184:192]), int(data[236:244]), 3 * samples


def assert_whole_records(path, count):
    header_bytes, records, record_bytes = bdf_layout(path)
    assert (records, path.stat().st_size) == (count, header_bytes + count * record_bytes)


def csv_rows(path):
    lines = path.read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def record(path, events):
    recorder = Recorder(path, overwrite=False)
    recorder.write(events)
    recorder.close()
    return recorder.paths


@pytest.mark.parametrize("full_scale_uv", [187500, -4500000])
def test_bdf_holds_the_exact_counts(cli, attach, scripted, tmp_path, full_scale_uv):
    attach(scripted(counts=awkward, full_scale_uv=full_scale_uv))
    path = tmp_path / "a.bdf"
    assert cli("record", "--out", path, "--seconds", 3, "--all-channels")[0] == 0
    expected = awkward(range(750))
    assert_array_equal(bdf_counts(path, full_scale_uv), expected)
    uv_per_count = full_scale_uv / 2**23
    samples_uv = shuteye.read(path, "ch3").samples_uv
    assert_allclose(samples_uv / uv_per_count, expected[:, 2], rtol=0, atol=1.001)
    assert b"shuteye format=1" in path.read_bytes()[88:168]


def test_csv_holds_the_exact_counts(cli, attach, scripted, tmp_path):
    attach(scripted(counts=awkward))
    path = tmp_path / "a.csv"
    assert cli("stream", "--out", path, "--seconds", 2.5, "--all-channels")[0] == 0
    assert path.read_text().startswith("# shuteye recording, format 1\n# rate_hz: 250\n")
    recording = shuteye.read(path, 8)
    assert (recording.channel, recording.rate) == ("ch8", 250)
    assert_array_equal(np.rint(recording.samples_uv / UV_PER_COUNT), awkward(range(625))[:, 7])


def test_a_stop_inside_a_record_at_seven_in_the_evening(scripted, tmp_path, monkeypatch):
    class Evening(datetime):
        @classmethod
        def now(cls):
            return datetime(2027, 3, 4, 19, 0, 0, 500_000)

    monkeypatch.setattr(recorder, "datetime", Evening)
    board, path = scripted(), tmp_path / "a.bdf"
    record(path, board.follow(board.stream(seconds=1.3), 5))
    assert_whole_records(path, 2)
    assert_array_equal(bdf_counts(path)[:325, 0], np.arange(325))
    assert {(325, 175, "gap"), (325, 175, "BAD_padding"), (30, 295, "open")} <= set(bdf_notes(path))
    assert "BAD_gap" not in [text for *_, text in bdf_notes(path)]
    assert np.isfinite(shuteye.read(path).samples_uv).sum() == 325
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getStartdatetime() == datetime(2027, 3, 4, 19)
    assert mne.io.read_raw_bdf(path, verbose="error").info["meas_date"].hour == 19


@pytest.fixture
def eventful(scripted):
    """A gap at 400, a marker within it, eyes closed, then a reboot."""
    board = scripted(burst_s=0.5)
    board.first_index, board.dropped = 10_000, set(range(400, 656))
    stream = board.stream(seconds=8)
    events = board.follow(stream, 1.9)
    stream.mark('=1,"é"\n')
    events += board.follow(stream, 2)
    board.state, closed_at = protocol.CLOSED, board.index + 30
    events += board.follow(stream, 1.5)
    board.first_index = 0
    events += board.follow(stream, 10)
    (marker,) = (event for event in events if event.kind == "marker")
    _, reboot = (event for event in events if event.kind == "gap")
    return events, marker.index, closed_at, reboot


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_gaps_read_back_as_nan(eventful, tmp_path, suffix):
    events, _, _, reboot = eventful
    (path,) = record(tmp_path / f"a{suffix}", events)
    samples_uv = shuteye.read(path).samples_uv
    missing = [*range(400, 656), *range(reboot.index, reboot.index + reboot.count)]
    assert (len(samples_uv), np.flatnonzero(np.isnan(samples_uv)).tolist()) == (2000, missing)
    assert samples_uv[656] / UV_PER_COUNT == pytest.approx(656, abs=1)


def test_bdf_annotations(eventful, tmp_path):
    events, marked_at, closed_at, reboot = eventful
    assert {
        (0, 30, "unknown"),
        (30, closed_at - 30, "open"),
        (400, 256, "gap"),
        (400, 256, "BAD_gap"),
        (marked_at, 0, 'marker =1,"é"'),
        (closed_at, reboot.index - closed_at, "closed"),
        (reboot.index, reboot.count, "gap"),
        (reboot.index, 0, "gap length estimated"),
    } <= set(bdf_notes(record(tmp_path / "a.bdf", events)[0]))


def test_mne_drops_the_filler_and_the_states_cover_the_recording(eventful, tmp_path):
    (path,) = record(tmp_path / "a.bdf", eventful[0])
    raw = mne.io.read_raw_bdf(path, verbose="error")
    volts = raw.get_data(reject_by_annotation="NaN", verbose="error")[0]
    assert_array_equal(np.isnan(volts), np.isnan(shuteye.read(path).samples_uv))
    states = [note for note in bdf_notes(path) if note[2] in protocol.STATES]
    assert [start + count for start, count, _ in states] == [s[0] for s in states[1:]] + [2000]


@pytest.mark.parametrize("all_channels", [False, True])
def test_a_recording_has_both_electrodes_and_says_which_is_which(bench, tmp_path, all_channels):
    forehead = ElectrodeSignal(np.full(250, -700.0), 250)
    wearer = ElectrodeSignal(np.full(250, 300.0), 250, forehead=forehead)
    board = bench(wearer, {"channel": 5, "forehead_channel": 2})
    events = board.follow(board.stream(seconds=1, all_channels=all_channels), 3)
    (bdf,), (table,) = (record(tmp_path / name, events) for name in ("a.bdf", "a.csv"))
    with pyedflib.EdfReader(str(bdf)) as file:
        roles = {h["label"]: h["transducer"] for h in file.getSignalHeaders() if h["transducer"]}
    assert roles == {"ch5": "shuteye detector site=back", "ch2": "shuteye forehead"}
    for line in ("# detector_channel: 5", "# forehead_channel: 2", "# site: back"):
        assert line in table.read_text().splitlines()
    for path in (bdf, table):
        assert_allclose(shuteye.read(path, "ch5").samples_uv, 300, atol=1)
        assert_allclose(shuteye.read(path, "ch2").samples_uv, -700, atol=1)


def test_csv_cells(eventful, tmp_path):
    events, marked_at, closed_at, reboot = eventful
    rows = csv_rows(record(tmp_path / "a.csv", events)[0])
    assert list(rows[0]) == ["time_s", "ch1_uv", "state", "alpha_uv2", "marker"]
    assert list(rows[400].values()) == ["1.600", "", "", "", ""]
    assert [row["state"] for row in rows[closed_at - 1 : closed_at + 1]] == ["open", "closed"]
    assert rows[closed_at]["alpha_uv2"] == "12.5"
    markers = {index: row["marker"] for index, row in enumerate(rows) if row["marker"]}
    assert markers == {marked_at: '\'=1,"é"', reboot.index: "gap length estimated"}


def test_a_flood_of_gaps_and_markers_leaves_no_filler_unmarked_and_no_marker_out(
    scripted, tmp_path
):
    board = scripted()
    board.dropped = set(range(251, 500, 2))
    stream = board.stream(seconds=3)
    events = board.follow(stream, 2.5)
    texts = [f"{number:0100}" for number in range(30)]
    for text in texts:
        stream.mark(text)
    (path,) = record(tmp_path / "a.bdf", events + board.follow(stream, 2))
    samples_uv = shuteye.read(path).samples_uv
    assert np.isnan(samples_uv[sorted(board.dropped)]).all()
    assert np.isfinite(samples_uv[:251]).all()
    assert np.isnan(samples_uv[750:]).all()
    assert [text[7:] for *_, text in bdf_notes(path) if text.startswith("marker")] == texts


def test_a_new_gain_starts_a_new_file_and_spares_one_that_exists(bench, tmp_path):
    board = bench()
    stream = board.stream()
    events = board.follow(stream, 1.5)
    board.boot({"gain": 12, "channel": 2})
    board.unplug(0.5)
    events += board.follow(stream, 3)
    (tmp_path / "a-2.bdf").write_text("mine")
    paths = record(tmp_path / "a.bdf", events)
    assert [path.name for path in paths] == ["a.bdf", "a-3.bdf"]
    assert (tmp_path / "a-2.bdf").read_text() == "mine"
    for path, channel in zip(paths, ["ch1", "ch2"], strict=True):
        assert_allclose(np.diff(shuteye.read(path, channel).samples_uv[:250]), 1, atol=0.1)


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_the_measured_rate_is_in_the_header(cli, attach, scripted, tmp_path, suffix):
    attach(scripted(speed=1.025))
    path = tmp_path / f"a{suffix}"
    figures = json.loads(cli("record", "--out", path, "--seconds", 30, "--json")[1])
    assert figures["measured_rate_hz"] == pytest.approx(256.25, abs=0.05)
    assert b"%.3f" % figures["measured_rate_hz"] in path.read_bytes()[:256]
    assert shuteye.read(path).rate == 250


RECORDER = """
import resource, sys
from scripted_board import ScriptedBoard
from shuteye._cli import main
from shuteye._link.opening import LinkOpener
board = ScriptedBoard()
LinkOpener.open_transport = lambda _: board
{prepare}
sys.exit(main.main(["record", "--out", {path!r}]))
"""
STALL_AT_5_9_S = """
read = board.read
def stalling_read():
    if board.index > 5.9 * 250:
        print("stalled", file=sys.stderr, flush=True)
        sys.stdin.read()
    return read()
board.read = stalling_read
"""


def start_recorder(path, prepare):
    script = RECORDER.format(prepare=prepare, path=str(path))
    search_path = [str(Path(__file__).parents[1] / "helpers"), os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(search_path)},
        text=True,
        **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
    )


def recorded_counts(path):
    samples_uv = shuteye.read(path).samples_uv
    if path.suffix == ".csv":
        assert path.read_bytes().endswith(b"\n")
        return np.rint(samples_uv / UV_PER_COUNT)
    counts = bdf_counts(path)[:, 0]
    assert len(samples_uv) == len(counts)
    assert_whole_records(path, len(counts) // 250)
    return counts


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_a_killed_recorder_loses_a_second_at_most(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with start_recorder(path, STALL_AT_5_9_S) as recorder:
        assert recorder.stderr.readline() == "stalled\n"
        recorder.kill()
    counts = recorded_counts(path)
    assert len(counts) >= 4.9 * 250
    if suffix == ".bdf":
        assert (30, len(counts) - 30, "open") in bdf_notes(path)
    assert_array_equal(counts, np.arange(len(counts)))


def test_a_kill_between_a_record_and_its_count_leaves_a_file_that_opens(scripted, tmp_path):
    board, path = scripted(), tmp_path / "a.bdf"
    record(path, board.follow(board.stream(seconds=3), 5))
    whole = bytearray(path.read_bytes())
    whole[236:244] = b"2       "
    for cut_bytes in (0, 1, 700):
        path.write_bytes(whole[: len(whole) - cut_bytes])
        assert_array_equal(bdf_counts(path)[:, 0], np.arange(500))
        assert len(shuteye.read(path).samples_uv) >= 500


@pytest.mark.parametrize("suffix", [".bdf", ".csv"])
def test_a_full_disk_leaves_all_that_fitted(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    with start_recorder(path, limit) as recorder:
        complaint = recorder.communicate()[1]
    assert recorder.returncode == 1
    assert complaint.count("\n") == 1
    assert "keeps what came before" in complaint
    # A second of the BDF file, and less than one of the CSV.
    assert path.stat().st_size > 20_000 - (bdf_layout(path)[2] if suffix == ".bdf" else 1350)
    counts = recorded_counts(path)
    assert_array_equal(counts, np.arange(len(counts)))


def test_sigterm_ends_a_recording_in_good_order(tmp_path):
    path = tmp_path / "a.bdf"
    with start_recorder(path, "") as recorder:
        while not path.exists() and recorder.poll() is None:
            time.sleep(0.01)
        recorder.send_signal(signal.SIGTERM)
        figures = dict(line.rsplit(None, 1) for line in recorder.communicate()[0].splitlines())
    assert recorder.returncode == 0
    assert np.isfinite(shuteye.read(path).samples_uv).sum() == int(figures["samples"])
