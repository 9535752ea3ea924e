"""What the ESP32 demands that the virtual board cannot show."""

import subprocess
import sysconfig
from pathlib import Path

import mpy_cross
import pytest

from shuteye._core import paths

FILES = paths.firmware_files()

# The stand-ins allocate nothing themselves. Conversions are numbered by their first data byte.
STAND_INS = """
import sys, micropython, time
class Part:
    FALLING = IRQ_FALLING = number = read = 0
    def __init__(self, *arguments, **options): pass
    def irq(self, *arguments): pass
    def __call__(self, level=None): return Part.read == Part.number
    def value(self): return Part.number
    def write_readinto(self, sent, received):
        if len(sent) > 1:
            received[1], received[4], Part.read = 0xC0, Part.number & 0xFF, Part.number
class machine:
    Pin = Counter = Part
class clock:
    sleep_us = abs
    ticks_add = lambda a, b: a + b
    ticks_diff = lambda a, b: a - b
    ticks_us = lambda: 12_000 + 4000 * Part.number if Part.number else 0
sys.modules.update(machine=machine, time=clock)
from shuteye_firmware.acquire.ads1299 import Ads1299
from shuteye_firmware.acquire import capture
pin = Part()
chip = Ads1299(pin, pin, pin, None)
chip.frame_command = bytes(28)
capture = getattr(capture, KIND)(chip, 250)
capture.start()
frames = bytearray(31 * 28)
"""
# Unlike a locked heap, mem_total also sees the frame of a call that is too large for the stack.
COUNTED_CAPTURE = """
handler, arrivals, edges, call, before = capture.on_ready, iter([1, 1, 3, 1] + [1] * 300), 0, 0, 0
before = micropython.mem_total()
for edges in arrivals:
    Part.number += edges
    for call in range(edges):
        handler(pin)
before -= micropython.mem_total()
capture.take(frames)
print(-before, capture.conversions(), [frames[slot * 28 + 4] for slot in range(6)])
"""


@pytest.mark.parametrize("path", [path for path in FILES if path.endswith(".py")])
def test_compiles_for_the_esp32(path, tmp_path):
    (tmp_path / "source.py").write_bytes(FILES[path])
    assert mpy_cross.run("-march=xtensawin", str(tmp_path / "source.py")).wait() == 0
    assert (tmp_path / "source.mpy").read_bytes().startswith(b"M\x06")


def run_with_firmware(script, tmp_path):
    for path, source in (FILES | {"script.py": script.encode()}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(source)
    micropython = Path(sysconfig.get_path("scripts")) / "micropython"
    done = subprocess.run([micropython, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    return done.stdout + done.stderr


BOTH_KINDS = pytest.mark.parametrize("kind", ["CountedCapture", "TimedCapture"])


@BOTH_KINDS
def test_a_read_that_took_a_later_frame_than_its_slot_was_for_leaves_a_hole(tmp_path, kind):
    script = """
Part.number = 1
capture.on_ready(pin)
def convert_before_the_read(sent, received):
    capture._exchange = pin.write_readinto
    Part.number += 1
    pin.write_readinto(sent, received)
capture._exchange, Part.number = convert_before_the_read, 2
capture.on_ready(pin)
capture.on_ready(pin)
frames = capture._queue
print([frames[slot * 28 + 1] and frames[slot * 28 + 4] for slot in range(3)])
"""
    assert run_with_firmware(f"KIND = {kind!r}{STAND_INS}{script}", tmp_path) == "[1, 0, 3]\n"


@BOTH_KINDS
def test_capture_allocates_nothing_even_when_late_or_full(tmp_path, kind):
    script = f"KIND = {kind!r}{STAND_INS}{COUNTED_CAPTURE}"
    assert run_with_firmware(script, tmp_path) == "0 306 [1, 2, 0, 0, 5, 6]\n"
