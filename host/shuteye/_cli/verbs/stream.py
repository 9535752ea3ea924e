"""Watch a board or a headset live: its state, the detector's score, alpha and signal quality.

It reconnects by itself, and runs until Ctrl-C or for --seconds. A key press sets a marker.
When the output is no terminal, it prints a line for each change.

Example:
  shuteye stream --port /dev/ttyUSB0 --lsl
  shuteye stream --brainflow cyton --port /dev/ttyUSB0 --channel O1 --forehead-channel Fp1
  shuteye stream --set output_after_s=2 --key space --on-trouble "aplay alarm.wav"
  shuteye stream --simulate --on-closed "echo closed"
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path

from shuteye._cli.options import headset_options, link_options
from shuteye._cli.options.common import add_json_option, positive_number
from shuteye._cli.options.config_options import add_config_options, settings_from
from shuteye._cli.options.file_options import add_forehead_option
from shuteye._cli.terminal import sound
from shuteye._cli.terminal.event_lines import EventLines
from shuteye._cli.terminal.interrupts import stop_signals, surviving_hangup
from shuteye._cli.terminal.keys import key_presses
from shuteye._cli.terminal.output import complain, print_figures
from shuteye._cli.terminal.view import View
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._live.actions import Actions
from shuteye._live.board_stream import BoardStream
from shuteye._live.events import CueEvent, Event
from shuteye._live.keyboard import Key
from shuteye._live.lsl import EEG_NAME
from shuteye._live.output_switch import OUTPUT_SETTINGS
from shuteye._live.recording import Watcher, record
from shuteye._live.stream import Stream
from shuteye._live.trouble import UNKNOWN_FOR_S

_LONGEST_S = 10**7
_CUE_HZ = (660, 880)  # rising, as when a calibration asks for open eyes


def add_arguments(parser: argparse.ArgumentParser, out_help: str = "also record") -> None:
    link_options.add_link_options(parser)
    headset_options.add_headset_options(parser)
    headset_options.add_simulate_option(parser)
    parser.add_argument(
        "--channel", metavar="C", help="a headset's, by name or number (default: the farthest back)"
    )
    add_forehead_option(parser)
    parser.add_argument("--unit", help="V, mV, uV, nV or the µV in one count, for an LSL stream")
    add_config_options(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f".bdf or .csv: {out_help}")
    parser.add_argument("--force", action="store_true", help="replace the --out file")
    parser.add_argument("--seconds", type=positive_number, help="stop after this much signal")
    parser.add_argument(
        "--all-channels", action="store_true", help="every channel, not only the detector's"
    )
    parser.add_argument("--lsl", action="store_true", help="publish through Lab Streaming Layer")
    parser.add_argument("--on-closed", metavar="CMD", help="run this when the output goes on")
    parser.add_argument("--on-open", metavar="CMD", help="run this when the output goes off")
    parser.add_argument("--key", help="tap this when the output goes on: space, a, ctrl+right ...")
    parser.add_argument(
        "--on-trouble",
        metavar="CMD",
        help="run this when the link is lost, the battery is low, or the state stays unknown",
    )
    parser.add_argument(
        "--trouble-after",
        type=positive_number,
        default=UNKNOWN_FOR_S,
        metavar="SECONDS",
        help="how long the state may be unknown (default: %(default)g)",
    )
    parser.add_argument("--events", action="store_true", help="print each event as a line of JSON")
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.seconds and args.seconds > _LONGEST_S:
        raise InputError(f"--seconds is {args.seconds:g}; leave it out to run until Ctrl-C")
    open_stream = _stream_opener(args)
    with _reporting_failure(args.on_trouble):
        key = None if args.key is None else Key(args.key)
        if key and key.caution:
            warnings.warn(key.caution, ShuteyeWarning, stacklevel=1)
        figures, paths = record(
            open_stream,
            args.out and args.out.expanduser(),
            partial(_watching, args, key),
            overwrite=args.force,
            lsl=args.lsl,
        )
    if args.out:
        names = [str(path) for path in paths]
        figures["files"] = names if args.json else ", ".join(names)
    if args.events and args.json:
        figures = {"kind": "summary"} | figures
    output = sys.stderr if args.events and not args.json else sys.stdout
    with surviving_hangup(), redirect_stdout(output):
        print_figures(figures, args.json)
        output.flush()


def _stream_opener(args: argparse.Namespace) -> Callable[[], Stream]:
    settings = settings_from(args)
    options = {"all_channels": args.all_channels, "seconds": args.seconds}
    if headset_options.names_a_headset(args):
        if args.lsl and args.from_lsl == EEG_NAME:
            raise InputError(f"--lsl would publish {EEG_NAME!r} a second time; leave it out")
        return partial(headset_options.open_headset, args, settings, **options)
    if args.channel or args.forehead_channel or args.unit:
        raise InputError(
            "--channel, --forehead-channel and --unit go with --brainflow or --from-lsl; "
            "a shuteye board's channels are changed with 'shuteye config set'"
        )
    if others := [name for name in settings if name not in OUTPUT_SETTINGS]:
        raise InputError(
            f"a shuteye board decides with the settings that it has, so {others[0]} cannot be "
            "given here; change it first with 'shuteye config set'"
        )
    open_transport = link_options.opener_from(args).open_transport
    return partial(BoardStream, open_transport, output=settings, **options)


@contextmanager
def _reporting_failure(on_trouble: str | None) -> Iterator[None]:
    """Nobody may be there to read the error."""
    try:
        yield
    except Exception as error:
        with closing(Actions(None, None, complain, on_trouble=on_trouble)) as actions:
            actions.report_trouble("stopped", str(error))
        raise


@contextmanager
def _watching(args: argparse.Namespace, key: Key | None, stream: Stream) -> Iterator[Watcher]:
    stream.troubles.unknown_for_s = args.trouble_after
    actions = Actions(
        args.on_closed,
        args.on_open,
        stream.notify,
        on_trouble=args.on_trouble,
        tap_key=key.tap if key else None,
    )
    with ExitStack() as stack:
        stopping = stack.enter_context(stop_signals())
        view = View(
            stream,
            sys.stderr if args.json or args.events else sys.stdout,
            has_keys=stack.enter_context(key_presses(stream.mark)),
            has_actions=bool(args.on_closed or args.on_open or key or args.simulate),
            may_draw=not (args.events and sys.stdout.isatty()),
        )
        stack.callback(view.close)
        lines = stack.enter_context(closing(EventLines(sys.stdout))) if args.events else None

        def show(events: list[Event], path: Path | None = None) -> None:
            view.show(events, str(path or ""))
            if lines:
                lines.show(events)

        def watch(events: list[Event], path: Path | None) -> bool:
            actions.follow(events, has_ended=stream.has_ended)
            if any(isinstance(event, CueEvent) for event in events):
                sound.start(_CUE_HZ)
            show(events, path)
            return not stopping.is_set()

        with closing(actions):
            yield watch
        show(stream.take_events())  # how the last commands ended
