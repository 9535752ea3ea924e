"""Runs the firmware in the heap that a plain ESP32 has beside Bluetooth, with a central streaming.

  python tools/ble_heap.py MICROPYTHON [--heap-kb 100]

MICROPYTHON is a 32-bit build of the unix port with ulab and float32, whose objects have the
ESP32's sizes. Bluetooth's own stack is outside MicroPython's heap, and is not counted.

It prints the most live bytes of each case, or null if memory ran out. The exit code is then 1.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross

from shuteye._core.bytecode import compile_firmware
from shuteye._device.bench import SCRIPT
from shuteye_shared import calibration
from shuteye_shared.features import COUNT

_NUMBERS = [0.1] * (2 * COUNT + 2)
CASES: dict[str, dict[str, object]] = {
    "one electrode": {"calibration": calibration.encode([("any", _NUMBERS)])},
    "one electrode, with the keyboard": {"ble_key": "space"},
    "two electrodes": {
        "forehead_channel": 2,
        "calibration": calibration.encode([("back", _NUMBERS), ("forehead", _NUMBERS)]),
    },
    "adaptive SSA": {"method": "ssa"},
}
_TABLE_SHARE = 3 / 128  # of a heap, which the collector keeps for itself

# MicroPython, after the benchmark's stand-ins. The central is bonded beside two others.
_DRIVER = """
NAMES_IN_POOLS, BYTES_A_NAME = 620, 7
class Stack:
    notified = stalled = 0
    written = b""
    def __getattr__(self, name): return lambda *arguments, **options: None
    def BLE(self): return self
    def irq(self, handler): self.handler = handler
    def config(self, *name, **changes): return 0, bytes(6)
    def gatts_read(self, handle): return self.written
    def gatts_register_services(self, services):
        return [tuple(range(sum(len(c) - 1 for c in chars))) for _, chars in services]
    def gatts_notify(self, connection, handle, data):
        if self.stalled or not handle: raise OSError(12 if self.stalled else 22)
        self.notified += 1

stack, hardware = Stack(), _Hardware()
stack.UUID = lambda value: bytes(2 if isinstance(value, int) else 16)
_Time.threshold = gc.threshold
sys.modules.update(bluetooth=stack, cryptolib=stack, machine=hardware, select=hardware, time=_Time)
sys.modules["gc"] = _Time

def connect(app):
    for host in range(3):
        app.hosts.radio.open_window()
        for kind in (1, 2):
            stack.handler(30, (kind, bytes([host] * 7), bytes(88)))
        app.step()
    stack.handler(28, (1, 1, 0, 1, 16))
    protocol = sys.modules["shuteye_shared.protocol"]
    command = {"do": "subscribe", "samples": "both", "lease_s": 600}
    stack.written = protocol.encode_json(protocol.COMMAND, command)
    stack.handler(3, (1, 0))

def most_live(app, seconds):
    most = 0
    for collects in _play(app, 248 * seconds):
        if not (app.hosts.radio and app.sensor.capture):
            raise MemoryError  # and the firmware has given something up
        if collects:
            gc.collect()
            most = max(most, gc.mem_alloc())
    return most - bare

def run(changes, last_phase):
    gc.threshold(2048)  # as main.py does
    try:
        app = _start_firmware(dict(changes, ble=True))
        if not app.hosts.radio:
            raise MemoryError
        connect(app)
        most = most_live(app, 30)
        stack.stalled = last_phase == "with the link stalled"
        if last_phase == "calibrating":
            app.tasks.start_calibration(25)
        most = max(most, most_live(app, 70))
        if "memory" in str(app.tasks.calibration_status()):
            raise MemoryError
    except MemoryError:
        return print("null")
    assert stack.notified > 400 and not app.monitor.pipeline.detector.quality
    assert (last_phase == "calibrating") == ("separation" in str(app.tasks.calibration_status()))
    print(most)

# MicroPython keeps names in pools that double, so this script's would cost the firmware a pool.
# Instead, one that has room for them all is made here, and the firmware is charged for its own.
for number in range(NAMES_IN_POOLS - 100):  # the script has over 100
    getattr(gc, f"n{number}", None)
    gc.collect()
bare = gc.mem_alloc() - NAMES_IN_POOLS * BYTES_A_NAME
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("micropython", type=Path)
    parser.add_argument("--heap-kb", type=int, default=100)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _install(folder)

        def execute(code: str, heap_bytes: int) -> str:
            for stored in folder.glob("*.json"):
                stored.unlink()
            size = f"heapsize={round(heap_bytes * (1 + _TABLE_SHARE))}"
            command = [args.micropython.resolve(), "-X", size, "-c", f"import driver; {code}"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                sys.exit(done.stdout + done.stderr)
            return done.stdout

        heap_bytes = 1000 * args.heap_kb + int(execute("print(driver.bare)", 500_000))
        figures = {
            f"{case}, {phase}": json.loads(execute(f"driver.run{changes, phase}", heap_bytes))
            for case, changes in CASES.items()
            for phase in ("streaming", "with the link stalled", "calibrating")
        }
    print(json.dumps(figures, indent=2))
    sys.exit(None in figures.values())


def _install(folder: Path) -> None:
    for path, content in compile_firmware().items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    # Only the stand-ins, since each name of the script takes room in the firmware's pools.
    script = SCRIPT.read_text(encoding="utf-8")
    starting = script[script.index("def _start_firmware") : script.index("def _live_bytes")]
    source = folder / "source.py"
    source.write_text(script[: script.index("class _Spy")] + starting + _DRIVER, encoding="utf-8")
    mpy_cross.run("-o", folder / "driver.mpy", source).wait()


if __name__ == "__main__":
    main()
