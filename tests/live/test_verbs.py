"""`stream` and `record` as a user runs them."""

import io
import json
import os
import re
import select
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest

import shuteye
from shuteye._cli.terminal.view import View, panel
from shuteye._live.events import DecisionEvent
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.rig import Rig


def test_without_a_terminal_each_change_is_a_plain_line(cli, attach, scripted):
    attach(scripted()).dropped = {300}
    code, out, err = cli("stream", "--seconds", 2)
    assert (code, err) == (0, "")
    state, gap = out.splitlines()[:2]
    assert re.fullmatch(r" *0\.\d+ s +open", state) and re.match(
        r" *1\.200 s +gap of 1 sample", gap
    )
    assert "\x1b" not in out


def test_a_good_signal_is_never_given_as_the_reason_for_unknown(scripted):
    output = io.StringIO()
    view = View(scripted().stream(), output, has_keys=False, has_actions=False, may_draw=False)
    found = [("unknown", "settling"), ("unknown", "good"), ("closed", "good"), ("unknown", "flat")]
    view.show([DecisionEvent(0, 0.0, *each, 1.0, 1.0) for each in found], "")
    lines = [line.split(" s  ")[1] for line in output.getvalue().splitlines()]
    assert lines == ["unknown (settling)", "closed", "unknown (flat)"]


def test_json_is_alone_on_stdout_and_record_picks_a_name(
    cli, attach, scripted, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    attach(scripted()).dropped = {300, 301}
    code, out, _ = cli("record", "--seconds", 2, "--json")
    (path,) = tmp_path.glob("shuteye-*.bdf")
    assert code == 0
    assert json.loads(out) == {
        "duration_s": 2,
        "rate_hz": 250,
        "measured_rate_hz": None,
        "samples": 498,
        "samples_lost": 2,
        "gaps": 1,
        "gaps_estimated": 0,
        "reconnections": 0,
        "markers": 0,
        "state": "open",
        "files": [path.name],
    }


def test_a_file_is_replaced_only_by_force_and_only_by_samples(cli, attach, scripted, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("mine")
    assert "--force" in cli("record", "--out", path)[2]
    assert "no such port" in cli("record", "--out", path, "--force", "--port", tmp_path / "tty")[2]
    assert path.read_text() == "mine"
    attach(scripted())
    assert cli("record", "--out", path, "--force", "--seconds", 0.1)[0] == 0
    assert path.read_text().count("\n0.0") == 25


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["--out", "a.edf"], ".bdf or .csv"),
        (["--out", "nowhere/a.bdf"], "no folder"),
        (["--out", "."], "is a folder"),
        (["--seconds", "0"], "positive"),
        (["--seconds", "1e308"], "leave it out"),
        (["--lsl"], "[lsl]"),
        (["--preset", "fast"], "shuteye config set"),
    ],
)
def test_bad_options_are_refused_before_the_board_is_opened(
    cli, tmp_path, monkeypatch, words, remedy
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pylsl", None)
    code, _, err = cli("record", "--port", tmp_path / "tty", *words)
    assert code
    assert remedy in err
    assert err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_board_with_no_chip_is_an_error_and_leaves_no_file(cli, attach, bench, tmp_path):
    attach(bench(chip_id=0))
    code, out, err = cli("record", "--out", tmp_path / "a.bdf", "--seconds", 0.5)
    assert code == 1
    assert "unknown (fault)" in out
    assert "no samples came" in err
    assert "ADS1299" in err
    assert not list(tmp_path.iterdir())


def test_the_panel_fits_any_width_and_shows_the_battery(scripted):
    board = scripted()
    stream = board.stream()
    board.follow(stream, 1)
    assert "battery" not in "".join(panel(stream, "", False, 79))
    board.status = {"battery_v": 3.871}
    board.follow(stream, 2)
    wide = "\n".join(panel(stream, "a.bdf", True, 79))
    for part in ("OPEN", "+0.9", "12.5 µV²", "good", "battery 3.87 V", "a.bdf"):
        assert part in wide
    assert re.search(r"\[\.+0#+\.+\]", wide)  # a score above 0 is a bar to the right of it
    for width in range(1, 80):
        assert max(map(len, panel(stream, "a" * 200, True, width))) <= width


def test_the_view_says_which_of_two_electrodes_is_loose(bench):
    board = bench(simulated_wearer(), {"forehead_channel": 3})
    stream = board.stream()
    board.follow(stream, 0.5)
    for events, notice, row in [
        ({"forehead_off": True}, "is loose", "back (ch1) on, forehead (ch3) LOOSE"),
        ({"forehead_off": False}, "is on again", "back (ch1) on, forehead (ch3) on"),
    ]:
        board.link.events = events
        (text,) = [event.text for event in board.follow(stream, 1.5) if event.kind == "notice"]
        assert "forehead electrode (ch3)" in text and notice in text
        assert row in "\n".join(panel(stream, "", False, 79))


def test_closing_the_terminal_ends_a_recording_well(tmp_path):
    path = tmp_path / "a.bdf"
    near, far = os.openpty()
    script = f"""
import os, signal, sys
os.login_tty(0)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
from scripted_board import ScriptedBoard
from shuteye._cli.main import main
from shuteye._link.opening import LinkOpener
board = ScriptedBoard()
board.close = lambda: os.kill(os.getpid(), signal.SIGHUP)  # the shell passes on one more
LinkOpener.open_transport = lambda _: board
sys.exit(main(["record", "--out", {str(path)!r}]))
"""
    helpers = str(Path(__file__).parents[1] / "helpers")
    search_path = os.pathsep.join([helpers, os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"TERM": "xterm", "PYTHONPATH": search_path}
    with subprocess.Popen([sys.executable, "-c", script], stdin=far, env=environment) as recorder:
        os.close(far)
        while not path.exists():
            os.read(near, 4096)
        os.close(near)
    assert recorder.returncode == 0
    assert b"BAD_padding" in path.read_bytes()


@pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")
def test_on_a_terminal_a_key_is_a_marker_and_ctrl_c_ends_well(tmp_path):
    path = tmp_path / "a.csv"
    near, far = os.openpty()
    mode = termios.tcgetattr(far)
    launch = (
        "import os, runpy, signal; os.login_tty(0)\n"
        # A background job, such as a CI run, passes on an ignored SIGINT.
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "runpy.run_module('shuteye', run_name='__main__')"
    )

    def wait_for(text):
        shown = b""
        while text not in shown:
            assert select.select([near], [], [], 60)[0], shown
            shown += os.read(near, 4096)

    with VirtualBoard(Rig(simulated_wearer(), runtime="micropython")) as board:
        words = ["record", "--port", board.port.name, "--out", path]
        environment = os.environ | {"TERM": "xterm"}
        recorder = subprocess.Popen(
            [sys.executable, "-c", launch, *words], stdin=far, env=environment
        )
        try:
            wait_for(b"0:00:01")
            os.write(near, b"\x1b[Ak")
            wait_for(b"marker k")
            os.write(near, b"\x03")
            wait_for(b"samples lost")
            assert recorder.wait(60) == 0
        finally:
            recorder.kill()
    assert termios.tcgetattr(far) == mode
    os.close(near)
    os.close(far)
    rows = [line for line in path.read_text().splitlines() if line[0].isdigit()]
    assert [row.rsplit(",", 1)[1] for row in rows if not row.endswith(",")] == ["k"]
    assert np.nanmean(shuteye.read(path).samples_uv) == pytest.approx(30_000, abs=500)
