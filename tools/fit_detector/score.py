"""The detector's accuracy on many people, each scored by a model that was fitted without them.

  python -m tools.fit_detector.score PEOPLE MODELS [OPTION]

MODELS is what `python -m tools.fit_detector` wrote. docs/developers/accuracy.md gives the method.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shuteye._config.settings import Settings, completed
from shuteye._core.signals import Floats
from shuteye._methods.eyes.detector import Pipeline
from shuteye._methods.eyes.scoring import STEP_S, Score
from shuteye._methods.eyes.tables import Tables

from . import artifacts, model_file
from .linear import linear_only
from .people import FOLDS
from .simulated import LOOSE_RATE_HZ, loose_electrode_uv
from .table import load
from .trials import LONG_CLOSING_S, Trial, closing_run, trials_of

_WORKS_FROM = 0.9
_AFTERMATH_S, _NEARBY_S = 1.0, 3.0


@dataclass(frozen=True)
class Wearer:
    trial: Trial
    tables: Tables
    fitted: Settings | None
    expected: float | None

    def scores(self, changes: Settings) -> dict[str, Score]:
        return {
            test: self.trial.score(runs, changes, self.tables)
            for test, runs in self.trial.tests.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("people", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--artifacts", action="store_true", help="add artifacts to open eyes")
    parser.add_argument("--noise", action="store_true", help="give noise in place of EEG")
    parser.add_argument("--opening", action="store_true", help="after short and long closings")
    parser.add_argument("--linear", action="store_true", help="calibrated, use no learned cell")
    args = parser.parse_args()
    models = [
        model_file.from_bytes((args.models / f"fold-{n}.bin").read_bytes()) for n in range(FOLDS)
    ]
    if args.linear:
        models = [linear_only(tables) for tables in models]
    wearers = []
    for trial in (trial for person in load(args.people) for trial in trials_of(person)):
        tables = models[trial.person.fold]
        fit = trial.calibrate(tables)
        wearers.append(
            Wearer(trial, tables, fit.settings if fit else None, fit.accuracy if fit else None)
        )
    if args.artifacts:
        _print_artifacts(wearers)
    elif args.opening:
        _print_opening([wearer for wearer in wearers if not wearer.trial.is_behind_the_ear])
    elif args.noise:
        _print_noise(wearers)
    else:
        _print_accuracy(wearers)


def _print_accuracy(wearers: list[Wearer]) -> None:
    found: defaultdict[str, list[Score]] = defaultdict(list)
    forecasts = []
    for wearer in wearers:
        for mode, changes in (("default", {}), ("calibrated", wearer.fitted)):
            scores = {} if changes is None else wearer.scores(changes)
            site = "muse " * wearer.trial.is_behind_the_ear + wearer.trial.site
            for test, score in scores.items():
                found[f"{mode} {site} {test}"].append(score)
        if wearer.expected and "rest" in scores:
            forecasts.append(
                (wearer.expected, _mean(scores[t].accuracy for t in ("rest", "spliced")))
            )
    print(f"{'':30} people  right %  over 90 %  caught %  delay s  false/hour")
    for name, people in sorted(found.items()):
        print(
            f"{name:30} {len(people):6} {100 * _mean(s.accuracy for s in people):8.1f} "
            f"{100 * _mean((s.accuracy or 0) >= _WORKS_FROM for s in people):10.0f} "
            f"{_caught_percent(people):9.1f} {_delay_s(people):8.2f} {_false_an_hour(people):11.1f}"
        )
    expected, reached = np.transpose(forecasts)
    print(f"accuracy to expect: off by {100 * np.mean(abs(expected - reached)):.1f} points")
    for low, high in ((0, 0.62), (0.62, 0.8), (0.8, 0.9), (0.9, 1)):
        chosen = (low <= expected) & (expected < high)
        print(f"  told {low:.0%} to {high:.0%}: {chosen.sum()} fits, {_mean(reached[chosen]):.0%}")


def _print_artifacts(wearers: list[Wearer]) -> None:
    """Counts the bursts that read as closed, of those where the signal without them reads open."""
    rng = np.random.default_rng(1)
    for kind in artifacts.KINDS:
        verdicts = []
        for wearer in (wearer for wearer in wearers if "rest" in wearer.trial.tests):
            trial, rate = wearer.trial, wearer.trial.person.rate
            clean_uv = trial.tests["rest"][0].samples_uv[trial.rows]
            added_uv = artifacts.bursts_uv(clean_uv.shape[1], rate, rng, (kind,))
            edges_s = np.flatnonzero(np.diff(added_uv != 0, prepend=False, append=False)) / rate
            for changes in ({}, wearer.fitted or {}):
                noisy_s, clean_s = (
                    _closed_s(wearer, changes, x) for x in (clean_uv + added_uv, clean_uv)
                )
                verdicts += [
                    _verdict(noisy_s, start_s, end_s)
                    for start_s, end_s in edges_s.reshape(-1, 2)
                    if not np.any((start_s - _NEARBY_S < clean_s) & (clean_s < end_s + _NEARBY_S))
                ]
        print(f"{kind:9} {len(verdicts)} bursts: {dict(Counter(verdicts))}")


def _print_opening(wearers: list[Wearer]) -> None:
    delays_s = defaultdict(list)
    for wearer in (wearer for wearer in wearers if "rest" in wearer.trial.tests):
        for closed_s in (8, LONG_CLOSING_S):
            run = closing_run(wearer.trial, closed_s)
            for mode, changes in (("default", {}), ("calibrated", wearer.fitted or {})):
                # A delay of 0 is a closing that was missed.
                if run and (delay_s := wearer.trial.score([run], changes, wearer.tables).delay_s):
                    delays_s[f"{mode} {wearer.trial.site}, after {closed_s:g} s"].append(delay_s)
    for name, found in sorted(delays_s.items()):
        median_s, late_s = np.percentile(found, [50, 90])
        print(f"{name:34} {len(found)} open in {median_s:.1f} s; nine in ten within {late_s:.1f} s")


def _print_noise(wearers: list[Wearer]) -> None:
    """The share of time that reads as closed, on the noise of a loose electrode."""
    rng, shares = np.random.default_rng(2), defaultdict(list)
    for wearer in (wearer for wearer in wearers if wearer.fitted):
        electrodes_uv = [loose_electrode_uv(rng) for _ in wearer.trial.rows]
        for mode, changes in (("default", {}), ("calibrated", wearer.fitted or {})):
            settings = completed(wearer.trial.settings() | changes)
            pipeline = Pipeline(LOOSE_RATE_HZ, settings, len(electrodes_uv), wearer.tables)
            closed = [decision.state == "closed" for decision in pipeline.push(electrodes_uv)]
            shares[f"{mode} {wearer.trial.site}"].append(np.mean(closed))
    for name, found in sorted(shares.items()):
        print(
            f"{name:20} closed for {100 * np.mean(found):.2f} % of the time, "
            f"in {np.count_nonzero(found)} of {len(found)} minutes"
        )


def _verdict(closed_s: Floats, start_s: float, end_s: float) -> str:
    if np.any((start_s - STEP_S < closed_s) & (closed_s <= start_s)):
        return "closed before it"
    has_closed = np.any((start_s < closed_s) & (closed_s < end_s + _AFTERMATH_S))
    return "closed during it" if has_closed else "not closed"


def _closed_s(wearer: Wearer, changes: Settings, electrodes_uv: Floats) -> Floats:
    settings = completed(wearer.trial.settings() | changes)
    pipeline = Pipeline(wearer.trial.person.rate, settings, len(electrodes_uv), wearer.tables)
    return np.array([d.time_s for d in pipeline.push(list(electrodes_uv)) if d.state == "closed"])


def _mean(values: Iterable[float | None]) -> float:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else np.nan


def _caught_percent(people: list[Score]) -> float:
    return 100 * _mean(s.closings_caught / s.closings for s in people if s.closings)


def _delay_s(people: list[Score]) -> float:
    known = [score.delay_s for score in people if score.delay_s is not None]
    return float(np.median(known)) if known else np.nan


def _false_an_hour(people: list[Score]) -> float:
    return 60 * _mean(score.false_closings_per_min for score in people)


if __name__ == "__main__":
    main()
