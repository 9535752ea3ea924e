"""Watch a board live: its state, alpha against the threshold, signal quality and losses.

It reconnects by itself, and runs until Ctrl-C or for --seconds. A key press sets a marker.
When the output is no terminal, it prints a line for each change.

Example:
  shuteye stream --port /dev/ttyUSB0 --lsl
"""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from shuteye._cli import link_options
from shuteye._cli.common import add_json_option, positive_number, print_figures
from shuteye._errors import BoardError, InputError
from shuteye._live.events import Event
from shuteye._live.keys import key_presses
from shuteye._live.lsl import Publisher, load_pylsl
from shuteye._live.stream import Stream
from shuteye._live.view import View
from shuteye._recorder import Recorder

_LONGEST_S = 10**7


def add_arguments(parser: argparse.ArgumentParser, out_help: str = "also record") -> None:
    link_options.add_link_options(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f".bdf or .csv: {out_help}")
    parser.add_argument("--force", action="store_true", help="replace the --out file")
    parser.add_argument("--seconds", type=positive_number, help="stop after this much signal")
    parser.add_argument(
        "--all-channels", action="store_true", help="every channel, not only the detector's"
    )
    parser.add_argument("--lsl", action="store_true", help="publish through Lab Streaming Layer")
    add_json_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.seconds and args.seconds > _LONGEST_S:
        raise InputError(f"--seconds is {args.seconds:g}; leave it out to run until Ctrl-C")
    recorder = Recorder(args.out.expanduser(), overwrite=args.force) if args.out else None
    if args.lsl:
        load_pylsl()
    stream = Stream(
        lambda: link_options.open_transport(args),
        all_channels=args.all_channels,
        seconds=args.seconds,
    )
    with closing(stream):
        _follow(stream, recorder, args)
    if not stream.timeline.received:
        cause = stream.fault or stream.link.trouble or "run 'shuteye doctor'"
        raise BoardError(f"no samples came from the board; {cause}")
    figures = _figures(stream)
    if recorder:
        paths = [str(path) for path in recorder.paths]
        figures["files"] = paths if args.json else ", ".join(paths)
    print_figures(figures, args.json)


def _follow(stream: Stream, recorder: Recorder | None, args: argparse.Namespace) -> None:
    with ExitStack() as stack:
        stopping = stack.enter_context(_stop_signals())
        if recorder:
            stack.callback(recorder.close)
        publisher = stack.enter_context(closing(Publisher(stream))) if args.lsl else None
        has_keys = stack.enter_context(key_presses(stream.mark))
        output = sys.stderr if args.json else sys.stdout
        view = stack.enter_context(closing(View(stream, output, has_keys)))

        def deliver(events: list[Event]) -> None:
            if recorder:
                recorder.write(events, stream.measured_rate)
            if publisher:
                publisher.publish(events)
            view.show(events, str(recorder.path) if recorder else "")

        while not (stream.finished or stopping.is_set()):
            deliver(stream.poll())
        deliver(stream.finish())


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """The first signal only sets the event, so that no write is cut short. A second acts."""
    stopping = threading.Event()
    numbers = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    before = {n: handler for n in numbers if (handler := signal.getsignal(n)) != signal.SIG_IGN}

    def stop(number: int, _: object) -> None:
        stopping.set()
        signal.signal(number, before[signal.Signals(number)])

    for number in before:
        signal.signal(number, stop)
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _figures(stream: Stream) -> dict[str, object]:
    timeline, measured_rate = stream.timeline, stream.measured_rate
    return {
        "duration_s": round(timeline.time_s, 3),
        "rate_hz": timeline.setup.rate,
        "measured_rate_hz": measured_rate and round(measured_rate, 3),
        "samples": timeline.received,
        "samples_lost": timeline.lost,
        "gaps": timeline.gaps,
        "gaps_estimated": timeline.estimated_gaps,
        "reconnections": stream.reconnections,
        "markers": stream.markers,
        "state": stream.decision.state,
    }
