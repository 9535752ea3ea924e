"""Run the firmware on a virtual board, in real time, until Ctrl-C.

The first line of output is its serial port. With no recording, a simulated wearer opens and
closes their eyes every 10 seconds.

Example:
  shuteye board --replay rest.edf --channel O1 --set method=ssa
"""

import argparse
import contextlib
import signal
import sys

from shuteye._cli.common import positive_number
from shuteye._cli.config_options import settings_from
from shuteye._cli.virtual_options import add_virtual_options, source_from
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.rig import Rig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_virtual_options(parser)
    parser.add_argument("--seconds", type=positive_number, help="stop after this long")


def run(args: argparse.Namespace) -> None:
    settings = settings_from(args)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    rig = Rig(source_from(args), settings, runtime=args.runtime)
    with VirtualBoard(rig) as board, contextlib.suppress(KeyboardInterrupt):
        print(board.port.name, flush=True)
        print(f"In another terminal: shuteye stream --port {board.port.name}", file=sys.stderr)
        board.wait(args.seconds)
