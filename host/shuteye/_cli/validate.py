"""Compare a board's decisions with the NumPy reference's, on the same samples.

With --replay the board is a virtual one, which runs faster than real time. The exit code is 1
if the two differ or anything was lost.

Example:
  shuteye validate --replay rest.edf --channel O1 --json
  shuteye validate --replay rest.edf --link ble
"""

import argparse
import math

from shuteye._cli import link_options
from shuteye._cli.common import add_json_option, positive_number, print_figures, progress
from shuteye._cli.config_options import settings_from
from shuteye._cli.virtual_options import add_virtual_options, source_from
from shuteye._errors import BoardError, InputError
from shuteye._extras import import_extra
from shuteye._link.client import Client
from shuteye._link.serial_port import SerialPort
from shuteye._validation import Comparison, compare
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.rig import Rig
from shuteye._virtual.source import Source
from shuteye_shared import protocol

_BOARD_S, _SHORTEST_REPLAY_S, _LONGEST_REPLAY_S, _LONGEST_S = 30.0, 10.0, 600.0, 86400
_FAST_LEASE_S = 3600  # of virtual time, which passes quickly
_BOOT_S = 0.5
_LEAST_MTU = 23


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_link_options(parser)
    add_virtual_options(parser)
    parser.add_argument(
        "--link",
        choices=("serial", "ble"),
        help="how to reach the virtual board: serial (the default), or Bluetooth at MTU 23",
    )
    parser.add_argument(
        "--seconds",
        type=positive_number,
        help="how much signal (default: 30 from a board; the recording, up to 600, for --replay)",
    )
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.seconds and args.seconds > _LONGEST_S:
        raise InputError(f"--seconds is {args.seconds:g}; the most is {_LONGEST_S}, a day")
    if args.replay is not None and link_options.names_a_board(args):
        raise InputError("--replay starts a virtual board of its own; name no other board with it")
    comparison = _from_board(args) if args.replay is None else _from_replay(args)
    print_figures(comparison.figures(), args.json)
    if failure := comparison.failure():
        raise BoardError(failure)


def _from_board(args: argparse.Namespace) -> Comparison:
    if args.link:
        raise InputError("--link goes with --replay; reach a board with --port or --ble")
    if settings_from(args) or args.channel or args.rate or args.unit:
        raise InputError(
            "a board is checked with the settings that it has; "
            "change them with 'shuteye config', or add --replay FILE"
        )
    with link_options.open_client(args) as client:
        return _compare(client, args.seconds or _BOARD_S)


def _from_replay(args: argparse.Namespace) -> Comparison:
    settings, source = settings_from(args), source_from(args)
    seconds = args.seconds or min(max(source.duration_s, _SHORTEST_REPLAY_S), _LONGEST_REPLAY_S)
    if args.link == "ble":
        return _over_virtual_ble(args, source, seconds)
    with (
        VirtualBoard(Rig(source, settings, runtime=args.runtime)) as board,
        Client(SerialPort(board.port.name)) as client,
    ):
        return _compare(client, seconds, board)


def _over_virtual_ble(args: argparse.Namespace, source: Source, seconds: float) -> Comparison:
    import_extra("bumble", "virtual-ble")
    from shuteye._link.ble import BleLink
    from shuteye._virtual.radio import Radio

    settings = settings_from(args)
    if not settings.get("ble", True):
        raise InputError("--link ble needs the board's radio; leave out ble=false")
    with Rig(source, settings, runtime=args.runtime) as rig, Radio(rig) as radio:
        rig.run(_BOOT_S)
        rig.run(_BOOT_S, protocol.encode_json(protocol.COMMAND, {"do": "pair"}))
        with Client(BleLink(radio.central(mtu=_LEAST_MTU))) as client:
            return _compare(client, seconds)


def _compare(client: Client, seconds: float, board: VirtualBoard | None = None) -> Comparison:
    with progress("validating") as show:

        def watch(time_s: float, _: object) -> None:
            show(time_s / seconds)
            if board:
                board.speed = math.inf  # not before now, or the recording would run away

        return compare(client, seconds, lease_s=_FAST_LEASE_S if board else 5, watch=watch)
