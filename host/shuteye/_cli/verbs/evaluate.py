"""Find how well the detector works on you, and which electrode is best.

Give a recording with labels, or one with open eyes and one with closed eyes. Each channel is
calibrated on one half of each state and scored on the other, both ways round.

Labels are a table with the columns start_s, end_s and state, a file's EDF+ annotations, or the
markers of 'shuteye record': press c just before you close your eyes, and o before you open them.

Example:
  shuteye evaluate session.edf --labels labels.csv --plot ranking.png
  shuteye evaluate --open open.edf --closed closed.edf
"""

import argparse
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from shuteye._cli.options import file_options
from shuteye._cli.options.config_options import add_config_options, settings_from
from shuteye._cli.terminal.output import print_figures, print_table, progress
from shuteye._core.errors import InputError, ShuteyeWarning
from shuteye._core.text import one_line
from shuteye._io import eye_labels
from shuteye._io.electrodes import Electrodes, means_all, read_electrodes, read_from_both
from shuteye._io.read import open_recording
from shuteye._io.read.opened import OpenRecording
from shuteye._io.write.table import write_csv
from shuteye._methods.eyes.evaluation import Evaluation, Run, evaluate, require_enough
from shuteye._methods.eyes.scoring import STATES
from shuteye._methods.eyes.spells import Spell

_HEADINGS = ("channel", "right", "uncalibrated", "delay (s)", "caught", "false/min", "unknown")
_USEFUL_ACCURACY = 0.8


class _Case(NamedTuple):
    """The same electrodes in each recording."""

    recordings: list[Electrodes]
    labels: list[list[Spell]]
    fraction_done: float


class _Result(NamedTuple):
    title: str
    figures: dict[str, Any]
    evaluation: Evaluation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help=file_options.FILE_HELP)
    parser.add_argument(
        "--labels", type=Path, metavar="F", help="FILE's labels (default: those in FILE itself)"
    )
    for state in STATES:
        parser.add_argument(
            f"--{state}", type=Path, metavar="F", help=f"a recording with {state} eyes throughout"
        )
    for state in STATES:
        parser.add_argument(
            f"--{state}-label", metavar="TEXT", help=f"your own word or code for {state} eyes"
        )
    file_options.add_reading_options(parser, "a name, a number from 1, or all (the default)")
    file_options.add_forehead_option(parser)
    file_options.add_result_options(parser)
    add_config_options(parser)
    parser.set_defaults(channel="all")


def run(args: argparse.Namespace) -> None:
    _check_options(args)
    settings = settings_from(args)
    file_options.check_outputs(args, [args.file] if args.file else [])
    if means_all(args.channel) and settings.get("calibration"):
        _note("the config's calibration is left out; to score it, name its --channel")
        settings |= {"calibration": "", "calibrated_on": "", "site": "any"}
    results = []
    with progress("evaluating") as report:
        for case in _labelled_cases(args) if args.file else _paired_cases(args):
            report(case.fraction_done)
            first = case.recordings[0]
            runs = [
                Run(file_options.despike_electrodes(args, each).signals_uv, labels)
                for each, labels in zip(case.recordings, case.labels, strict=True)
            ]
            try:
                found = evaluate(runs, first.main.rate, first.with_site(settings))
            except InputError as error:
                if not means_all(args.channel):
                    raise
                _note(f"left out {first.main.channel!r}: {error}")
            else:
                results.append(_Result(first.title, first.names | _figures(found), found))
    if not results:
        raise InputError("no channel could be evaluated, for the reasons above")
    results.sort(key=_rank)
    if refused := [result for result in results if result.evaluation.refusal]:
        names = ", ".join(repr(result.title) for result in refused)
        _note(f"scored partly or wholly uncalibrated: {names}; {refused[0].evaluation.refusal}")
    if advice := results[0].evaluation.advice:
        _note(f"calibrating {results[0].title!r} gave a warning: {advice}")

    channels = [result.figures for result in results]
    if args.out:
        keys = max(channels, key=len)  # only a pair has a forehead_channel
        table = {key: [figures.get(key, "") for figures in channels] for key in keys}
        write_csv(args.out, table, overwrite=args.force)
    if args.plot:
        _plot(args, case.labels, results)
    with file_options.apart_from_the_table(args):
        if args.json:
            is_spliced = results[0].evaluation.is_spliced
            print_figures({"channels": channels, "spliced": is_spliced}, as_json=True)
        else:
            _print_ranking(results)


def _check_options(args: argparse.Namespace) -> None:
    if bool(args.open) != bool(args.closed) or bool(args.file) == bool(args.open):
        raise InputError("give FILE with its --labels, or else both --open and --closed")
    if args.open and (args.labels or args.open_label or args.closed_label):
        raise InputError("--open and --closed are used whole, and need no labels; leave those out")
    if args.open and file_options.is_same_file(args.open, args.closed):
        raise InputError("--open and --closed are one file; give it as FILE, with --labels")


