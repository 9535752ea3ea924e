"""Remove spikes from a recording, and report how much changed.

Settings (--config, --preset, --set) are checked, but none of them changes the result: mains hum
is part of the background that the repair predicts, and it is kept.

Example:
  shuteye despike noisy.edf --channel O1 --out clean.csv --plot clean.png
"""

import argparse
from typing import TYPE_CHECKING

from shuteye._cli import config_options, file_options
from shuteye._cli.common import print_figures, progress

if TYPE_CHECKING:
    from shuteye._files import Recording
    from shuteye._signals import Floats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_options.add_file_options(parser, despike=False)
    config_options.add_config_options(parser)
    parser.add_argument(
        "--method",
        choices=("repair", "published"),
        default="repair",
        help="repair the spikes alone (the default), or Tian 2020, which takes much EEG with them",
    )


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from shuteye._despike import despike_with_progress
    from shuteye._files.table_writer import write_csv
    from shuteye._signals import runs

    config_options.settings_from(args)
    recording = file_options.load(args)
    samples_uv, rate = recording.samples_uv, recording.rate
    with progress("removing spikes") as report:
        cleaned_uv = despike_with_progress(samples_uv, rate, args.method, report)
    if args.out:
        table = {"time_s": np.arange(len(cleaned_uv)) / rate, "despiked_uv": cleaned_uv}
        with progress("writing"):
            write_csv(args.out, table, overwrite=args.force)
    if args.plot:
        _plot(args, recording, cleaned_uv)
    change_uv = np.abs(samples_uv - cleaned_uv)
    figures = {
        "channel": recording.channel,
        "rate_hz": rate,
        "duration_s": len(samples_uv) / rate,
        "missing_s": int(np.isnan(samples_uv).sum()) / rate,
        "method": args.method,
        "spikes": len(runs(change_uv > 0)) if args.method == "repair" else None,
        "samples_changed": int((change_uv > 0).sum()),
        "largest_change_uv": float(np.nanmax(change_uv)),
    }
    print_figures(figures, args.json)


def _plot(args: argparse.Namespace, recording: "Recording", cleaned_uv: "Floats") -> None:
    from shuteye import _plots

    signals = {
        "recording": recording.samples_uv,
        "despiked": cleaned_uv,
        "removed": recording.samples_uv - cleaned_uv,
    }
    figure, panels = _plots.new_figure(len(signals), f"{args.file.name}, {recording.channel}")
    for panel, color, name in zip(panels, ("0.35", "C0", "C3"), signals, strict=True):
        _plots.plot_signal(panel, signals[name], recording.rate, color=color)
        panel.set_ylabel(f"{name} (µV)")
    _plots.save(figure, args.plot, overwrite=args.force)
