"""A switch that has stopped working says so, and a board's backlog fires nothing."""

from pathlib import Path

import pytest

from shuteye._link.transport import LinkLost
from shuteye._live import actions, board_stream
from shuteye._live.trouble import TroubleWatch
from shuteye_shared import protocol

LOG = ("--on-trouble", 'echo "$SHUTEYE_REASON: $SHUTEYE_MESSAGE" >> log')


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(actions, "_TURN_S", 60)
    monkeypatch.setattr(actions, "_LAST_WAIT_S", 60)


def log():
    return Path("log").read_text().splitlines() if Path("log").exists() else []


def test_a_board_that_is_well_runs_nothing(cli, attach, scripted):
    attach(scripted()).status = {"battery_v": 3.5}
    assert (cli("stream", "--seconds=30", *LOG)[0], log()) == (0, [])


def test_a_low_battery_and_a_long_unknown_each_run_it_once(cli, attach, scripted):
    board = attach(scripted())
    board.status, board.state = {"battery_v": 3.49}, protocol.UNKNOWN
    _, out, _ = cli("stream", "--seconds=9", "--trouble-after=4", *LOG)
    assert [line.split(":")[0] for line in log()] == ["battery_low", "unknown"]
    assert "3.49 V" in log()[0] and "unknown for 4 s" in out


def test_a_lost_link_runs_it(cli, attach, scripted):
    board = attach(scripted())
    read = board.read

    def break_once():
        if board.index < 500:
            return read()
        board.read = read
        raise LinkLost("the cable is out; $(touch x)")

    board.read = break_once
    assert cli("stream", "--seconds=6", *LOG)[0] == 0
    (line,) = log()
    assert line.startswith("link_lost: ") and "the cable is out; $(touch x)" in line
    assert not Path("x").exists()


def test_an_error_that_ends_the_stream_runs_it(cli, tmp_path):
    assert cli("stream", "--port", tmp_path / "tty", *LOG)[0] == 1
    assert len(log()) == 1 and log()[0].startswith("stopped: ") and "no such port" in log()[0]


def test_a_reason_comes_again_only_after_it_has_really_cleared():
    watch = TroubleWatch(0)
    volts = [3.49, 3.51, 3.49, None, 3.49, 3.9, 3.4]
    assert [n for n, v in enumerate(volts) if watch.update(0, None, v, None)] == [0, 6]
    doubts = (["flat"] * 6 + [None]) * 4 + [None] * 3 + ["flat"] * 10
    assert [s for s, why in enumerate(doubts, 1) if watch.update(s, None, None, why)] == [11, 41]


def test_what_a_port_held_while_the_computer_slept_fires_nothing(scripted, monkeypatch):
    board = scripted()
    stream = board.stream()
    board.follow(stream, 5)
    monkeypatch.setattr(board_stream, "time_asleep_s", lambda: 1e9)
    fired = []
    for state, seconds in ((protocol.CLOSED, 8), (protocol.OPEN, 4), (protocol.CLOSED, 1)):
        board.state = state
        fired.append(any(e.kind == "output" for e in board.follow(stream, seconds)))
    assert fired == [False, False, True]
