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
    IN = OUT = FALLING = IRQ_FALLING = edges = number = 0
    def __init__(self, *arguments, **options): pass
    def irq(self, *arguments): pass
    def value(self, level=None): return not Part.edges
    def write_readinto(self, sent, received):
        received[1], received[4], Part.edges = 0xC0, Part.number & 0xFF, 0
class Counter(Part):
    def value(self, new):
        edges, Part.edges = Part.edges, 0
        return edges
class machine:
    Pin = SPI = Part
if HAS_COUNTER:
    machine.Counter = Counter
class clock:
    sleep_ms = sleep_us = abs
    ticks_add = lambda a, b: a + b
    ticks_diff = lambda a, b: a - b
    ticks_us = lambda: 12_000 + 4000 * Part.number if Part.number else 0
sys.modules.update(machine=machine, time=clock)
from shuteye_firmware.acquire.ads1299 import Ads1299
from shuteye_firmware.acquire.capture import Capture
chip = Ads1299((Part(), None, Part().value, Part().write_readinto))
chip.frame_command = bytes(28)
capture = Capture(chip, 250)
frames = bytearray(31 * 28)
"""
# Unlike a locked heap, mem_total also sees the frame of a call that is too large for the stack.
COUNTED_CAPTURE = """
handler, arrivals, edges, before = capture.on_ready, iter([1, 0, 1, 3, 1] + [1] * 300), 0, 0
before = micropython.mem_total()
for edges in arrivals:
    Part.edges = edges
    Part.number += edges
    handler(None)
before -= micropython.mem_total()
capture.take(frames)
print(-before, capture.converted, [frames[slot * 28 + 4] for slot in range(6)])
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


def test_a_frame_that_may_be_either_of_two_conversions_is_dropped(tmp_path):
    script = (
        "HAS_COUNTER = True"
        + STAND_INS
        + """
def convert_during_the_read(sent, received):
    chip.write_readinto = plain_read
    Part.number += 1
    plain_read(sent, received)
    Part.edges = 1
plain_read = chip.write_readinto
for read in (plain_read, convert_during_the_read):
    chip.write_readinto, Part.edges, Part.number = read, 1, Part.number + 1
    capture.on_ready(None)
capture.take(frames)
print([(frames[slot * 28 + 1], frames[slot * 28 + 4]) for slot in range(3)])
"""
    )
    assert run_with_firmware(script, tmp_path) == "[(192, 1), (0, 0), (192, 3)]\n"


@pytest.mark.parametrize("has_counter", [True, False])
def test_capture_allocates_nothing_even_when_late_or_full(tmp_path, has_counter):
    script = f"HAS_COUNTER = {has_counter}" + STAND_INS + COUNTED_CAPTURE
    assert run_with_firmware(script, tmp_path) == "0 306 [1, 2, 0, 0, 5, 6]\n"