def _labelled_cases(args: argparse.Namespace) -> Iterator[_Case]:
    own_words = {state: word for state in STATES if (word := getattr(args, f"{state}_label"))}
    source = args.labels or args.file
    with open_recording(args.file, args.rate, args.unit) as file:
        is_inside = file_options.is_same_file(source, args.file)
        marks = file.labels() if is_inside else eye_labels.read_label_file(source)
        labels: list[Spell] = []
        for done, each in enumerate(read_electrodes(file, args.channel, args.forehead_channel)):
            if not done:
                labels = eye_labels.eye_spells(marks, source, each.duration_s, own_words)
                require_enough([labels])
            case = _Case([each], [labels], done / max(1, len(file.eeg_channels)))
            yield from _also_as_worn(args, case, [file])


def _paired_cases(args: argparse.Namespace) -> Iterator[_Case]:
    with (
        open_recording(args.open, args.rate, args.unit) as opened,
        open_recording(args.closed, args.rate, args.unit) as closed,
    ):
        pairs = read_from_both(opened, closed, args.channel, args.forehead_channel)
        for done, pair in enumerate(pairs):
            labels = [[Spell(0, e.duration_s, s)] for e, s in zip(pair, STATES, strict=True)]
            require_enough(labels)
            case = _Case(list(pair), labels, done / max(1, len(closed.eeg_channels)))
            yield from _also_as_worn(args, case, [opened, closed])


def _also_as_worn(
    args: argparse.Namespace, case: _Case, files: list[OpenRecording]
) -> Iterator[_Case]:
    """`case`, and then with the forehead electrode that its detector had while recording."""
    yield case
    if args.forehead_channel or not means_all(args.channel):
        return
    pairs = []
    for each, file in zip(case.recordings, files, strict=True):
        _, forehead_name = file.recorded_setup(each.main.channel) or (None, None)
        if not forehead_name:
            return
        pairs.append(replace(each, forehead=file.read([forehead_name])[0]))
    yield case._replace(recordings=pairs)


def _figures(found: Evaluation) -> dict[str, Any]:
    return {
        "accuracy": found.held_out.accuracy,
        "uncalibrated_accuracy": found.uncalibrated.accuracy,
        # A state that never closes would seem to follow every opening at once.
        "delay_s": found.at_changes.delay_s if found.at_changes.closings_caught else None,
        "closings": found.at_changes.closings,
        "closings_caught": found.at_changes.closings_caught,
        "false_closings": found.held_out.false_closings,
        "false_closings_per_min": found.held_out.false_closings_per_min,
        "unknown_fraction": found.held_out.unknown_s / sum(found.held_out.scored_s.values()),
        "calibrated": found.refusal is None,
    }


def _rank(result: _Result) -> tuple[float, ...]:
    figures = result.figures
    delay_s = math.inf if figures["delay_s"] is None else figures["delay_s"]
    return -figures["accuracy"], figures["false_closings"], delay_s


def _print_ranking(results: list[_Result]) -> None:
    rows = [
        [
            title,
            f"{figures['accuracy']:.0%}",
            f"{figures['uncalibrated_accuracy']:.0%}",
            "-" if figures["delay_s"] is None else f"{figures['delay_s']:.1f}",
            f"{figures['closings_caught']} of {figures['closings']}",
            f"{figures['false_closings_per_min']:.1f}",
            f"{figures['unknown_fraction']:.0%}",
        ]
        for title, figures, _ in results
    ]
    print_table(_HEADINGS, rows, names=1)
    title, best, evaluation = results[0]
    name = f"The best, {one_line(title)}," if len(results) > 1 else one_line(title)
    print(
        f"\n{name} is right {best['accuracy']:.0%} of the time on signal that it was not "
        "calibrated on. Chance is 50%."
    )
    if best["accuracy"] < _USEFUL_ACCURACY:
        print(
            "That is too little for a switch. Check the labels and the electrodes' contact,\n"
            "and try one at the back of the head together with one on the forehead."
        )
    if evaluation.is_spliced:
        print("'delay' and 'caught' are estimates, from the two recordings spliced in turns.")


def _plot(args: argparse.Namespace, labels: list[list[Spell]], results: list[_Result]) -> None:
    from shuteye._report.timelines import plot_ranking

    def end_to_end(runs: list[list[Spell]]) -> list[Spell]:
        starts_s = (0.0, labels[0][-1].end_s)
        return [
            Spell(at_s + spell.start_s, at_s + spell.end_s, spell.state)
            for at_s, spells in zip(starts_s, runs, strict=False)
            for spell in spells
        ]

    title = args.file.name if args.file else f"{args.open.name}, then {args.closed.name}"
    plot_ranking(
        args.plot,
        f"{title}: decisions on signal that was not calibrated on",
        end_to_end(labels),
        [(result.title, end_to_end(result.evaluation.spells)) for result in results],
        [result.figures["accuracy"] for result in results],
        overwrite=args.force,
    )


def _note(message: str) -> None:
    warnings.warn(message, ShuteyeWarning, stacklevel=1)
