"""`shuteye VERB`: finds the verb's module, runs it, and turns errors into one line.

A verb's module has a docstring that ends with an example, `add_arguments(parser)` and
`run(args)`. It is imported only when chosen, which keeps `shuteye --help` quick.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from shuteye._cli.terminal.console import prepare_console
from shuteye._cli.terminal.output import complain
from shuteye._core.errors import ShuteyeError, ShuteyeWarning

VERBS = {
    "demo": "see the whole product work, with no hardware",
    "detect": "find when the eyes were closed in a recording",
    "evaluate": "score the detector against labels, and rank the channels",
    "extract": "extract one rhythm from a recording",
    "decompose": "split a recording into SSA components, and group them",
    "despike": "remove spikes from a recording",
    "sleep": "stage a night's sleep",
    "report": "write an HTML page about a recording",
    "board": "run a virtual board",
    "stream": "watch a board or a headset live, and act on it",
    "record": "record from a board or a headset to BDF+ or CSV",
    "flash": "install the firmware on a board",
    "config": "show or change a board's settings",
    "calibrate": "fit the detector to its wearer",
    "doctor": "test a board and its electrodes",
    "bringup": "try a newly flashed board, and write a report",
    "scan": "list the boards in Bluetooth range",
    "pair": "let a phone or computer pair with a board, or forget them all",
    "phone": "serve or export the phone page",
    "bench": "measure the firmware's cost in time and memory",
    "validate": "check a board's arithmetic against the reference",
}
# Their matrices are so small that more threads only spin, and can triple the processor time.
_ON_ONE_THREAD = ("extract", "report")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"shuteye: {message}; see '{self.prog} --help'\n")


def main(argv: Sequence[str] | None = None) -> int:
    prepare_console()
    words = list(sys.argv[1:] if argv is None else argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", ShuteyeWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"note: {message}")
        try:
            return _run(words)
        except KeyboardInterrupt:
            complain("interrupted")
            return 130
        except BrokenPipeError:
            # Whoever read the output has left. Python would fail again flushing it at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        except (ShuteyeError, OSError) as error:
            complain(str(error))
        except MemoryError:
            complain("out of memory; work on a shorter piece of the recording")
        except Exception as error:
            if os.environ.get("SHUTEYE_DEBUG"):
                raise
            complain(f"internal error: {error!r}; run again with SHUTEYE_DEBUG=1 and report it")
    return 1


def _run(words: list[str]) -> int:
    parser = _Parser(
        prog="shuteye",
        description="A wearable eyes-closed detector. Start with: shuteye demo",
        epilog="'shuteye VERB --help' shows a verb's options and an example.",
    )
    parser.add_argument("--version", action="store_true", help="show the version")
    verbs = parser.add_subparsers(dest="verb", metavar="VERB")
    for name, summary in VERBS.items():
        verb = verbs.add_parser(name, help=summary, allow_abbrev=False)
        if words[:1] == [name]:
            if name in _ON_ONE_THREAD:
                os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads
            module = import_module(f"shuteye._cli.verbs.{name}")
            verb.description = module.__doc__
            verb.formatter_class = argparse.RawDescriptionHelpFormatter
            module.add_arguments(verb)
            verb.set_defaults(run=module.run)
    args = parser.parse_args(words)
    if args.version:
        print("shuteye", import_module("importlib.metadata").version("shuteye"))
    elif args.verb is None:
        parser.print_help()
    else:
        args.run(args)
    sys.stdout.flush()
    return 0
