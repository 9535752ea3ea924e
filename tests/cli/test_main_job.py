"""The verbs, as a user runs them."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest

from shuteye._cli.main import VERBS
from shuteye._core.errors import BoardError
from shuteye._link.client import Client
from shuteye._link.serial_port import SerialPort
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._virtual import micropython_cache
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.port import LoopbackPort
from shuteye._virtual.rig import Rig


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "eeg.csv"
    samples_uv = simulate_wearer(40, 160, spell_s=10)[0] + 60_000
    rows = np.column_stack([np.arange(len(samples_uv)) / 160, samples_uv])
    np.savetxt(path, rows, "%.6f", ",", header="time_s,O1", comments="")
    return path


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """An empty cache, and a downloader that fails."""
    monkeypatch.setenv("SHUTEYE_CACHE", str(tmp_path / "cache"))
    npm = [sys.executable, "-c", "raise SystemExit('no route')"]
    monkeypatch.setattr(micropython_cache, "_system_node", lambda: ("node", npm))
    return npm


def test_demo_shows_the_eyes_changing_and_saves_a_plot(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shuteye-demo.png").write_text("mine")
    code, out, _ = cli("demo")
    assert code == 0
    assert "MicroPython" in out
    assert (out.count("(- -)"), out.count("(o o)")) == (3, 3)
    assert (tmp_path / "shuteye-demo.png").read_text() == "mine"
    assert (tmp_path / "shuteye-demo-2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", ["cissa", "ssa"])
def test_validate_on_real_eeg(cli, recordings, method):
    file = recordings / "openbci" / "gui-v6.txt"
    code, out, _ = cli(
        "validate",
        "--replay",
        file,
        "--channel",
        8,
        "--json",
        "--seconds",
        55,
        "--set",
        f"method={method}",
    )
    figures = json.loads(out)
    assert code == 0
    assert figures["runtime"].startswith("MicroPython") and "ulab" in figures["runtime"]
    assert figures["state_agreement"] >= 0.995
    assert figures["max_relative_error"] <= 0.01
    assert figures["samples_lost"] == 0


@pytest.mark.parametrize(("run", "state"), [("R01", "open"), ("R02", "closed")])
def test_detect_on_real_eeg_with_no_calibration(cli, recordings, run, state):
    _, out, _ = cli("detect", recordings / f"eegmmidb/S001{run}.edf", "--channel", "O1", "--json")
    assert json.loads(out)[f"{state}_fraction"] > 0.9


def test_detect_writes_a_table_and_a_plot(cli, recording, tmp_path):
    table, plot = tmp_path / "d.csv", tmp_path / "d.png"
    code, out, _ = cli("detect", recording, "--out", table, "--plot", plot, "--json")
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert (code, json.loads(out)["closings"], len(rows)) == (0, 2, 160)
    assert (rows[30]["state"], rows[75]["state"]) == ("open", "closed")
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_extract_takes_its_method_from_a_config(cli, recording, tmp_path):
    (tmp_path / "c.toml").write_text('method = "ssa"')
    _, out, _ = cli("extract", recording, "--config", tmp_path / "c.toml", "--json")
    assert (json.loads(out)["method"], json.loads(out)["window"]) == ("ssa", 32)


def test_board_prints_its_port_first_and_validate_reaches_it(cli, recording):
    command = [sys.executable, "-m", "shuteye", "board", "--replay", recording, "--set", "gain=12"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            port = board.stdout.readline().strip()
            code, out, _ = cli("validate", "--port", port, "--seconds", 3, "--json")
        finally:
            board.terminate()
    assert (code, json.loads(out)["state_agreement"], board.returncode) == (0, 1, 0)


def test_a_loopback_socket_serves_where_there_are_no_pseudo_terminals():
    with (
        VirtualBoard(Rig(simulated_wearer(), runtime="micropython"), LoopbackPort()) as board,
        Client(SerialPort(board.port.name)) as client,
    ):
        assert client.info["channels"] == 8


def test_offline_it_says_so_and_runs_the_firmware_on_cpython(cli, recording, offline):
    code, out, err = cli("validate", "--replay", recording, "--seconds", 5, "--json")
    assert code == 0
    assert "no route" in err and "CPython" in err
    assert json.loads(out)["runtime"].startswith("CPython")
    assert cli("validate", "--replay", recording, "--runtime", "micropython")[0] == 1


def test_a_download_with_the_wrong_checksum_is_not_used(offline, tmp_path):
    offline[2] = "import tarfile; tarfile.open('package.tgz', 'w:gz').close()"
    with pytest.raises(BoardError, match="pinned checksums"):
        micropython_cache.ensure_installed()
    assert list((tmp_path / "cache").iterdir()) == []


def test_a_cache_named_by_a_relative_path_serves_from_any_folder(monkeypatch, tmp_path):
    (tmp_path / "cache" / f"node-{micropython_cache._NODE_VERSION}").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SHUTEYE_CACHE", "cache")
    monkeypatch.setattr(micropython_cache, "_system_node", lambda: None)
    monkeypatch.setattr(micropython_cache, "_is_whole", lambda folder: True)
    found = micropython_cache.ensure_installed()
    assert found.node.is_relative_to(tmp_path) and found.micropython.is_relative_to(tmp_path)


def test_a_replayed_recording_is_resampled_and_loops():
    def wave(rate, count):
        return 60_000 + 20 * np.sin(2 * np.pi * 10 * np.arange(count) / rate)

    played = ElectrodeSignal(wave(160, 1600), 160).take(5000, 250)
    np.testing.assert_allclose(played[300:2200], wave(250, 2500)[300:2200], atol=0.3)
    np.testing.assert_array_equal(played[:2500], played[2500:])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["detect", "absent.edf"], "absent.edf"),
        (["validate", "--port", "/dev/absent"], "no such port"),
        (["validate", "--port", "x", "--replay", "y"], "name no other board"),
        (["board", "--set", "gain=3"], "one of 1, 2, 4"),
        (["board", "--channel", "1"], "add --replay"),
        (["dettect"], "invalid choice"),
    ],
)
def test_an_error_is_one_line_that_names_the_cause(cli, words, cause):
    code, out, err = cli(*words)
    assert code != 0
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize("verb", VERBS)
def test_each_verbs_help_has_an_example(cli, verb):
    code, out, _ = cli(verb, "--help")
    assert code == 0
    assert f"  shuteye {verb}" in out.partition("Example")[2]


def test_help_loads_no_heavy_library():
    code = "import sys; from shuteye._cli.main import main; main([]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "matplotlib", "serial"} & set(loaded)
