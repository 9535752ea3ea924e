"""The firmware's live heap on the virtual board's interpreter, exactly.

MicroPython keeps every name that it loads in pools that double, so a script's own names can move
the result by kilobytes. So the firmware's objects and its names are measured apart.
"""

import json
from collections.abc import Mapping, Sequence

from shuteye._core.bytecode import compile_firmware
from shuteye._virtual.runtime import Runtime

# MicroPython, run after the benchmark's script.
_OBJECTS = """
def measure_objects(changes):
    hardware = _Hardware()
    sys.modules.update(machine=hardware, select=hardware, time=_Time, gc=_Time)
    # WebAssembly's addresses are so small that a weight can pass for a pointer, and keep a dead
    # module alive. So the firmware is loaded at several places.
    found = [0, 0, 0, 0]
    for turn in range(len(found)):
        padding = bytearray(turn * 1000)
        before = yield from _live_bytes()
        app = _start_firmware(changes)
        yield from _spent(_play(app, 5 * 248), ticks_us)
        for _ in range(8):
            yield from _spent(_play(app, 248), ticks_us)
            found[turn] = max(found[turn], (yield from _live_bytes()) - before)
        assert not app.monitor.pipeline.detector.quality
        app.stop()
        app = _Pin.handler = None
        _unload_firmware()
    print(json.dumps([sorted(found[1:])[1], loaded]))  # the first turn interns every name

loaded = []
def note_loaded(name, *arguments, real=__import__):
    found = real(name, *arguments)
    loaded.extend([name for name in sys.modules if name[:8] == "shuteye_" and name not in loaded])
    return found
__import__("builtins").__import__ = note_loaded
"""
_FAKES = """
import gc, sys
class Fake:
    def __getattr__(self, name): return self
sys.modules.update(machine=Fake(), bluetooth=Fake(), cryptolib=Fake())
gc.collect()
"""
_LOAD_AND_UNLOAD = """
for name in {}: __import__(name)
for name in list(sys.modules):
    if name[:8] == "shuteye_": del sys.modules[name]
gc.collect()
"""


def live_bytes(script: Sequence[str], changes: Mapping[str, object]) -> int:
    """The most that stays allocated after a collection, once a second for 8 s, with `changes`."""
    with Runtime("micropython") as runtime:
        runtime.write_files(compile_firmware())
        for code in (*script, _OBJECTS, f"pieces = measure_objects({dict(changes)!r})"):
            runtime.execute(code)
        objects_bytes, modules = json.loads(runtime.repeat("advance"))
    return int(objects_bytes) + _names_bytes(modules)


def _names_bytes(modules: list[str]) -> int:
    """What stays of these modules in a fresh interpreter, once they are unloaded."""
    with Runtime("micropython") as runtime:
        runtime.write_files(compile_firmware())
        sizes = []
        for code in (_FAKES, _LOAD_AND_UNLOAD.format(modules)):
            runtime.execute(code)
            sizes.append(int(runtime.execute("print(gc.mem_alloc())")))
    return sizes[1] - sizes[0]
