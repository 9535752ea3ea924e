"""Run the firmware on a virtual board worn by a simulated person, and check its arithmetic.

Example:
  shuteye demo --plot demo.png
"""

import argparse
import itertools
import math
import sys
from pathlib import Path

import numpy as np

from shuteye._cli.options.common import add_json_option
from shuteye._cli.options.virtual_options import add_runtime_option
from shuteye._cli.terminal.output import print_figures
from shuteye._cli.terminal.view import EYES
from shuteye._core.errors import BoardError
from shuteye._core.signals import runs
from shuteye._device.validation import compare
from shuteye._io.write.whole_file import check_target
from shuteye._link import messages
from shuteye._link.client import Client
from shuteye._link.serial_port import SerialPort
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._report.decision_plot import plot_decisions
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.rig import Rig

_SECONDS, _SPELL_S, _SPEED = 58, 10, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", type=Path, metavar="PNG", help="default: shuteye-demo.png")
    parser.add_argument("--force", action="store_true", help="replace the --plot file")
    add_runtime_option(parser)
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    plot = args.plot or _free_name()
    check_target(plot, overwrite=args.force)
    story = sys.stderr if args.json else sys.stdout
    state, start_s = None, 0.0

    def watch(time_s: float, decision: messages.DecisionMessage) -> None:
        nonlocal state, start_s
        start_s = decision.index / client.settings["rate_hz"] - time_s
        board.speed = _SPEED if story.isatty() else math.inf
        if decision.state != state:
            state = decision.state
            detail = f"alpha {decision.alpha_uv2:4.0f} µV²" if state != "unknown" else "settling"
            print(f"{time_s:5.1f} s  {EYES[state]}  {state:8} {detail}", file=story, flush=True)

    with (
        VirtualBoard(Rig(simulated_wearer(_SPELL_S), runtime=args.runtime)) as board,
        Client(SerialPort(board.port.name)) as client,
    ):
        print(
            f"A virtual board on {board.port.name} runs the firmware on {client.info['runtime']}.\n"
            f"Its simulated wearer closes and opens their eyes every {_SPELL_S} s. It decides:\n",
            file=story,
        )
        comparison = compare(client, _SECONDS, lease_s=_SECONDS * 2, watch=watch)

    board_uv2 = [(d.alpha_uv2, d.threshold_uv2) if d else (0.0, 0.0) for d in comparison.board]
    plot_decisions(
        plot,
        "A simulated wearer on the virtual board",
        comparison.samples_uv,
        comparison.rate_hz,
        comparison.reference,
        board_uv2=np.array(board_uv2),
        true_closings_s=_true_closings_s(start_s, comparison.rate_hz),
        overwrite=args.force,
    )
    print("\nThe board against the NumPy reference, on the same samples:\n", file=story, flush=True)
    print_figures(comparison.figures() | {"plot": str(plot)}, args.json)
    if failure := comparison.failure():
        raise BoardError(failure)


def _true_closings_s(start_s: float, rate_hz: int) -> list[tuple[float, float]]:
    """The wearer began with the board's first sample, `start_s` before the comparison did."""
    closed = simulate_wearer(start_s + _SECONDS, rate_hz, spell_s=_SPELL_S)[1]
    return [(a / rate_hz, b / rate_hz) for a, b in runs(closed[round(start_s * rate_hz) :])]


def _free_name() -> Path:
    names = (Path(f"shuteye-demo{f'-{n}' if n > 1 else ''}.png") for n in itertools.count(1))
    return next(name for name in names if not name.exists())
