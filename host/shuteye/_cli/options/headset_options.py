"""The options by which a verb takes another maker's headset in place of a shuteye board."""

import argparse
import os
import warnings

from shuteye._config.settings import Settings, parse_assignments
from shuteye._core.errors import FileError, InputError, ShuteyeWarning
from shuteye._live.stream import Stream
from shuteye_shared import config

# Refused in --set. In a file they are passed over, since one exported from a board has them.
_OPTION_FOR_SETTING = {"channel": "--channel", "forehead_channel": "--forehead-channel"}
# What only a shuteye board can act on, and what to do in its place.
_BOARD_ONLY = {
    "rate_hz": "it sends at its own rate",
    "ble_key": "give --key to press a key on this computer",
    **dict.fromkeys(("reference", "bias", "lead_off"), "its own software sets up its amplifier"),
    **dict.fromkeys(("serial_protocol", "ble", "ble_name"), "that is a shuteye board's link"),
}


def add_headset_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--brainflow",
        metavar="BOARD",
        help="use a BrainFlow board, by name or id: cyton (with --port), muse_2, synthetic ...",
    )
    parser.add_argument(
        "--brainflow-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a field of BrainFlowInputParams, such as mac_address; may be repeated",
    )
    parser.add_argument("--from-lsl", metavar="NAME", help="use the LSL stream of this name")
    parser.set_defaults(simulate=False)


def add_simulate_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--simulate",
        action="store_true",
        help="use a simulated wearer, whose eyes open and close every 5 s, to try a trigger",
    )


def names_a_headset(args: argparse.Namespace) -> bool:
    """Refuses options that do not go together."""
    by_brainflow, by_lsl = args.brainflow is not None, args.from_lsl is not None
    if args.brainflow_option and not by_brainflow:
        raise InputError("--brainflow-option needs --brainflow BOARD")
    if args.out and _plays_back(args, os.path.expanduser(args.out)):
        raise FileError(f"--out {args.out} is the file that BrainFlow reads; choose another name")
    by_port = args.port is not None and not by_brainflow
    if by_brainflow + by_lsl + args.simulate + by_port + (args.ble is not None) > 1 and (
        by_brainflow or by_lsl or args.simulate
    ):
        raise InputError(
            "more than one source is named; "
            "give one of --port, --ble, --brainflow, --from-lsl and --simulate"
        )
    return by_brainflow or by_lsl or bool(args.simulate)


def _plays_back(args: argparse.Namespace, path: str) -> bool:
    values = (option.partition("=")[2] for option in args.brainflow_option)
    return os.path.exists(path) and any(
        os.path.exists(value) and os.path.samefile(value, path) for value in values
    )


def open_headset(
    args: argparse.Namespace,
    settings: Settings,
    *,
    all_channels: bool = False,
    seconds: float | None = None,
) -> Stream:
    # Here, so that whoever streams from a board does not wait for SciPy to load.
    from shuteye._live.headsets.brainflow_source import BrainFlowSource
    from shuteye._live.headsets.lsl_source import LslSource
    from shuteye._live.headsets.montage import Wishes
    from shuteye._live.headsets.simulated_source import SimulatedSource
    from shuteye._live.headsets.source import Source
    from shuteye._live.headsets.stream import HeadsetStream

    settings = _for_a_headset(settings, parse_assignments(args.set))
    source: Source
    if args.simulate:
        source = SimulatedSource()
    elif args.brainflow is None:
        source = LslSource(args.from_lsl)
    else:
        source = BrainFlowSource(args.brainflow, args.port, args.brainflow_option)
    wishes = Wishes(settings, args.channel, args.forehead_channel, args.unit, all_channels)
    return HeadsetStream(source, wishes, seconds)


def _for_a_headset(settings: Settings, assigned: Settings) -> Settings:
    """A file exported from a board has every setting, so a default in one was nobody's choice."""
    for name in assigned.keys() & _OPTION_FOR_SETTING.keys():
        raise InputError(f"{name} is a shuteye board's setting; give {_OPTION_FOR_SETTING[name]}")
    defaults, unused = config.defaults(), {*_OPTION_FOR_SETTING, *_BOARD_ONLY}
    chosen = [name for name in settings if name in assigned or settings[name] != defaults[name]]
    for name in chosen:
        if name in _BOARD_ONLY:
            note = f"{name} means nothing for a headset; {_BOARD_ONLY[name]}"
            warnings.warn(note, ShuteyeWarning, stacklevel=2)
    if "gain" not in chosen:
        unused.add("gain")
    return {name: value for name, value in settings.items() if name not in unused}
