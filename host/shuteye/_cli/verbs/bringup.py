"""Try a newly flashed board, unattended, and write a report to attach to a bug.

It runs the doctor and changes the settings many times. Then, with one electrode, with two and with
adaptive SSA, it records all channels and validates. That takes about five minutes, and the output
pin may fire meanwhile. The settings are put back afterwards. Without a wearer, validation is
skipped. The exit code is 1 if a step fails.

Example:
  shuteye bringup --port /dev/ttyUSB0 --out report.txt
"""

import argparse
from pathlib import Path

from shuteye._cli.options import link_options
from shuteye._cli.options.common import positive_number
from shuteye._cli.terminal.output import progress
from shuteye._core.errors import BoardError, InputError
from shuteye._device import bringup
from shuteye._link.opening import LinkOpener

_SHORTEST_S = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_port_option(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("shuteye-bringup.txt"),
        help="the report; a new run is added to its end (default: %(default)s)",
    )
    parser.add_argument(
        "--changes", type=int, default=30, help="how many changes of settings (default: 30)"
    )
    parser.add_argument(
        "--seconds",
        type=positive_number,
        default=30.0,
        help="of each recording and each validation (default: 30)",
    )


def run(args: argparse.Namespace) -> None:
    if args.seconds < _SHORTEST_S or args.changes < 0:
        raise InputError(f"--seconds must be at least {_SHORTEST_S}, and --changes at least 0")
    results = []
    with args.out.open("a", encoding="utf-8") as report, progress("trying the board") as show:
        try:
            client = LinkOpener(args.port, None).open_client()
        except BoardError as error:
            print(f"fail  connecting: {error}\n", file=report)
            raise
        with client:
            print(*bringup.heading(client), sep="\n", file=report, flush=True)
            steps = bringup.run_steps(client, changes=args.changes, seconds=args.seconds, show=show)
            for step in steps:
                results.append(step)
                details = (f"      {line}" for line in step.lines)
                print(f"{step.verdict:4}  {step.name}", *details, sep="\n", file=report, flush=True)
        print(file=report)
    for step in results:
        print(f"{step.verdict:4}  {step.name}")
    print(f"The report is in {args.out}")
    if failed := [step.name for step in results if step.verdict == "fail"]:
        raise BoardError(f"this failed: {', '.join(failed)}; {args.out} says how")
