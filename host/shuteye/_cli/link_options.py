"""The options by which a verb reaches a board."""

import argparse

from shuteye._errors import InputError
from shuteye._link.client import Client
from shuteye._link.serial_port import SerialPort, find_port
from shuteye._link.transport import Transport


def add_link_options(parser: argparse.ArgumentParser) -> None:
    add_port_option(parser)
    parser.add_argument(
        "--ble",
        nargs="?",
        const="",
        type=_board_name,
        metavar="NAME",
        help="use Bluetooth: a name or address from 'shuteye scan' (default: the only board)",
    )


def add_port_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port (default: the only board attached)")


def names_a_board(args: argparse.Namespace) -> bool:
    return args.port is not None or args.ble is not None


def open_transport(args: argparse.Namespace) -> Transport:
    """Called again with the same `args`, it goes back to the same Bluetooth board."""
    if args.ble is None:
        return SerialPort(args.port or find_port())
    if args.port is not None:
        raise InputError("a serial port and Bluetooth are both named; give one of them")
    # Here, so that a verb that uses no Bluetooth does not wait for bleak to load.
    from shuteye._link import adapter, ble

    address = getattr(args, "ble_address", None)
    link = ble.BleLink(adapter.system_adapter(), address or args.ble, wait=not address)
    args.ble_address = link.address
    return link


def open_client(args: argparse.Namespace) -> Client:
    return Client(open_transport(args))


def _board_name(word: str) -> str:
    if "=" in word:
        raise argparse.ArgumentTypeError(f"{word!r} is not a board's name; put --ble last")
    return word
