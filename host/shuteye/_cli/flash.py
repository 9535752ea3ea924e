"""Install the firmware on a board that has MicroPython with ulab, and start it.

The board keeps its settings and your own files. A flash that was cut short can be run again.

Example:
  shuteye flash --board cerelog
  shuteye flash --board xiao-s3 --image firmware.bin --erase
"""

import argparse
import contextlib
import time
import warnings
from pathlib import Path

from shuteye._boards import board_names, load_board
from shuteye._cli.common import add_json_option, print_figures, progress
from shuteye._cli.link_options import add_port_option
from shuteye._errors import BoardError, InputError, ShuteyeWarning
from shuteye._flash.image import check_image, write_image
from shuteye._flash.install import install
from shuteye._link.serial_port import SerialPort, find_port

_RETURN_S = 15.0
_RETRY_S = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_option(parser)
    parser.add_argument(
        "--board",
        help=f"the wiring: {', '.join(board_names())} or a board file (default: as last flashed)",
    )
    parser.add_argument(
        "--image", type=Path, metavar="FILE", help="first write this image of MicroPython with ulab"
    )
    parser.add_argument(
        "--erase", action="store_true", help="with --image: delete all that the board holds"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    board = load_board(args.board) if args.board else None
    if args.erase and not args.image:
        raise InputError("--erase would leave the board without MicroPython; add --image FILE")
    if args.image and board:
        check_image(args.image, board["chip"])
    elif args.image:
        raise InputError(f"--image needs --board, with {', '.join(board_names())} or a board file")
    port = args.port or find_port()
    if args.image and board:
        SerialPort(port).close()  # for its plain account of a port that cannot be opened
        with progress("writing the image") as show:
            write_image(port, args.image, board["chip"], args.erase, show)
        port = _port_after_reset(args.port)
    with progress("installing") as show:
        done = install(port, board, show)
    figures = {
        "port": port,
        **{key: done.info[key] for key in ("board", "firmware", "runtime", "fault")},
        "files_written": len(done.written),
        "files_unchanged": len(done.unchanged),
        "files_removed": len(done.removed),
    }
    print_figures(figures, args.json)
    if done.info["warning"]:
        warnings.warn(done.info["warning"], ShuteyeWarning, stacklevel=1)
    if done.info["fault"]:
        message = f"the firmware runs, and reports a fault: {done.info['fault']}"
        warnings.warn(message, ShuteyeWarning, stacklevel=1)


def _port_after_reset(named: str | None) -> str:
    """A native USB port vanishes for a while, and may come back under another name."""
    deadline_s = time.monotonic() + _RETURN_S
    while time.monotonic() < deadline_s:
        time.sleep(_RETRY_S)
        with contextlib.suppress(BoardError):
            port = named or find_port()
            SerialPort(port).close()
            return port
    raise BoardError(
        "the image is written, but the board's port has not come back; "
        "reset the board and flash again without --image"
    )
