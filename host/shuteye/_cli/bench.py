"""Measure the firmware's cost in time and memory, beside a textbook port of the papers.

Times are in units of one 1024-point FFT in the same run. With no --port, the firmware runs on
the virtual board's MicroPython, whose floats have 64 bits.

Example:
  shuteye bench --json
"""

import argparse

from shuteye import _bench
from shuteye._cli.common import add_json_option, print_figures, progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--port", help="the serial port of a board that has the firmware")
    where.add_argument(
        "--script", action="store_true", help="print the script, to run on any MicroPython"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.script:
        print(_bench.SCRIPT.read_text(encoding="utf-8"), end="")
        return
    with progress("measuring"):
        figures = _bench.run_on_board(args.port) if args.port else _bench.run_virtual()
    textbook_units = figures["textbook_units_per_decision"]
    for prefix in ("", "ssa_"):
        units = figures[f"{prefix}units_per_decision"]
        figures[f"{prefix}times_cheaper_than_textbook"] = (
            units and textbook_units and textbook_units / units
        )
    print_figures(dict(sorted(figures.items())), args.json)
