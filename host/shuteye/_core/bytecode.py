"""The firmware as a board holds it: compiled, so that it needs no RAM for a compiler."""

import functools
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from shuteye._core import paths, spare_names
from shuteye._core.errors import ShuteyeError

MAIN = "main.py"  # MicroPython starts this name only


def compile_firmware() -> dict[str, bytes]:
    """The code that `flash` installs, by its path on the board. It suits any processor."""
    files, sources = {}, paths.firmware_files()
    keywords = _keywords(tuple(text for path, text in sources.items() if path.endswith(".py")))
    for path, content in sources.items():
        if path == MAIN or not path.endswith(".py"):
            files[path] = content
        else:
            files[f"{path.removesuffix('.py')}.mpy"] = _compiled(path, content, keywords)
    return files


def name_on_board(module: str, private_name: str) -> str:
    """What a module's private name is once compiled, for whoever must reach inside the firmware."""
    path = f"shuteye_firmware/{module.replace('.', '/')}.py"
    return spare_names.stand_ins(_prepared(path, paths.firmware_files()[path]), frozenset())[
        private_name
    ]


_keywords = functools.cache(spare_names.keywords_in)


@functools.cache
def _compiled(path: str, source: bytes, keywords: frozenset[str]) -> bytes:
    source = _prepared(path, source)
    with tempfile.TemporaryDirectory(prefix="shuteye-") as folder:
        given, made = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_bytes(source)
        # Tracebacks name the module, a string that the board holds anyway, and not the file.
        module = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        # Not -O3: it saves under 1 KB of RAM, and costs a traceback its line numbers.
        compiler = mpy_cross.run("-s", module, "-o", made, given, stderr=subprocess.PIPE)
        complaint = compiler.communicate()[1].decode(errors="replace")
        if compiler.returncode:
            raise ShuteyeError(f"cannot compile {path}: {' '.join(complaint.split())}")
        return spare_names.renamed(made.read_bytes(), spare_names.stand_ins(source, keywords))


def _prepared(path: str, source: bytes) -> bytes:
    # The compiler leaves out a branch on a literal, and with it names that only mypy needs.
    source = source.replace(b"TYPE_CHECKING = False", b"")
    source = source.replace(b"if TYPE_CHECKING:", b"if False:")
    source = source.replace(b"from micropython import const\n", b"\n")  # the compiler knows it
    return spare_names.with_absolute_imports(spare_names.with_constants_inlined(source), path)
