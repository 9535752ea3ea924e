"""Labelled recordings of many people, and the folds that leave each person out once.

A folder holds SET/PERSON-RUN.npz. Each has `rate`, `channels`, `counts` (a row for each channel),
`uv_per_count`, and `blocks`: rows of start_s, end_s and 1 for closed eyes. A run's name starts
with open, closed, switch (changes on cue) or task (open eyes at a screen).
"""

from dataclasses import dataclass
from itertools import cycle, groupby
from pathlib import Path

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.spells import Spell

FOLDS = 3


@dataclass(frozen=True)
class Run:
    name: str
    samples_uv: Floats
    """A row for each of the person's channels."""
    labels: list[Spell]


@dataclass(frozen=True)
class Person:
    group: str
    rate: float
    channels: list[str]
    runs: list[Run]
    fold: int

    @property
    def is_cued(self) -> bool:
        """Whether they really closed their eyes on record. Such people are kept for testing."""
        return self.runs[0].name.startswith("switch")


def load_people(folder: Path, seed: int = 0) -> list[Person]:
    """Each set is dealt evenly over the folds."""
    rng, folds, people = np.random.default_rng(seed), cycle(range(FOLDS)), []
    for group in sorted(path for path in folder.iterdir() if path.is_dir()):
        by_person = groupby(sorted(group.glob("*.npz")), lambda path: path.stem.split("-")[0])
        files = [list(paths) for _, paths in by_person]
        fold_of = {int(place): next(folds) for place in rng.permutation(len(files))}
        people += [_person(group.name, paths, fold_of[n]) for n, paths in enumerate(files)]
    if not people:
        raise SystemExit(f"{folder} holds no SET/PERSON-RUN.npz")
    return people


def _person(group: str, paths: list[Path], fold: int) -> Person:
    runs = []
    for path in paths:
        with np.load(path) as stored:
            rate, channels = float(stored["rate"]), stored["channels"].tolist()
            labels = [
                Spell(a, b, "closed" if closed else "open") for a, b, closed in stored["blocks"]
            ]
            runs.append(
                Run(path.stem.split("-")[1], stored["counts"] * stored["uv_per_count"], labels)
            )
    return Person(group, rate, channels, runs, fold)
