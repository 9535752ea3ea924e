"""The host's output against the pin's, and the commands and JSON lines that follow it."""

import json
import re
import threading
import time
from pathlib import Path
from unittest import mock

import pytest

from shuteye._live import actions
from shuteye._live.events import OutputEvent
from shuteye._virtual.electrodes import simulated_wearer
from shuteye_shared import protocol


def outputs(events):
    return [event for event in events if event.kind == "output"]


def test_events_follow_the_pin_of_the_running_firmware_through_new_settings(bench):
    board = bench(simulated_wearer(5), {"output_after_s": 1.1})
    stream = board.stream()
    events = board.follow(stream, 9)
    pulses = {"do": "configure", "settings": {"output_mode": "pulse", "output_pulse_s": 0.7}}
    board.write(protocol.encode_json(protocol.COMMAND, pulses))
    events += board.follow(stream, 11)
    pin = [change for change in board.link.rig.report["pin_changes"]["output"] if change[0] > 1]
    found = outputs(events)
    assert [event.on for event in found] == [bool(level) for _, level in pin] == [True, False] * 2
    assert found[-1].time_s - found[-2].time_s == pytest.approx(0.7, abs=0.005)
    lags_s = [pin_us / 1e6 - event.time_s for event, (pin_us, _) in zip(found, pin, strict=True)]
    assert lags_s == pytest.approx([lags_s[0]] * 4, abs=0.3)  # `configure` drops the pin at once


def test_a_closing_that_no_decision_confirms_switches_nothing(scripted):
    board = scripted()
    board.state, board.settings = protocol.CLOSED, {"output_after_s": 2.0}
    stream = board.stream()
    events = board.follow(stream, 1)
    with mock.patch.object(protocol, "encode_decision", return_value=b""):
        events += board.follow(stream, 4)
    assert (outputs(events), stream.state) == ([], "unknown")


def test_the_output_rests_while_the_board_calibrates(scripted):
    board = scripted()
    board.state = protocol.CLOSED
    board.status = {"calibration": {"phase": "closed", "seconds_left": 9}}
    stream = board.stream()
    assert not outputs(board.follow(stream, 2))
    board.status = {"calibration": {"phase": "done"}}
    assert [event.on for event in outputs(board.follow(stream, 2))] == [True]


def blinking(board, closed_spells_s):
    read = board.read

    def read_and_blink():
        is_closed = any(start <= board.index / 250 < end for start, end in closed_spells_s)
        board.state = protocol.CLOSED if is_closed else protocol.OPEN
        return read()

    board.read = read_and_blink
    return board


def test_commands_run_in_order_after_the_hold_and_once_more_at_the_end(
    cli, attach, scripted, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(actions, "_TURN_S", 60)
    monkeypatch.setattr(actions, "_LAST_WAIT_S", 60)
    attach(blinking(scripted(), [(1, 2), (3, 6), (7, 99)]))
    code, out, _ = cli(
        *("stream", "--seconds", 10, "--set", "output_after_s=2"),
        *("--on-closed", 'sleep 0.1; echo "down $SHUTEYE_STATE $SHUTEYE_TIME_S" >> log'),
        *("--on-open", "echo up $SHUTEYE_STATE >> log; exit 3"),
    )
    log = [line.split() for line in Path("log").read_text().splitlines()]
    assert code == 0
    assert [words[:2] for words in log] == [
        ["down", "closed"],
        ["up", "open"],
        ["down", "closed"],
        ["up", "unknown"],
    ]
    first_s, second_s = (words[2] for words in log[::2])
    assert 5 <= float(first_s) < 5.25 and 9 <= float(second_s) < 9.25  # within a decision
    assert re.search(rf"{first_s} s +output on", out)
    assert len(re.findall(r"--on-open.*exit code 3", out)) == 2


def test_a_command_that_hangs_holds_up_neither_the_stream_nor_the_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in (("_TURN_S", 0.01), ("_LAST_WAIT_S", 0.01), ("_MOST_COPIES", 2)):
        monkeypatch.setattr(actions, name, value)
    complaints, before = [], set(threading.enumerate())
    runner = actions.Actions("until [ -e go ]; do sleep 0.05; done", "touch up", complaints.append)
    try:
        runner.follow([OutputEvent(0, 0.0, on) for on in (True, True, True, False)])
        runner.close()
        while not Path("up").exists():
            time.sleep(0.01)
    finally:
        Path("go").touch()
        for thread in set(threading.enumerate()) - before:
            thread.join()
    for cause in ("skipped", "left running"):
        assert any("--on-closed" in each and cause in each for each in complaints)


def test_an_error_that_ends_the_stream_still_lets_go(cli, attach, scripted, tmp_path, monkeypatch):
    monkeypatch.setattr(actions, "_LAST_WAIT_S", 60)
    board = attach(blinking(scripted(), [(0, 99)]))
    read = board.read
    board.read = lambda: read() if board.index < 500 else 1 / 0
    assert cli("stream", "--on-open", f"touch {tmp_path}/up")[0] == 1
    assert (tmp_path / "up").exists()


def test_events_are_alone_on_stdout_as_strict_json(capfd, attach, scripted):
    from shuteye._cli.main import main

    board = attach(blinking(scripted(), [(1, 2)]))
    board.dropped, board.status = {300}, {"fault": "$(touch x)"}
    assert main(["stream", "--seconds=3", "--events", "--json", "--on-closed=echo chatter"]) == 0
    out, err = capfd.readouterr()
    events = [json.loads(line, parse_constant=pytest.fail) for line in out.splitlines()]
    kinds = {event["kind"]: event for event in events}
    assert kinds.keys() == {"samples", "decision", "output", "gap", "notice", "summary"}
    assert "chatter" in err
    assert kinds["output"].keys() == {"kind", "index", "time_s", "on"}
    assert (kinds["gap"]["index"], kinds["gap"]["count"]) == (300, 1)
    assert sum(len(event.get("samples_uv", ())) for event in events) == kinds["summary"]["samples"]
    assert any(event.get("alpha_uv2", 0) is None for event in events)
