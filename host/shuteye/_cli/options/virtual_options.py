"""The options of the verbs that start a virtual board."""

import argparse

from shuteye._cli.options.config_options import add_config_options, settings_from
from shuteye._cli.options.file_options import add_reading_options, read_channel
from shuteye._config import sites
from shuteye._config.settings import Settings
from shuteye._core.errors import InputError
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.rig import forehead_input
from shuteye._virtual.runtime import RUNTIMES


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
    parser.add_argument(
        "--forehead-channel", metavar="C", help="the recording's channel for a second electrode"
    )
    add_config_options(parser)
    parser.add_argument(
        "--no-counter",
        action="store_true",
        help="a virtual board without machine.Counter, as with MicroPython before v1.26",
    )
    add_runtime_option(parser)


def wearer_from(args: argparse.Namespace) -> tuple[ElectrodeSignal, Settings]:
    """What the electrodes pick up, and the settings that the user and the channels' names give."""
    settings = settings_from(args)
    if args.replay is None:
        if describes_a_recording(args):
            raise InputError(
                "--channel, --forehead-channel, --rate and --unit describe a recording; add "
                "--replay FILE, or --set forehead_channel=2 for the simulated wearer's forehead"
            )
        return simulated_wearer(), settings
    back = read_channel(args, args.replay, args.channel)
    signal = ElectrodeSignal(back.samples_uv, back.rate)
    if args.forehead_channel is None:
        if settings.get("forehead_channel"):
            raise InputError(
                "forehead_channel is set; name the recording's channel with --forehead-channel"
            )
        return signal, sites.for_channels(settings, back.channel)
    front = read_channel(args, args.replay, args.forehead_channel)
    if front.channel == back.channel:
        raise InputError(f"both electrodes would be {back.channel}; name another with --channel")
    signal.forehead = ElectrodeSignal(front.samples_uv, front.rate)
    settings |= {"forehead_channel": forehead_input(settings)}
    return signal, sites.for_channels(settings, back.channel, front.channel)


def describes_a_recording(args: argparse.Namespace) -> bool:
    return bool(args.channel or args.forehead_channel or args.rate or args.unit)
