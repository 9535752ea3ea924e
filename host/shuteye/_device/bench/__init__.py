"""Runs the device benchmark on the virtual board's interpreter, or on a board."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shuteye._core.bytecode import compile_firmware
from shuteye._core.errors import BoardError, ShuteyeWarning
from shuteye._device.bench import heap
from shuteye._device.flash.repl import Restarted, raw_repl
from shuteye._virtual.runtime import Runtime

SCRIPT = Path(__file__).parent / "device_bench.py"
# The most that each figure may be.
TARGETS = {
    "units_per_second": 90,
    "two_electrode_units_per_second": 130,
    "ssa_units_per_decision": 125,
    "allocated_bytes_per_second": 40_000,
    "live_heap_bytes": 64_000,
    "two_electrode_live_heap_bytes": 72_000,
    "longest_call_units": 1.3,
    "longest_collection_units": 2.6,  # where floats have 32 bits, as on a board
}
_HEAP_CASES: dict[str, dict[str, object]] = {
    "live_heap_bytes": {},
    "two_electrode_live_heap_bytes": {"forehead_channel": 2},
    "ssa_live_heap_bytes": {"method": "ssa"},
}

# A virtual board's clock is not the one that measures work.
_BEFORE = """
import sys
__name__ = "device_bench"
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
# The script replaces built-in modules, which a virtual board's soft reset does not bring back.
_KEEP_MODULES = "import sys\nkept_modules = dict(sys.modules)"
_RESTORE_MODULES = "sys.modules.clear()\nsys.modules.update(kept_modules)"
_REHEARSAL = "through a virtual board's port these figures are distorted; leave out --port"


def run_virtual() -> dict[str, Any]:
    with Runtime("micropython") as runtime:
        runtime.write_files(compile_firmware())
        figures = _run(runtime.execute, lambda: runtime.repeat("advance"))
    figures |= {name: live_heap_bytes(changes) for name, changes in _HEAP_CASES.items()}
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
            return figures | {"verdict": verdict(figures)}
        finally:
            repl.enter_raw_repl(soft_reset=False)  # after Ctrl-C, the script may still be running
            execute(_RESTORE_MODULES)
            Restarted(repl)


def live_heap_bytes(changes: dict[str, object]) -> int:
    """With these settings changed."""
    return heap.live_bytes(_script(), changes)


def verdict(figures: dict[str, Any]) -> str:
    missed = []
    for name, most in TARGETS.items():
        found = figures.get(name)
        if found is None:
            missed.append(f"{name} was not measured")
        elif found > most and (name != "longest_collection_units" or figures["float_bits"] == 32):
            missed.append(f"{name} is {found:.5g}, over {most}")
    return f"missed: {'; '.join(missed)}" if missed else "every target is met"


def _script() -> tuple[str, ...]:
    return _BEFORE, SCRIPT.read_text(encoding="utf-8"), _AFTER


def _run(execute: Callable[[str], str], advance: Callable[[], str]) -> dict[str, Any]:
    """Both functions return what was printed."""
    for code in _script():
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
