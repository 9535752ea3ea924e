"""Taps a key on this computer, through pynput."""

import os
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from typing import Any

from shuteye._core.errors import InputError, ShuteyeError
from shuteye._core.extras import import_extra


class Key:
    """`name` is a character or a key's name, after any modifiers: `a`, `space`, `ctrl+right`."""

    def __init__(self, name: str) -> None:
        keyboard = _load_pynput()
        *held, last = [name] if len(name) == 1 else name.split("+")
        self._held = [_find(keyboard, part, name) for part in held]
        self._key = _find(keyboard, last, name)
        self._controller = keyboard.Controller()
        self.caution = _caution()
        """Why the key may not arrive, if there is a sign that it will not."""

    def tap(self) -> None:
        with ExitStack() as releases:  # whatever fails, no key stays down
            for key in (*self._held, self._key):
                self._controller.press(key)
                releases.callback(self._controller.release, key)


def _load_pynput() -> Any:
    try:
        return import_extra("pynput.keyboard", "keys")
    except ShuteyeError as error:
        if not find_spec("pynput"):
            raise
        # It connects to the display as it is imported.
        raise ShuteyeError(
            "--key cannot reach a desktop; run it in a graphical session (on Linux, with DISPLAY "
            "set), or give --on-closed a command that presses the key, such as ydotool"
        ) from error


def _find(keyboard: Any, part: str, name: str) -> Any:
    if len(part) == 1 and part.isprintable():
        return part
    if (key := keyboard.Key.__members__.get(part.strip().lower())) is None:
        raise InputError(
            f"--key is {name!r}; give one character or a name such as space, enter, tab, esc, "
            "left, page_down or f5, after any of ctrl+, alt+, shift+ and cmd+"
        )
    return key


def _caution() -> str | None:
    if sys.platform == "darwin" and not _is_trusted_by_macos():
        return (
            "macOS will drop the key; allow this terminal under Privacy & Security > Accessibility"
        )
    if os.environ.get("WAYLAND_DISPLAY"):
        return (
            "on Wayland the key may reach only programs that run under Xwayland; "
            "for the others, give --on-closed a ydotool command"
        )
    return None


def _is_trusted_by_macos() -> bool:
    return bool(import_extra("HIServices", "keys").AXIsProcessTrusted())  # pynput depends on it
