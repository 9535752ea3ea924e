"""Ctrl-C and its kin, for a verb that must finish its writing first."""

import errno
import os
import signal
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STDOUT, _STDERR = 1, 2
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Ctrl-Break on Windows


@contextmanager
def stop_signals() -> Iterator[threading.Event]:
    """The first signal only sets the event, so that no write is cut short. A second acts."""
    stopping = threading.Event()
    numbers = [s for s in signal.Signals if s.name in _STOP_SIGNALS]
    before = {n: handler for n in numbers if (handler := signal.getsignal(n)) != signal.SIG_IGN}

    def stop(number: int, _: object) -> None:
        stopping.set()
        received = signal.Signals(number)
        if received.name == "SIGHUP":  # a closed terminal sends two: the shell's and the kernel's
            before[received] = signal.SIG_IGN
        signal.signal(received, before[received])

    for number in before:
        signal.signal(number, stop)
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def surviving_hangup() -> Iterator[None]:
    """If the terminal turns out to be closed, all that was meant for it goes nowhere from then."""
    try:
        yield
    except OSError as error:
        devices = [n for n in (_STDOUT, _STDERR) if stat.S_ISCHR(os.fstat(n).st_mode)]
        if error.errno not in (errno.EIO, errno.ENOTTY) or not devices:
            raise
        with open(os.devnull, "wb") as nowhere:
            for number in devices:
                os.dup2(nowhere.fileno(), number)
