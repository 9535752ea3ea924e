"""The real BrainFlow: against the firmware in Cyton mode, and playing recordings back."""

import json
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shuteye
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.electrodes import ElectrodeSignal

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")


def playback(path, model, table):
    np.savetxt(path, table, "%.6f", "\t")
    return (
        *("--brainflow", "playback_file"),
        *("--brainflow-option", f"file={path}", "--brainflow-option", f"master_board={model}"),
    )


@pytest.mark.skipif(sys.platform == "win32", reason="BrainFlow needs a port with a device name")
def test_a_cyton_is_recorded_in_microvolts_with_no_gap(cli, make_rig, tmp_path):
    rig = make_rig(ElectrodeSignal(np.arange(100_000) * 0.5, 250), {"serial_protocol": "cyton"})
    with VirtualBoard(rig) as board:
        words = ("--brainflow", "cyton", "--port", board.port.name, "--channel", 1)
        code, out, _ = cli("record", *words, "--seconds=1.5", "--out", tmp_path / "a.csv", "--json")
    assert (code, json.loads(out)["samples"]) == (0, 375)
    recording = shuteye.read(tmp_path / "a.csv")
    assert recording.channel == "Fp1" and "# site: forehead" in (tmp_path / "a.csv").read_text()
    assert_allclose(np.diff(recording.samples_uv), 0.5, atol=0.05)


def test_a_real_cyton_recording_played_back_decides_as_detect_does(cli, recordings, tmp_path):
    gui = np.loadtxt(recordings / "openbci/gui-v6.txt", delimiter=",", skiprows=5, usecols=range(9))
    gui = gui[15 * 250 : 45 * 250]
    table = np.zeros((len(gui), 24))
    table[:, :9], table[:, 22] = gui, 1.7e9 + np.arange(len(gui)) / 2500  # ten times as fast
    source = playback(tmp_path / "cyton.tsv", "cyton", np.delete(table, range(700, 720), axis=0))
    code, out, _ = cli("stream", *source, "--seconds", 29, "--events")
    events = [json.loads(line) for line in out.splitlines()]
    assert [(e["index"], e["count"]) for e in events if e["kind"] == "gap"] == [(700, 20)]
    gui[700:720] = np.nan
    expected = shuteye.detect(gui[: 29 * 250, 7], 250, {"site": "back"})
    states = [event["state"] for event in events if event["kind"] == "decision"]
    assert code == 0 and states == [decision.state for decision in expected]
    assert {"open", "closed"} <= set(states)


@pytest.mark.parametrize(
    ("model", "columns", "numbers", "lost", "name"),
    [
        ("cyton_daisy", 32, np.arange(0, 800, 2) % 256, range(127, 130), "O1"),
        ("ganglion", 15, np.repeat(100 + np.arange(200) % 100, 2), range(196, 202), "ch1"),
        ("MUSE_2_BOARD", 8, np.repeat(np.arange(65530, 65570) % 65536, 12), range(60, 84), "TP9"),
    ],
)
def test_other_boards_are_read_by_their_own_layouts(
    cli, tmp_path, model, columns, numbers, lost, name
):
    table = np.arange(len(numbers))[:, None] + 1000.0 * np.arange(columns)
    table[:, 0], table[:, -2] = numbers, 1.7e9 + np.arange(len(numbers)) / 2500
    source = playback(tmp_path / "in.tsv", model, np.delete(table, lost, axis=0))
    assert cli("record", *source, "--seconds", 1.2, "--out", tmp_path / "a.bdf")[0] == 0
    table[lost] = np.nan
    recording = shuteye.read(tmp_path / "a.bdf")
    assert recording.channel == name
    expected_uv = table[: round(1.2 * recording.rate), 7 if name == "O1" else 1]
    assert_allclose(recording.samples_uv, expected_uv, atol=0.05)


def test_a_recording_never_replaces_the_file_that_is_played(cli, tmp_path):
    source = playback(tmp_path / "a.csv", "cyton", np.zeros((9, 24)))
    code, _, err = cli("record", *source, "--out", tmp_path / "a.csv", "--force", "--seconds=1")
    assert code == 1 and "the file that BrainFlow reads" in err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["muse"], "such as muse_s_bled, "),
        (["cyton"], "check what it needs: --port"),
        (["0", "--port", "/no/such/port"], "check the port's name"),
        (["-3"], "master_board=cyton"),
        (["emotibit"], "no EEG channels"),
        (["synthetic", "--brainflow-option", "mac=1"], "mac_address"),
        (["synthetic", "--brainflow-option", "timeout=soon"], "whole number"),
    ],
)
def test_what_is_wrong_is_said_in_one_line(cli, words, remedy):
    code, _, err = cli("stream", "--brainflow", *words)
    assert code == 1 and remedy in err and err.count("\n") == 1
