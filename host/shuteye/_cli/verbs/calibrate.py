"""Fit the detector to its wearer, and store the result on the board.

Tones tell the wearer to close and open their eyes, five times in a minute.
 With a headset, the result goes to --out.
With --open and --closed, two recordings take the wearer's place, and the result goes only to
--out or to a board that you name.

Example:
  shuteye calibrate
  shuteye calibrate --brainflow cyton --channel O1 --forehead-channel Fp1 --out mine.toml
  shuteye calibrate --open open.edf --closed closed.edf --channel O1 --out mine.toml
"""

import argparse
import statistics
import sys
import warnings
from contextlib import closing, nullcontext
from pathlib import Path

from shuteye._cli.options import file_options, headset_options, link_options
from shuteye._cli.options.common import add_json_option, positive_number
from shuteye._cli.options.config_options import add_config_options, settings_from
from shuteye._cli.terminal.guide import TerminalGuide
from shuteye._cli.terminal.output import print_figures
from shuteye._config.settings import Settings, parse_assignments
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._device import guided_calibration
from shuteye._device.electrode_fit import fit_for_board, fit_for_channels
from shuteye._io.read.both_states import BothStates, read_both_states
from shuteye._io.write.config import write_config
from shuteye._link import configuring
from shuteye._link.client import Client
from shuteye._live.events import NoticeEvent
from shuteye._methods.eyes.calibration import CalibrationFit

_DEFAULT_S, _SHORTEST_S, _LONGEST_S = 25.0, 10.0, 300.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_link_options(parser)
    headset_options.add_headset_options(parser)
    parser.add_argument(
        "--seconds", type=positive_number, help=f"for each state (default: {_DEFAULT_S:g})"
    )
    parser.add_argument("--open", type=Path, metavar="FILE", help="a recording with open eyes")
    parser.add_argument("--closed", type=Path, metavar="FILE", help="one with closed eyes")
    file_options.add_reading_options(parser)
    file_options.add_forehead_option(parser)
    add_config_options(parser)
    parser.add_argument("--out", type=Path, metavar="TOML", help="write the result as a config")
    parser.add_argument("--force", action="store_true", help="replace the --out file")
    parser.add_argument(
        "--accept-poor", action="store_true", help="keep the result even if the states look alike"
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    named = settings_from(args)
    uses_headset = headset_options.names_a_headset(args)
    uses_board = not uses_headset and (not args.open or link_options.names_a_board(args))
    _check_options(args, uses_headset, uses_board and bool(named))
    recorded = None
    if args.open:
        recorded = read_both_states(
            args.open, args.closed, args.channel, args.forehead_channel, args.rate, args.unit
        )
    elif uses_headset:
        recorded = _record_from_headset(args, named)
    with link_options.open_client(args) if uses_board else nullcontext() as client:
        base = configuring.read_settings(client) if client else named
        if client and not recorded:
            recorded = _record_from_board(args, client)
        assert recorded
        result = (fit_for_board if client else fit_for_channels)(recorded, base)
        is_kept = not result.advice or args.accept_poor or _user_accepts(result.advice)
        if is_kept and args.out:
            write_config(args.out, base | result.settings, overwrite=args.force)
        if is_kept and client:
            configuring.configure_board(client, result.settings)
    _report(result, is_kept and uses_board, args.json)
    if not is_kept:
        raise InputError(f"{result.advice}. Nothing was stored; --accept-poor stores it anyway")
    if advice := result.advice or result.tip:
        _note(advice)
    given = parse_assignments(args.set)
    if overruled := sorted(n for n in given if result.settings.get(n, given[n]) != given[n]):
        _note(f"calibration chooses {', '.join(overruled)} itself; change that afterwards")
    if args.open and not uses_board and not args.out:
        _note("nothing was stored; add --out FILE, or name a board with --port")


def _check_options(args: argparse.Namespace, uses_headset: bool, overrides_board: bool) -> None:
    if bool(args.open) != bool(args.closed):
        raise InputError("--open and --closed go together; give both, or neither to be guided")
    if args.open and uses_headset:
        raise InputError("recordings and a headset are both named; give one of them")
    if args.open and args.seconds:
        raise InputError("recordings are used whole; leave out --seconds")
    if uses_headset and args.rate:
        raise InputError("a headset states its own rate; leave out --rate")
    if not (args.open or uses_headset) and (args.channel or args.rate or args.unit):
        raise InputError(
            "--channel, --rate and --unit describe recordings and headsets; "
            "a board's own are changed with 'shuteye config set'"
        )
    if args.seconds and not _SHORTEST_S <= args.seconds <= _LONGEST_S:
        raise InputError(
            f"--seconds is {args.seconds:g}; it must be from {_SHORTEST_S:g} to {_LONGEST_S:g}"
        )
    if overrides_board:
        raise InputError(
            "a board is calibrated with the settings that it has; "
            "change them first with 'shuteye config set'"
        )
    file_options.check_outputs(args, [], "config")


def _record_from_headset(args: argparse.Namespace, named: Settings) -> BothStates:
    if not args.out:
        _note("a headset cannot store the result; add --out FILE to keep it")
    with (
        closing(headset_options.open_headset(args, {})) as stream,
        closing(TerminalGuide()) as guide,
    ):
        for event in stream.take_events():
            if isinstance(event, NoticeEvent):
                _note(event.text)
        return guided_calibration.record_from_stream(
            stream, args.seconds or _DEFAULT_S, guide, named
        )


def _record_from_board(args: argparse.Namespace, client: Client) -> BothStates:
    if args.forehead_channel not in (None, str(client.settings.get("forehead_channel"))):
        raise InputError(
            "a board is calibrated on the electrodes that it has; name the forehead's input "
            "first with 'shuteye config set forehead_channel=NUMBER'"
        )
    with closing(TerminalGuide()) as guide:
        return guided_calibration.record_from_board(client, args.seconds or _DEFAULT_S, guide)


def _note(text: str) -> None:
    warnings.warn(text, ShuteyeWarning, stacklevel=1)


def _user_accepts(advice: str) -> bool:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"Note: {advice}.\nKeep it anyway? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _report(result: CalibrationFit, is_on_board: bool, as_json: bool) -> None:
    caught_s = [delay_s for delay_s in result.delays_s or () if delay_s is not None]
    delay_s = statistics.median(caught_s) if caught_s else None
    figures: dict[str, object] = {
        "separation_sd": result.separation,
        "separable": result.advice is None,
        "stored_on_board": is_on_board,
    }
    if as_json:
        figures |= {"accuracy": result.accuracy, "advice": result.advice or result.tip}
        closings = len(result.delays_s) if result.delays_s else None
        figures |= {"closings": closings, "closings_seen": closings and len(caught_s)}
        print_figures(figures | {"delay_s": delay_s, "settings": result.settings}, as_json)
        return
    figures["eyelids"] = "read" if result.settings.get("lid_sign") else "not read"
    print_figures(figures, as_json)
    if result.delays_s:
        after = f", in {delay_s:.1f} s" if delay_s else ""
        print(f"Played back, it saw {len(caught_s)} of {len(result.delays_s)} closings{after}.")
