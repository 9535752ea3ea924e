"""Installs the firmware on a board that runs MicroPython."""

import contextlib
import itertools
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shuteye._config.wiring import Wiring, board_names, checked_wiring, to_stored
from shuteye._core.bytecode import MAIN, compile_firmware
from shuteye._core.errors import BoardError, ShuteyeWarning
from shuteye._device.flash import requirements
from shuteye._device.flash.disk import Disk, digest
from shuteye._device.flash.repl import Restarted, raw_repl
from shuteye._link.client import Client

_WIRING = "board.json"
_FIRST_START_S = 30.0
_MARK_OF_OUR_MAIN = b"`shuteye flash` replaces this file"


@dataclass(frozen=True)
class Installed:
    written: list[str]
    unchanged: list[str]
    removed: list[str]
    info: dict[str, Any]
    """What the firmware said of itself once it had started."""


def install(port: str, board: Wiring | None, show: Callable[[float], None]) -> Installed:
    """With no `board`, the wiring that the board already has is kept."""
    files = compile_firmware()
    with raw_repl(port) as repl:
        try:
            any_module = next(content for path, content in files.items() if path != MAIN)
            requirements.check_micropython(repl, mpy_version=any_module[1])
            disk = Disk(repl)
            stored_wiring = _stored_wiring(disk)
            if not (board := board or stored_wiring):
                raise BoardError(
                    "the board's wiring is not known; "
                    f"add --board with {', '.join(board_names())} or a board file"
                )
            requirements.check_wiring(repl, board)
        except BoardError:
            Restarted(repl)  # nothing has changed, so let it carry on with what it was running
            raise
        _keep_foreign_files(disk, has_wiring=stored_wiring is not None)
        files[_WIRING] = to_stored(board)
        written, removed = _synchronise(disk, files, show)
        unchanged = [path for path in files if path not in written]
        return Installed(written, unchanged, removed, _start(repl))


def _stored_wiring(disk: Disk) -> Wiring | None:
    with contextlib.suppress(ValueError, TypeError):
        if _WIRING in disk.names():
            return checked_wiring(json.loads(disk.read(_WIRING)))
    return None


def _keep_foreign_files(disk: Disk, has_wiring: bool) -> None:
    names = disk.names()
    is_ours = {MAIN: MAIN in names and _MARK_OF_OUR_MAIN in disk.read(MAIN), _WIRING: has_wiring}
    for name in sorted(names & is_ours.keys()):
        if not is_ours[name]:
            choices = (f"{name}.old{number}" for number in itertools.count(1))
            free_name = next(choice for choice in choices if choice not in names)
            disk.rename(name, free_name)
            message = f"the board had a {name} of its own, which is now {free_name}"
            warnings.warn(message, ShuteyeWarning, stacklevel=2)


def _synchronise(
    disk: Disk, files: dict[str, bytes], show: Callable[[float], None]
) -> tuple[list[str], list[str]]:
    """Returns the paths written and removed. Only the firmware's own folders are cleaned."""
    found: dict[str, str] = {}
    for name in disk.names() & {path.partition("/")[0] for path in files}:
        found |= disk.digests(name)
    stale = sorted(path for path in found.keys() - files.keys() if path.endswith((".py", ".mpy")))
    changed = [path for path, content in files.items() if found.get(path) != digest(content)]
    if not stale and not changed:
        return [], []
    # Without main.py the board stops at the REPL, so a mixture of two releases never runs.
    if MAIN in found:
        disk.remove(MAIN)
    for path in stale:
        disk.remove(path)
    changed = [path for path in changed if path != MAIN] + [MAIN]
    total_bytes, done_bytes = sum(len(files[path]) for path in changed), 0

    def on_written(count: int) -> None:
        show((done_bytes + count) / total_bytes)

    for path in changed:
        disk.write(path, files[path], on_written)
        done_bytes += len(files[path])
    return changed, stale


def _start(repl: Any) -> dict[str, Any]:
    link = Restarted(repl)
    try:
        return Client(link, _FIRST_START_S).info
    except BoardError as error:
        cause = f"it printed {link.crash()!r}" if link.crash() else "it does not answer"
        raise BoardError(
            f"the firmware is installed, but {cause}; watch it start with 'mpremote repl'"
        ) from error
