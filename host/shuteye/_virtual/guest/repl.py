"""The board's side of its REPL. The interpreter's own REPL does the work, between two slices."""

import builtins
import sys

from .stand_ins import Overlay

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .uart import Uart

_CTRL_D = b"\x04"
_ESP32_ERRNO = {2: 13, 20: 17, 28: 22, 31: 21, 44: 2, 51: 28, 54: 20, 55: 39}  # from WebAssembly's
_FILE_CALLS = ("chdir", "listdir", "mkdir", "remove", "rename", "rmdir", "stat")
_modules: "dict[str, Any]" = sys.modules


class Repl:
    """It exists from the end of main.py until the next reset."""

    def __init__(self, uart: "Uart", is_raw: bool, app: object) -> None:
        self._uart = uart
        self._opening: str | None = "raw" if is_raw else "friendly"
        self._typed = b""
        self._names = __import__("__main__").__dict__
        self._earlier_names = set(self._names)
        if app:
            self._names["app"] = app
        self._stdout, _modules["sys"].stdout = _modules["sys"].stdout, sys.stdout

    def listen(self) -> bool:
        """Returns whether the slice must end here, since a Ctrl-D may reset the board."""
        while self._uart.has_input() and not self._typed.endswith(_CTRL_D):
            self._typed += self._uart.read(1)
        return self._typed.endswith(_CTRL_D)

    def take_request(self) -> "dict[str, Any] | None":
        opening, typed, self._opening, self._typed = self._opening, self._typed, None, b""
        return {"open": opening, "typed": "".join(map(chr, typed))} if opening or typed else None

    def close(self) -> None:
        _modules["sys"].stdout = self._stdout
        for name in set(self._names) - self._earlier_names:
            del self._names[name]


def pass_for_esp32(chip: str, has_ulab: bool) -> None:
    """What a tool that inspects the board, or works on its files, would find there."""
    if sys.implementation.name != "micropython":
        return
    machine = f"Virtual board with {chip.upper()}"
    _modules["sys"].implementation = Overlay(sys.implementation, _machine=machine)
    _modules["sys"].platform = "esp32"
    os = _modules["os"]

    def list_with_sizes(folder: str = ".") -> "list[tuple[Any, ...]]":
        return [row + (os.stat(f"{folder}/{row[0]}")[6],) for row in os.ilistdir(folder)]

    calls = {name: _renumbered(getattr(os, name)) for name in _FILE_CALLS}
    _modules["os"] = Overlay(os, ilistdir=_renumbered(list_with_sizes), **calls)
    builtins.open = _renumbered(open)
    if not has_ulab:
        builtins.__import__ = _without_ulab(__import__)


def _renumbered(function: "Callable[..., Any]") -> "Callable[..., Any]":
    def call(*arguments: object, **options: object) -> "Any":
        try:
            return function(*arguments, **options)
        except OSError as error:
            raise OSError(_ESP32_ERRNO.get(error.args[0], error.args[0]))

    return call


def _without_ulab(real_import: "Callable[..., Any]") -> "Callable[..., Any]":
    def import_module(name: str, *arguments: object) -> "Any":
        if name.split(".")[0] == "ulab":
            raise ImportError("no module named 'ulab'")
        return real_import(name, *arguments)

    return import_module
