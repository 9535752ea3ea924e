"""Refits every number in shuteye_shared/model.bin from labelled recordings.

  pip install -e ".[fit]"
  python -m tools.fit_detector PEOPLE MODELS
  python -m tools.fit_detector.score PEOPLE MODELS

PEOPLE is a table of recordings, as table.py describes, or a folder, as people.py does. MODELS gets
fold-N.bin, each fitted without one fold of the people, and model.bin, fitted to them all,
which --install makes the shipped one.
"""

import argparse
import shutil
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import optimize

from shuteye._cli.terminal.output import progress
from shuteye._core.signals import Floats
from shuteye._methods.eyes.discriminant import accuracy_to_expect
from shuteye_shared import model

from . import model_file
from .life import life_tables
from .margins import false_closing_rates, with_margins
from .network import train
from .people import FOLDS, Person
from .recipes import RECIPES
from .simulated import simulated_people
from .table import load
from .tracks import population_tables, tracks_of
from .trials import trials_of


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("people", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--updates", type=int, default=6000)
    parser.add_argument("--install", action="store_true")
    args = parser.parse_args()
    args.models.mkdir(exist_ok=True)
    rng = np.random.default_rng(args.seed)
    people = [person for person in load(args.people) if not person.is_cued]
    with progress("measuring"):
        tracks = [track for n, person in enumerate(people) for track in tracks_of(n, person, rng)]
        simulated = [
            t
            for n, p in enumerate(simulated_people(people, rng))
            for t in tracks_of(-1 - n, p, rng)
        ]
    left_out = range(FOLDS + 1)  # nobody is in the last
    tables = [population_tables([t for t in tracks if t.fold != fold]) for fold in left_out]
    with progress("measuring noise"):
        life = life_tables(np.random.default_rng(args.seed))
    tables = [own | life for own in tables]
    with ProcessPoolExecutor(None, get_context("spawn")) as pool, progress("training") as show:
        jobs = []
        for fold, recipe in product(left_out, RECIPES):
            known = [track for track in tracks + simulated if track.fold != fold]
            job = pool.submit(
                train, known, dict(tables[fold]), args.updates, recipe, rng.spawn(1)[0]
            )
            jobs.append((fold, job))
        for done, (fold, job) in enumerate(jobs):
            show(done / len(jobs))
            tables[fold] |= job.result()
    _finish(people, tables, args.models)
    if args.install:
        shutil.copyfile(args.models / "model.bin", model.PATH)


def _finish(people: list[Person], tables: list[dict[str, Floats]], folder: Path) -> None:
    """Adds the numbers that come from scoring left-out people, and writes the models."""
    tables = [own | {"accuracy": np.zeros(1)} for own in tables]
    folds = [[person for person in people if person.fold == fold] for fold in range(FOLDS)]
    with ProcessPoolExecutor(None, get_context("spawn")) as pool, progress("fitting the margins"):
        rates = list(pool.map(false_closing_rates, folds, tables))
    tables = [with_margins(own, rates[:n] + rates[n + 1 :]) for n, own in enumerate(tables)]
    with progress("fitting the accuracy to expect"):
        outcomes = _outcomes(people, tables)
    for fold, own in enumerate(tables):
        own["accuracy"] = np.array([_steepness(outcomes[outcomes[:, 0] != fold])])
        name = f"fold-{fold}.bin" if fold < FOLDS else "model.bin"
        (folder / name).write_bytes(model_file.to_bytes(own))


def _outcomes(people: list[Person], tables: list[dict[str, Floats]]) -> Floats:
    """Rows of a person's fold, a calibration's separation, and the accuracy that followed."""
    rows = []
    for trial in (trial for person in people for trial in trials_of(person)):
        own = tables[trial.person.fold]
        if fitted := trial.calibrate(own):
            scores = [
                trial.score(runs, fitted.settings, own)
                for test, runs in trial.tests.items()
                if test != "task"
            ]
            rows.append(
                (trial.person.fold, fitted.separation, np.mean([s.accuracy or 0 for s in scores]))
            )
    return np.array(rows)


def _steepness(outcomes: Floats) -> float:
    def error(steepness: float) -> float:
        return sum(
            (accuracy_to_expect(sd, steepness) - found) ** 2 for _, sd, found in outcomes.tolist()
        )

    return float(optimize.minimize_scalar(error, bounds=(0, 5)).x)


if __name__ == "__main__":
    main()
