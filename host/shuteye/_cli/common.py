"""Options and output that many verbs share."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def positive_number(text: str) -> float:
    """An argparse type."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def print_figures(figures: Mapping[str, object], as_json: bool) -> None:
    if as_json:
        print(json.dumps(figures, allow_nan=False))
        return
    width = max(map(len, figures))
    for key, value in figures.items():
        print(f"{key.replace('_', ' '):{width}}  {_figure_text(value)}")


def _figure_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else str(value)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Shown on a terminal only."""
    shown = ""

    def show(text: str) -> None:
        nonlocal shown
        if text != shown and sys.stderr.isatty():
            shown = text
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    show(f"{label} ...")
    try:
        yield lambda fraction: show(f"{label} {min(fraction, 1):.0%}")
    finally:
        show("")
