"""Find when the eyes were closed in a recording, as the board would have decided it.

Example:
  shuteye detect rest.edf --channel O1 --out decisions.csv --plot decisions.png
"""

import argparse
from collections import Counter
from dataclasses import fields
from itertools import pairwise

from shuteye._cli import file_options
from shuteye._cli.common import print_figures, progress
from shuteye._cli.config_options import add_config_options, settings_from
from shuteye._files.table_writer import write_csv
from shuteye._reference.detector import Decision, detect


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_options.add_file_options(parser)
    add_config_options(parser)


def run(args: argparse.Namespace) -> None:
    settings = settings_from(args)
    recording = file_options.load(args)
    with progress("detecting"):
        decisions = detect(recording.samples_uv, recording.rate, settings)
    if args.out:
        table = {f.name: [getattr(d, f.name) for d in decisions] for f in fields(Decision)}
        write_csv(args.out, table, overwrite=args.force)
    if args.plot:
        from shuteye._decision_plot import plot_decisions

        title = f"{args.file.name}, {recording.channel}"
        plot_decisions(
            args.plot, title, recording.samples_uv, recording.rate, decisions, overwrite=args.force
        )
    states = [decision.state for decision in decisions]
    faults = Counter(d.quality for d in decisions if d.quality not in ("good", "settling"))
    figures = {
        "channel": recording.channel,
        "rate_hz": recording.rate,
        "duration_s": len(recording.samples_uv) / recording.rate,
        "decisions": len(decisions),
        "mostly": Counter(states).most_common(1)[0][0],
        **{f"{s}_fraction": states.count(s) / len(states) for s in ("open", "closed", "unknown")},
        "closings": sum(before != after == "closed" for before, after in pairwise(states)),
        "main_fault": faults.most_common(1)[0][0] if faults else None,
    }
    print_figures(figures, args.json)
