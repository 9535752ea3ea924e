"""A board's raw REPL, through mpremote."""

import contextlib
import errno
import io
import time
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from shuteye._core.errors import BoardError
from shuteye._device.flash.needs import where_to_get_an_image
from shuteye._link.serial_port import BAUD, SerialPort, close_without_reset, require_unused

_DISK_FULL = "the board's disk is full; delete some files with mpremote and flash again"
_CTRL_C, _PROMPT = b"\x03", b"\n>>> "
_SILENCE_S = 10  # opening the port resets some boards
_RESTARTING_S = 30
_POLL_S = 0.05
_REPLY_S = 10


@contextlib.contextmanager
def raw_repl(port: str) -> Iterator[Any]:
    """Stops whatever the board is running, and gives mpremote's transport."""
    repl = _open(port)
    try:
        _enter(repl, port)
        yield repl
    except TransportExecError as error:
        cause = error.error_output.strip().rpartition("\n")[2]
        if cause in ("OSError: 28", "OSError: [Errno 28] ENOSPC"):
            raise BoardError(_DISK_FULL) from error
        raise BoardError(f"the board failed ({cause}); reset it and try again") from error
    except (TransportError, OSError) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise BoardError(_DISK_FULL) from error
        raise BoardError(
            f"the work on the board was cut short ({error}); check the cable and try again"
        ) from error
    finally:
        close_without_reset(repl.serial)


class Restarted:
    """Leaves the REPL by a soft reset, and carries on as the link to the firmware."""

    def __init__(self, repl: Any) -> None:
        self.name: str = repl.device_name
        self._serial = repl.serial
        self._heard = b""
        repl.exit_raw_repl()
        repl.read_until(1, b">>> ")
        self._serial.write(b"\x04")  # unlike a hard reset, this keeps a native USB port open
        repl.read_until(1, b"soft reboot\r\n")
        self._serial.timeout = _POLL_S

    def crash(self) -> str | None:
        """The first exception printed. Later ones come of frames that the REPL was sent."""
        lines = self._heard.partition(b"Traceback")[2].decode(errors="replace").splitlines()[1:]
        return next((line for line in lines if line and not line.startswith(" ")), None)

    def read(self) -> bytes:
        data = bytes(self._serial.read(max(1, self._serial.in_waiting)))
        self._heard += data
        return data

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def now_s(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        """The port is `raw_repl`'s to close."""


def _open(port: str) -> Any:
    require_unused(port)
    try:
        return SerialTransport(port, BAUD, timeout=_POLL_S)
    except (TransportError, ValueError) as error:
        SerialPort(port).close()  # which says why, where mpremote does not
        raise BoardError(f"cannot open {port}; try again") from error


def _interrupt(serial: Any) -> bytes:
    """Types Ctrl-C again and again, so as to catch a board that keeps crashing while it starts.

    Returns what it heard, up to a prompt.
    """
    heard, start_s = b"", time.monotonic()
    while _PROMPT not in heard:
        if time.monotonic() - start_s > (_RESTARTING_S if b"rst:" in heard else _SILENCE_S):
            break
        serial.write(_CTRL_C + b"\x02")  # Ctrl-B leaves a raw REPL
        time.sleep(_POLL_S)
        heard += serial.read(serial.in_waiting)
    return heard


def _enter(repl: Any, port: str) -> None:
    repl.serial.write_timeout = _REPLY_S
    heard = _interrupt(repl.serial)
    if _PROMPT in heard:
        # mpremote prints what it heard in place of a prompt.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            repl.enter_raw_repl(timeout_overall=_REPLY_S)
            repl.serial.timeout = _REPLY_S
            return
    if b"filesystem appears to be corrupted" in heard:
        raise BoardError(
            "MicroPython cannot read the board's file system, as happens after other firmware; "
            "flash with --image FILE --erase, which deletes all that the board holds"
        )
    raise BoardError(
        f"MicroPython does not answer on {port}; reset the board, "
        f"or if it has none yet, {where_to_get_an_image()}"
    )
