"""Runs the device benchmark on the virtual board's interpreter, or on a board."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shuteye._core.bytecode import compile_firmware
from shuteye._core.errors import BoardError, ShuteyeWarning
from shuteye._device.flash.needs import version_in
from shuteye._device.flash.repl import Restarted, raw_repl
from shuteye._virtual.runtime import Runtime

SCRIPTS = [
    Path(__file__).parent / "script" / f"{name}.py"
    for name in ("stand_ins", "stopwatch", "textbook", "device_bench")
]
# The most that each figure may be.
TARGETS = {
    "units_per_second": 90,
    "two_electrode_units_per_second": 130,
    "ssa_units_per_decision": 125,
    "allocated_bytes_per_second": 40_000,
    "longest_call_units": 1.3,
    "longest_collection_units": 2.6,  # where floats have 32 bits, as on a board
}
_OPTIMISED_FROM = (1, 28)  # before it, the ESP32 port compiled ulab with no optimisation
_PUBLISHED_UNIT_MS = 1.53  # in ulab's manual, from MicroPython v1.12

# A virtual board's clock is not the one that measures work.
_BEFORE = """
import sys
for name in ("time", "gc"):
    sys.modules[name] = getattr(__import__(name), "_real", __import__(name))
"""
# The WebAssembly port's own clock counts whole milliseconds.
_AFTER = """
try:
    now_ms = __import__("js").performance.now
    ticks_us = lambda: int(now_ms() * 1000) & 0x3FFFFFFF
except ImportError:
    pass
pieces = measure()
def advance():
    for _ in pieces:
        return True
"""
_RUN_ALONE = """if __name__ == "__main__":
    for _ in measure():
        pass
"""
# The script replaces built-in modules, which a virtual board's soft reset does not bring back.
_KEEP_MODULES = "import sys\nkept_modules = dict(sys.modules)"
_RESTORE_MODULES = "sys.modules.clear()\nsys.modules.update(kept_modules)"
_REHEARSAL = "through a virtual board's port these figures are distorted; leave out --port"


def standalone_script() -> str:
    parts = [path.read_text(encoding="utf-8") for path in SCRIPTS]
    return "\n\n".join([*parts, _RUN_ALONE])


def run_virtual() -> dict[str, Any]:
    with Runtime("micropython") as runtime:
        runtime.write_files(compile_firmware())
        figures = _run(runtime.execute, lambda: runtime.repeat("advance"))
    return figures | {"verdict": verdict(figures)}


def run_on_board(port: str) -> dict[str, Any]:
    """Measures the firmware that the board holds, and starts it again afterwards."""
    with raw_repl(port) as repl:

        def execute(code: str) -> str:
            printed, error = repl.exec_raw(code, timeout=600)
            if error:
                cause = error.decode().strip().rpartition("\n")[2]
                raise BoardError(f"the benchmark failed ({cause}); run 'shuteye flash' first")
            return str(printed.decode())

        execute(_KEEP_MODULES)
        try:
            figures = _run(execute, lambda: execute("advance()"))
            if "True" in execute("print('now_ms' in globals())"):
                warnings.warn(_REHEARSAL, ShuteyeWarning, stacklevel=2)
            return figures | {"verdict": verdict(figures), "image": image_cost(figures)}
        finally:
            repl.enter_raw_repl(soft_reset=False)  # after Ctrl-C, the script may still be running
            execute(_RESTORE_MODULES)
            Restarted(repl)


def image_cost(figures: dict[str, Any]) -> str:
    """What a board's image makes of the firmware's work."""
    unit_ms = figures["unit_us"] / 1000
    text = f"a unit takes {unit_ms:.1f} ms"
    if units := figures.get("units_per_second"):
        text += f", so one electrode takes {units * unit_ms / 1000:.0%} of a core, before SPI"
    if version_in(figures["runtime"].partition("MicroPython v")[2]) < _OPTIMISED_FROM:
        text += (
            "; images before MicroPython v1.28.0 have ulab compiled without optimisation, "
            f"and the published time of an optimised one is {_PUBLISHED_UNIT_MS} ms"
        )
    return text


def verdict(figures: dict[str, Any]) -> str:
    missed = []
    for name, most in TARGETS.items():
        found = figures.get(name)
        if found is None:
            missed.append(f"{name} was not measured")
        elif found > most and (name != "longest_collection_units" or figures["float_bits"] == 32):
            missed.append(f"{name} is {found:.5g}, over {most}")
    return f"missed: {'; '.join(missed)}" if missed else "every target is met"


def _run(execute: Callable[[str], str], advance: Callable[[], str]) -> dict[str, Any]:
    """Both functions return what was printed."""
    for code in (_BEFORE, *(path.read_text(encoding="utf-8") for path in SCRIPTS), _AFTER):
        execute(code)
    while not (printed := advance()):
        pass
    figures = json.loads(printed)
    textbook_units = figures["textbook_units_per_decision"]
    for prefix in ("", "ssa_"):
        units = figures[f"{prefix}units_per_decision"]
        figures[f"{prefix}times_cheaper_than_textbook"] = (
            units and textbook_units and textbook_units / units
        )
    return dict(sorted(figures.items()))
