"""Measure the firmware's cost in time and memory, beside a textbook port of the papers.

Times are in units of one 1024-point FFT in the same run. With no --port, the firmware runs on
the virtual board's MicroPython, whose floats have 64 bits. The last figure is a verdict against
the targets in docs/developers/measurements.md.

Example:
  shuteye bench --json
"""

import argparse

from shuteye._cli.options.common import add_json_option
from shuteye._cli.terminal.output import print_figures, progress
from shuteye._device import bench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--port", help="the serial port of a board that has the firmware")
    where.add_argument(
        "--script", action="store_true", help="print the script, to run on any MicroPython"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.script:
        print(bench.standalone_script(), end="")
        return
    with progress("measuring"):
        figures = bench.run_on_board(args.port) if args.port else bench.run_virtual()
    print_figures(figures, args.json)
