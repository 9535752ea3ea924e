"""The options by which a verb reaches a board."""

import argparse

from shuteye._link.client import Client
from shuteye._link.serial_port import SerialPort, find_port
from shuteye._link.transport import Transport


def add_link_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port (default: the only board attached)")


def names_a_board(args: argparse.Namespace) -> bool:
    return args.port is not None


def open_transport(args: argparse.Namespace) -> Transport:
    return SerialPort(args.port or find_port())


def open_client(args: argparse.Namespace) -> Client:
    return Client(open_transport(args))
