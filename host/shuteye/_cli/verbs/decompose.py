"""Split a recording into its SSA components, and group them.

It prints each component's frequency and share of the power. The mean is removed first. In the
table that --out writes, rest_uv has the mean and any components that --count left out.

Example:
  shuteye decompose rest.edf --channel O1 --seconds 8 --out components.csv --plot components.png
  shuteye decompose rest.edf --channel O1 --window 4000 --count 10
"""

import argparse
import math
import warnings
from dataclasses import asdict

import numpy as np

from shuteye._cli.options import file_options
from shuteye._cli.options.common import positive_number
from shuteye._cli.terminal.output import print_figures, print_table, progress
from shuteye._cli.verbs.extract import BAND_HELP, add_gap_option, band_type, gaps_filled_if_asked
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._core.signals import Floats, runs
from shuteye._io.write.table import Column, write_csv
from shuteye._methods.decomposition import bands
from shuteye._methods.decomposition.extension import ENDS
from shuteye._methods.decomposition.overview import Overview, as_ranges, overview

_NAMES = {"ssa": "SSA", "cissa": "CiSSA"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_options.add_file_options(parser)
    parser.add_argument(
        "--method", choices=_NAMES, default="ssa", help="basic or circulant SSA (default: ssa)"
    )
    parser.add_argument(
        "--window",
        type=int,
        metavar="SAMPLES",
        help="(default: Xu's rule, the rate over the width of --band; twice that for cissa)",
    )
    parser.add_argument(
        "--band", type=band_type, default="alpha", help=f"what the window is to suit: {BAND_HELP}"
    )
    parser.add_argument(
        "--count", type=int, metavar="N", help="only the strongest N components (default: all)"
    )
    parser.add_argument(
        "--ends", choices=ENDS, default="none", help="how cissa extends the signal (default: none)"
    )
    parser.add_argument("--start", type=float, default=0.0, metavar="S", help="skip S seconds")
    parser.add_argument("--seconds", type=positive_number, help="how much to take (default: all)")
    add_gap_option(parser)


def run(args: argparse.Namespace) -> None:
    if args.ends != "none" and args.method != "cissa":
        raise InputError("--ends is for circulant SSA; add --method cissa")
    recording = file_options.load(args)
    rate, window = recording.rate, args.window
    if window is None:
        window = bands.window_for(bands.band_edges_hz(args.band, rate), rate, args.method)
    first, samples_uv = _piece(args, recording.samples_uv, rate)
    with progress("decomposing"):
        found = overview(samples_uv, rate, args.method, window, args.count, args.ends)
    if args.out:
        with progress("writing"):
            write_csv(args.out, _columns(found, samples_uv, first, rate), overwrite=args.force)
    if args.plot:
        from shuteye._report.decomposition_plot import plot_decomposition

        title = f"{file_options.plot_title(args, recording)}: {_NAMES[args.method]}, L = {window}"
        with progress("drawing"):
            plot_decomposition(
                args.plot, title, samples_uv, rate, first / rate, found, overwrite=args.force
            )
    figures: dict[str, object] = {
        "channel": recording.channel,
        "rate_hz": rate,
        "start_s": first / rate,
        "duration_s": len(samples_uv) / rate,
        "mean_uv": float(samples_uv.mean()),
        "method": args.method,
        "window": window,
        "resolution_hz": rate / window,
    }
    windows = {
        name: bands.window_for(bands.band_edges_hz(name, rate), rate, args.method)
        for name, (low_hz, _) in bands.BANDS_HZ.items()
        if low_hz < rate / 2 - 1
    }
    with file_options.apart_from_the_table(args):
        if args.json:
            print_figures(figures | {"windows_by_band": windows} | _lists(found), True)
        else:
            _print_components(found)
            advice = ", ".join(f"{name} {length}" for name, length in windows.items())
            print_figures(figures | {"window by Xu's rule": advice}, False)


def _piece(args: argparse.Namespace, samples_uv: Floats, rate: float) -> tuple[int, Floats]:
    """The longest stretch with no gap in what was asked for, and the index of its first sample."""
    duration_s = len(samples_uv) / rate
    if not 0 <= args.start < duration_s:
        raise InputError(f"--start is {args.start:g}, and the recording lasts {duration_s:g} s")
    first = math.floor(args.start * rate + 1e-6)
    asked_uv = samples_uv[first:][: round(min(args.seconds or duration_s, duration_s) * rate)]
    stretches = runs(~np.isnan(asked_uv))
    if stretches:
        asked_uv = gaps_filled_if_asked(args, asked_uv, rate)
        stretches = runs(~np.isnan(asked_uv))
    else:
        raise InputError("that piece has no samples; give another --start, or more --seconds")
    start, stop = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    if stop - start < len(asked_uv):
        warnings.warn(
            f"SSA needs a signal with no gap, so this is of {(first + start) / rate:g} to "
            f"{(first + stop) / rate:g} s"
            + "; --fill-gaps fills short ones"
            * (not args.fill_gaps),
            ShuteyeWarning,
            stacklevel=1,
        )
    return first + start, asked_uv[start:stop]


def _columns(found: Overview, samples_uv: Floats, first: int, rate: float) -> dict[str, Column]:
    return {
        "time_s": (first + np.arange(len(samples_uv))) / rate,
        **{f"component_{index}_uv": each for index, each in enumerate(found.components_uv)},
        "rest_uv": samples_uv - found.components_uv.sum(axis=0),
    }


def _lists(found: Overview) -> dict[str, object]:
    rows = np.column_stack([found.frequencies_hz, found.shares, found.eigenvalues]).tolist()
    return {
        "components": [
            {"index": index, "frequency_hz": hertz, "share": share, "eigenvalue": eigenvalue}
            for index, (hertz, share, eigenvalue) in enumerate(rows)
        ],
        "groups": [asdict(group) for group in found.groups],
    }


def _print_components(found: Overview) -> None:
    group_of = {index: as_ranges(g.indices) for g in found.groups for index in g.indices}
    rows = [
        [str(index), f"{hertz:.2f}", f"{100 * share:.3f}", group_of[index]]
        for index, (hertz, share) in enumerate(zip(found.frequencies_hz, found.shares, strict=True))
    ]
    print_table(("component", "frequency (Hz)", "power (%)", "group"), rows)
    print()
