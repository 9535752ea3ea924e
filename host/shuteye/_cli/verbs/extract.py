"""Extract one rhythm from a recording, and report its strength.

Of the settings (--config, --preset, --set), `method` and `artifact_rule` apply.

Example:
  shuteye extract night.edf --channel O1 --band alpha --out alpha.csv --plot alpha.png
"""

import argparse
import re

import shuteye
from shuteye._cli.options import file_options
from shuteye._cli.options.config_options import add_config_options, settings_from
from shuteye._cli.terminal.output import print_figures, progress
from shuteye._core.signals import Floats
from shuteye._methods.decomposition import bands
from shuteye_shared import config

BAND_HELP = f"{', '.join(bands.BANDS_HZ)}, or LOW-HIGH in Hz (default: alpha)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_options.add_file_options(parser)
    parser.add_argument("--band", type=band_type, default="alpha", help=BAND_HELP)
    parser.add_argument(
        "--method",
        choices=("cissa", "ssa"),
        help="circulant or adaptive SSA (default: the setting `method`, or cissa)",
    )
    parser.add_argument(
        "--window", type=int, metavar="SAMPLES", help="the SSA window (default: from the band)"
    )
    parser.add_argument(
        "--remove-artifacts", action="store_true", help="remove blinks and drift first"
    )
    add_gap_option(parser)
    add_config_options(parser)


def add_gap_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fill-gaps", action="store_true", help="fill short gaps by SSA first")


def gaps_filled_if_asked(args: argparse.Namespace, samples_uv: Floats, rate: float) -> Floats:
    if not args.fill_gaps:
        return samples_uv
    with progress("filling gaps"):
        return shuteye.fill_gaps(samples_uv, rate)


def band_type(text: str) -> str | tuple[float, float]:
    if text.lower() in bands.BANDS_HZ:
        return text.lower()
    match = re.fullmatch(r"(\d*\.?\d+)\s*[-–]\s*(\d*\.?\d+)", text.strip())
    if not match or float(match[1]) >= float(match[2]):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not {', '.join(bands.BANDS_HZ)}, or LOW-HIGH in Hz such as 8-13"
        )
    return float(match[1]), float(match[2])


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from shuteye._io.write.table import write_csv

    settings = config.defaults() | settings_from(args)
    method = args.method or settings["method"]
    recording = file_options.load(args)
    samples_uv, rate = recording.samples_uv, recording.rate
    band_hz = bands.band_edges_hz(args.band, rate)
    window = bands.window_for(band_hz, rate, method) if args.window is None else args.window
    samples_uv = gaps_filled_if_asked(args, samples_uv, rate)
    with progress("extracting"):
        if args.remove_artifacts:
            samples_uv = shuteye.remove_artifacts(samples_uv, rate, rule=settings["artifact_rule"])
        rhythm_uv = shuteye.extract(samples_uv, rate, args.band, method, window)
    if args.out:
        table = {"time_s": np.arange(len(rhythm_uv)) / rate, "rhythm_uv": rhythm_uv}
        with progress("writing"):
            write_csv(args.out, table, overwrite=args.force)
    if args.plot:
        from shuteye._report.signal_plots import plot_rhythm

        title = file_options.plot_title(args, recording)
        plot_rhythm(args.plot, title, recording, rhythm_uv, band_hz, overwrite=args.force)
    figures = {
        "channel": recording.channel,
        "rate_hz": rate,
        "duration_s": len(rhythm_uv) / rate,
        "missing_s": int(np.isnan(rhythm_uv).sum()) / rate,
        "low_hz": band_hz[0],
        "high_hz": band_hz[1],
        "method": method,
        "window": window,
        "rms_uv": float(np.sqrt(np.nanmean(rhythm_uv**2))),
    }
    with file_options.apart_from_the_table(args):
        print_figures(figures, args.json)
