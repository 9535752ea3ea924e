"""The firmware as a board holds it: compiled, so that it needs no RAM for a compiler."""

import functools
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from shuteye._core import paths
from shuteye._core.errors import ShuteyeError

MAIN = "main.py"  # MicroPython starts this name only


def compile_firmware() -> dict[str, bytes]:
    """The code that `flash` installs, by its path on the board. It suits any processor."""
    files = {}
    for path, content in paths.firmware_files().items():
        if path == MAIN or not path.endswith(".py"):
            files[path] = content
        else:
            files[_on_board(path)] = _compiled(path, content)
    return files


def _on_board(path: str) -> str:
    return path.removesuffix(".py") + ".mpy"


@functools.cache
def _compiled(path: str, source: bytes) -> bytes:
    with tempfile.TemporaryDirectory(prefix="shuteye-") as folder:
        given, made = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_bytes(_without_the_checkers_imports(source))
        # Tracebacks name the board's own file, since any other name would take RAM of its own.
        compiler = mpy_cross.run("-s", _on_board(path), "-o", made, given, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise ShuteyeError(f"cannot compile {path}: {' '.join(complaint.split())}")
        return made.read_bytes()


def _without_the_checkers_imports(source: bytes) -> bytes:
    """The compiler leaves out a branch on a literal. Line numbers stay as they are."""
    source = source.replace(b"TYPE_CHECKING = False", b"")
    return source.replace(b"if TYPE_CHECKING:", b"if False:")
