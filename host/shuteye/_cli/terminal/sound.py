"""Tones for a person whose eyes are closed."""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from collections.abc import Sequence
from pathlib import Path

import numpy as np

_RATE_HZ = 22050
_NOTE_S = 0.2
_PLAYERS = ("afplay", "paplay", "pw-play", "aplay")
_PLAYER_TIMEOUT_S = 1.5  # the board's link needs attention every few seconds


def play(notes_hz: Sequence[float]) -> None:
    """Many terminals have their bell turned off, so that is the last resort."""
    times_s = np.arange(round(_NOTE_S * _RATE_HZ)) / _RATE_HZ
    fade = np.sin(np.pi * times_s / _NOTE_S)
    tones = np.concatenate([fade * np.sin(2 * np.pi * hz * times_s) for hz in notes_hz])
    with tempfile.TemporaryDirectory(prefix="shuteye-") as folder:
        path = Path(folder, "cue.wav")
        with wave.open(str(path), "wb") as file:
            file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
            file.writeframes((tones * 16000).astype(np.int16).tobytes())
        if not _play_file(path):
            print("\a", end="", file=sys.stderr, flush=True)


def start(notes_hz: Sequence[float]) -> None:
    """`play`, for a caller that cannot wait."""
    threading.Thread(target=play, args=(notes_hz,), name="sound").start()


def _play_file(path: Path) -> bool:
    with contextlib.suppress(OSError, RuntimeError, subprocess.TimeoutExpired):
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME)
            return True
        for player in filter(shutil.which, _PLAYERS):
            done = subprocess.run([player, path], capture_output=True, timeout=_PLAYER_TIMEOUT_S)
            if done.returncode == 0:
                return True
    return False
