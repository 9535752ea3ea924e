"""Guides a wearer through a calibration, in words and tones."""

import sys
from collections.abc import Callable
from contextlib import ExitStack

from shuteye._cli.terminal import sound
from shuteye._cli.terminal.output import progress

_READY_HZ, _CLOSE_HZ, _OPEN_HZ = (660,), (880, 660, 440), (440, 660, 880)


class TerminalGuide:
    def __init__(self) -> None:
        self._progress_line = ExitStack()
        self._show: Callable[[float], None] = lambda done: None

    def begin(self, closings: int, spell_s: float) -> None:
        times = "once" if closings == 1 else f"{closings} times"
        self._say(
            f"Sit still, with your jaw relaxed. You will close your eyes {times}, "
            f"for {spell_s:.0f} s.\n"
            "Close them at the falling tones, and open them at the rising tones."
        )
        sound.play(_READY_HZ)
        if sys.stdin.isatty():
            self._say(
                "That was a test tone: turn the sound up if you missed it. Press Enter to start."
            )
            sys.stdin.readline()
        self._say("Eyes open: look at something detailed, and blink as usual.")
        self._show = self._progress_line.enter_context(progress("eyes open"))

    def ask_to_close(self) -> None:
        self._say("Close your eyes.")
        sound.play(_CLOSE_HZ)
        self._show = self._progress_line.enter_context(progress("eyes closed"))

    def ask_to_open(self) -> None:
        self._say("Open your eyes.")
        sound.play(_OPEN_HZ)
        self._show = self._progress_line.enter_context(progress("eyes open"))

    def show(self, done: float) -> None:
        self._show(done)

    def close(self) -> None:
        self._progress_line.close()

    def _say(self, text: str) -> None:
        self._progress_line.close()
        print(text, file=sys.stderr, flush=True)
