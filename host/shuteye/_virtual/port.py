"""The board's end of a serial port that pyserial can open."""

import contextlib
import os
import select
import socket
import sys
from typing import Protocol


class Port(Protocol):
    name: str

    def read(self) -> bytes:
        """What has arrived. Never blocks."""

    def write(self, data: bytes, wait_s: float) -> int:
        """How many bytes were taken within `wait_s`."""

    def close(self) -> None: ...


def open_port() -> Port:
    return LoopbackPort() if sys.platform == "win32" else PseudoTerminal()


class PseudoTerminal:
    def __init__(self) -> None:
        import tty

        # The far end stays open here too, so that hosts can come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def read(self) -> bytes:
        try:
            return os.read(self._near, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes, wait_s: float) -> int:
        select.select([], [self._near], [], wait_s)
        try:
            return os.write(self._near, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class LoopbackPort:
    """For Windows, which has no pseudo-terminals."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            newcomer = self._listener.accept()[0]
            if self._host:
                self._host.close()
            self._host = newcomer
            newcomer.setblocking(False)
        with contextlib.suppress(OSError):
            return self._host.recv(4096) if self._host else b""
        return b""

    def write(self, data: bytes, wait_s: float) -> int:
        if self._host:
            select.select([], [self._host], [], wait_s)
            try:
                return self._host.send(data)
            except BlockingIOError:
                return 0
            except OSError:
                pass
        return len(data)  # as on a wire with nobody listening

    def close(self) -> None:
        if self._host:
            self._host.close()
        self._listener.close()
