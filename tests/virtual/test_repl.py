"""The console is also MicroPython's REPL, and must stay a way into the board."""

import subprocess
import sys

import pytest

from rig_link import connect, listen, of_kind, steady
from shuteye._core import paths
from shuteye._link.client import Client
from shuteye._link.messages import SamplesMessage
from shuteye._link.serial_port import SerialPort
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.rig import Rig

pytestmark = pytest.mark.slow

BREAK_IN = b"\r\x03\r\x01"  # as mpremote sends it
RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


def mpremote(board, *words):
    command = [sys.executable, "-m", "mpremote", "connect", board.port.name, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_mpremote_gets_into_a_streaming_board_and_moves_every_byte_value(plug_in, tmp_path):
    board = plug_in(speed=1)
    with Client(SerialPort(board.port.name)) as client:
        client.subscribe("all", lease_s=3600)
        client.transport.write(bytes(value for value in range(256) if value != 3))
        assert client.request("info")["fault"] is None
        client.transport.close()  # as a host that is killed: the stream goes on, unread
    sent, back = tmp_path / "sent", tmp_path / "back"
    sent.write_bytes(bytes(range(256)))
    listing = mpremote(board, "cp", sent, ":all", "+", "cp", ":all", back, "+", "ls", "+", "reset")
    assert back.read_bytes() == sent.read_bytes()
    assert "256 all" in listing
    with Client(SerialPort(board.port.name)) as client:
        assert client.info["fault"] is None


@pytest.mark.parametrize(
    ("settings", "hardware", "events"),
    [
        ({"serial_protocol": "cyton"}, {}, {}),
        ({}, {"chip_id": 0}, {}),
        ({}, {}, {"drdy_cut": True}),
        ({}, {"native_usb": True}, {"usb_host_reads": False}),
    ],
    ids=["cyton", "no chip", "no DRDY", "unread USB"],
)
def test_ctrl_c_gets_in_whatever_is_wrong(settings, hardware, events):
    with Rig(steady(0), settings, runtime="micropython", hardware=hardware) as rig:
        connect(rig).subscribe("all", lease_s=3600)
        rig.run(2, b"b", **events)
        assert rig.run(1.5, BREAK_IN).endswith(RAW_PROMPT)


def test_ctrl_c_at_any_moment_gives_a_repl_that_the_watchdog_leaves_alone():
    options = {"runtime": "micropython", "hardware": {"charge_cpu_time": True}}
    with Rig(simulated_wearer(), {"method": "ssa"}, **options) as rig:
        rig.run(0.01, BREAK_IN)  # before the firmware has started
        for delay_bytes in range(240, 18000, 2177):  # up to 1.5 s, so through start-up and beyond
            output = rig.run(0.1, b"\x02\x04" + b"\n" * delay_bytes + BREAK_IN)
            boots = rig.report["boots"]
            output += rig.run(5.5)
            assert b"KeyboardInterrupt" in output
            assert rig.run(0.1, b"\x01").endswith(RAW_PROMPT)
            assert rig.report["boots"] == boots


def test_a_firmware_that_keeps_crashing_restarts_and_can_be_stopped():
    main = paths.firmware_files()["main.py"] + b"app.step = lambda: 1 / 0\n"
    with Rig(steady(0), runtime="micropython") as rig:
        rig.run(0.5, b"\x03")
        rig.runtime.write_files({"flash/main.py": main})
        assert rig.run(6, b"\x04").count(b"ZeroDivisionError") >= 2
        assert rig.run(3, BREAK_IN).endswith(RAW_PROMPT)


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_every_kind_of_reset_keeps_the_files_and_the_time(runtime):
    with Rig(steady(0), runtime=runtime) as rig:
        connect(rig).configure({"gain": 8})
        resets = [(b"", {"power_cycle": True}), (b"\x03\x04", {}), (b"", {"stall_ms": 5000})]
        for boots, (typed, events) in enumerate(resets, 2):
            before_s = rig.now_s
            rig.run(0.5, typed, **events)
            client = connect(rig)
            assert client.subscribe() < 250
            assert of_kind(listen(client, 0.2), SamplesMessage)
            assert (rig.report["boots"], client.settings["gain"]) == (boots, 8)
            assert rig.now_s > before_s + 0.5
        assert rig.report["violations"] == []


def test_time_runs_at_the_repl_and_a_reset_forgets_its_names():
    with Rig(steady(0), runtime="micropython", blank=True) as rig:
        rig.run(0.1, b"import time; then = time.ticks_ms()\r")
        rig.run(3)
        assert b"\r\n3\r\n" in rig.run(0.1, b"time.ticks_diff(time.ticks_ms(), then) // 1000\r")
        assert b"NameError" in rig.run(0.1, b"\x04then\r")
