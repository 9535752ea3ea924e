"""The detector as a switch: real closings caught, their delay, and false firings an hour.

  python -m tools.fit_detector.presses PEOPLE MODELS

Everyone with both electrodes counts, each by a model that was fitted without them. They are
calibrated if they have both states on record. docs/developers/accuracy.md gives the method.
"""

import argparse
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from shuteye._config.settings import PRESETS, Settings, completed
from shuteye._core.errors import ShuteyeWarning
from shuteye._live.output_switch import OutputSwitch
from shuteye._methods.eyes.detector import Decision, Pipeline
from shuteye._methods.eyes.scoring import WARM_UP_S
from shuteye._methods.eyes.spells import Spell

from . import model_file
from .people import FOLDS
from .table import load
from .trials import trials_of

_CAUTIOUS = PRESETS["cautious"]
RECIPES: dict[str, Settings] = {
    "default": {},
    "fast": PRESETS["fast"],
    "dwell of 1 s": {"output_after_s": 1.0},
    "dwell of 2 s": {"output_after_s": 2.0},
    "two closings": {"output_closings": 2},
    "cautious": _CAUTIOUS,
    "cautious, dwell of 1 s": _CAUTIOUS | {"output_after_s": 1.0},
    "cautious, dwell of 2 s": _CAUTIOUS | {"output_after_s": 2.0},
    "cautious, two closings": _CAUTIOUS | {"output_closings": 2},
    "hu-2022": PRESETS["hu-2022"],
}
_LEAST_CLOSING_S, _OPENING_S, _EARLY_S = 3.0, 2.0, 1.0
_EARLY_EYES_S = {"gipsa": 3.5}  # its eyes change long before its markers, so it gives no delay


@dataclass
class Tally:
    closings: int = 0
    caught: int = 0
    delays_s: list[float] = field(default_factory=list)
    false: int = 0
    open_s: float = 0.0

    def add(self, firings_s: list[float], labels: list[Spell], early_s: float) -> None:
        for label in labels:
            if label.state == "open":
                from_s, until_s = max(WARM_UP_S, label.start_s + _OPENING_S), label.end_s - early_s
                self.false += sum(from_s <= at_s < until_s for at_s in firings_s)
                self.open_s += max(0.0, until_s - from_s)
            elif (
                label.start_s >= WARM_UP_S - 0.25
                and label.end_s - label.start_s >= _LEAST_CLOSING_S
            ):
                inside = [s for s in firings_s if label.start_s - early_s <= s < label.end_s]
                self.closings += 1
                self.caught += bool(inside)
                self.false += len(inside[1:])
                self.delays_s += [s - label.start_s for s in inside[:1] if early_s == _EARLY_S]


def firings_s(decisions: list[Decision], settings: Settings) -> list[float]:
    switch, changes = OutputSwitch(settings), []
    for decision in decisions:
        changes += switch.advance(decision.time_s) + switch.tell(decision.state, decision.time_s)
    return [time_s for time_s, is_on in changes if is_on]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("people", type=Path)
    parser.add_argument("models", type=Path)
    args = parser.parse_args()
    warnings.simplefilter("ignore", ShuteyeWarning)  # that the papers' rule reads one electrode
    models = [
        model_file.from_bytes((args.models / f"fold-{n}.bin").read_bytes()) for n in range(FOLDS)
    ]
    tallies: defaultdict[tuple[str, str], Tally] = defaultdict(Tally)
    for trial in (t for person in load(args.people) for t in trials_of(person) if t.site == "both"):
        person, tables = trial.person, models[trial.person.fold]
        fit = trial.calibrate(tables)
        runs = [run for test, runs in trial.tests.items() if test != "spliced" for run in runs]
        group = "Muse" if trial.is_behind_the_ear else "back and forehead"
        for name, changes in RECIPES.items():
            settings = completed(trial.settings() | (fit.settings if fit else {}) | changes)
            for run in (run for run in runs if not run.name.startswith("closed")):
                decisions = Pipeline(person.rate, settings, 2, tables).push(
                    list(run.samples_uv[trial.rows])
                )
                early_s = _EARLY_EYES_S.get(person.group, _EARLY_S)
                tallies[group, name].add(firings_s(decisions, settings), run.labels, early_s)
    for (group, name), each in tallies.items():
        hours = each.open_s / 3600
        line = f"{group:18} {name:23} {each.false / hours:5.1f} false an hour, in {hours:.2f} h"
        if each.closings and "output_closings" not in RECIPES[name]:
            delay_s = np.median(each.delays_s or [np.nan])
            line += f"; {each.caught} of {each.closings} closings, in {delay_s:.1f} s"
        print(line)


if __name__ == "__main__":
    main()
