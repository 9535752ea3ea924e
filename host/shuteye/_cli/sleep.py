"""Stage a night's sleep as light (wake and stage 1), n2 or deep. REM is not scored.

It needs no labels, but --train fits it to your own hypnogram. Name a central channel if there is
one. Settings (--config, --preset, --set) are checked, but none of them changes the stages.

Example:
  shuteye sleep night.edf --channel C3 --out stages.csv --plot night.png
  shuteye sleep night.edf --train hypnogram.edf --save-model me.json
  shuteye sleep next-night.edf --model me.json
"""

import argparse
import warnings
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from shuteye._cli import config_options, file_options
from shuteye._cli.common import positive_number, print_figures, progress
from shuteye._errors import InputError, ShuteyeWarning

if TYPE_CHECKING:
    from shuteye._sleep.rule import Labels, Measures, Thresholds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_options.add_file_options(parser)
    config_options.add_config_options(parser)
    parser.add_argument(
        "--method",
        choices=("ratios", "published"),
        help="band-power ratios (the default), or Kouchaki 2014, which needs the papers extra",
    )
    parser.add_argument(
        "--epoch", type=positive_number, metavar="SECONDS", help="10 to 60 (default: 20)"
    )
    parser.add_argument("--train", type=Path, metavar="HYPNOGRAM", help="text or EDF+")
    parser.add_argument(
        "--hypnogram-step",
        type=positive_number,
        metavar="SECONDS",
        help="the time for each line of a text hypnogram (default: from the lengths)",
    )
    parser.add_argument("--save-model", type=Path, metavar="JSON", help="keep what --train fits")
    parser.add_argument("--model", type=Path, metavar="JSON", help="use a saved model")


def run(args: argparse.Namespace) -> None:
    from shuteye import _sleep
    from shuteye._files.table_writer import write_csv
    from shuteye._sleep import hypnogram, model, rule

    config_options.settings_from(args)
    if (args.save_model or args.hypnogram_step) and not args.train:
        raise InputError("--save-model and --hypnogram-step are for training; add --train")
    method, thresholds = _starting_point(args)
    recording = file_options.load(args)
    duration_s = len(recording.samples_uv) / recording.rate
    spells = args.train and hypnogram.read_hypnogram(args.train, duration_s, args.hypnogram_step)
    epoch_s = args.epoch or _sleep.DEFAULT_EPOCH_S
    with progress("staging") as report:
        measures = _sleep.measure(recording.samples_uv, recording.rate, method, epoch_s, report)
    stages = rule.stages_of(measures, thresholds)
    starts_s = [index * epoch_s for index in range(len(stages))]

    training: dict[str, object] = {}
    if spells:
        truth = hypnogram.stages_at(spells, [start_s + epoch_s / 2 for start_s in starts_s])
        training["kappa_before_training"] = rule.kappa(truth, stages)
        thresholds = rule.fit_thresholds(
            measures.lightness_db, measures.depth_db, truth, thresholds
        )
        stages = rule.stages_of(measures, thresholds)
        training["kappa_on_training_night"] = rule.kappa(truth, stages)
    if (stages == rule.UNKNOWN).all():
        message = "no epoch could be judged: all are flat, huge or missing; check --channel, --unit"
        warnings.warn(message, ShuteyeWarning, stacklevel=1)

    if args.save_model:
        model.save_model(args.save_model, method, thresholds, overwrite=args.force)
    if args.out:
        powers = {"alpha_uv2": measures.alpha_uv2, "delta_uv2": measures.delta_uv2}
        write_csv(args.out, {"start_s": starts_s, "stage": stages, **powers}, overwrite=args.force)
    if args.plot:
        _plot(args, recording.channel, measures, stages)
    if not args.json:
        _print_spells(stages, epoch_s)
    figures: dict[str, object] = {
        "channel": recording.channel,
        "method": method,
        "duration_s": duration_s,
        "epoch_s": epoch_s,
        "epochs": len(stages),
    }
    for stage in (*rule.STAGES, rule.UNKNOWN):
        figures[f"{stage}_min"] = int((stages == stage).sum()) * epoch_s / 60
    print_figures(figures | training, args.json)


def _starting_point(args: argparse.Namespace) -> tuple[str, "Thresholds"]:
    from shuteye._sleep import METHODS, model

    if not args.model:
        method = args.method or "ratios"
        return method, METHODS[method].THRESHOLDS
    method, thresholds = model.load_model(args.model)
    if args.method not in (None, method):
        raise InputError(f"{args.model} was trained for the method {method}; leave out --method")
    return method, thresholds


def _print_spells(stages: "Labels", epoch_s: float) -> None:
    print("   start  minutes  stage")
    start_s = 0.0
    for stage, epochs in groupby(stages):
        length_s = len(list(epochs)) * epoch_s
        minutes, seconds = divmod(round(start_s), 60)
        print(f"{minutes // 60:2}:{minutes % 60:02}:{seconds:02}  {length_s / 60:7.1f}  {stage}")
        start_s += length_s
    print()


def _plot(args: argparse.Namespace, channel: str, measures: "Measures", stages: "Labels") -> None:
    import numpy as np

    from shuteye import _plots
    from shuteye._sleep.rule import STAGES

    figure, (above, below) = _plots.new_figure(2, f"{args.file.name}, {channel} (REM not scored)")
    unit, unit_s = ("h", 3600) if len(stages) * measures.epoch_s > 7200 else ("min", 60)
    edges = np.arange(len(stages) + 1) * measures.epoch_s / unit_s
    levels = np.select([stages == stage for stage in STAGES], range(len(STAGES)), np.nan)
    above.stairs(levels, edges, baseline=None, color="black")
    above.set_yticks(range(len(STAGES)), STAGES)
    above.set_ylim(len(STAGES) - 0.6, -0.4)
    for name, power_uv2 in (("delta", measures.delta_uv2), ("alpha", measures.alpha_uv2)):
        below.stairs(power_uv2, edges, baseline=None, label=name, linewidth=1.2)
    if not np.isnan(levels).all():
        below.set_yscale("log")
    below.set(xlabel=f"time ({unit})", ylabel="power (µV²)", xlim=(0, edges[-1]))
    below.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    _plots.save(figure, args.plot, overwrite=args.force)
