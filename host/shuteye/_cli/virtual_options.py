"""The options of the verbs that start a virtual board."""

import argparse

import shuteye
from shuteye._cli.config_options import add_config_options
from shuteye._cli.file_options import add_reading_options
from shuteye._errors import InputError
from shuteye._virtual.runtime import RUNTIMES
from shuteye._virtual.source import Source, simulated_wearer


def add_runtime_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runtime",
        choices=RUNTIMES,
        default="auto",
        help="what runs the firmware (default: MicroPython, or CPython if it cannot be installed)",
    )


def add_virtual_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--replay", metavar="FILE", help="a recording for the chip to read")
    add_reading_options(parser)
    add_config_options(parser)
    add_runtime_option(parser)


def source_from(args: argparse.Namespace) -> Source:
    if args.replay is not None:
        recording = shuteye.read(args.replay, args.channel, args.rate, unit=args.unit)
        return Source(recording.samples_uv, recording.rate)
    if args.channel or args.rate or args.unit:
        raise InputError("--channel, --rate and --unit describe a recording; add --replay FILE")
    return simulated_wearer()
