"""People from a table of ordinary recordings, in any format that `shuteye.read` takes.

    person,recording,channels,labels,role
    p01,p01/open.edf,O1 Fp1,open,
    p01,p01/closed.edf,O1 Fp1,closed,
    p02,p02/session.bdf,O1 Fp1,p02/labels.csv,test

Paths start at the table's folder. `labels` is `open`, `closed`, `task` (open eyes at a screen), a
file of labels as for `shuteye evaluate`, or empty for the recording's own. A person whose `role`
is `test` is never trained on, and is scored on their real closings. Others need a minute of each
state. A person's rows must agree in channels, rate and role.
"""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from shuteye._io import eye_labels
from shuteye._io.read import open_recording
from shuteye._methods.eyes.spells import Spell

from .people import FOLDS, Person, Run, load_people

_COLUMNS = ("person", "recording", "channels", "labels")
_WHOLE = {"open": "open", "closed": "closed", "task": "open"}
_FOLLOWING_S = 2.0


def load(source: Path) -> list[Person]:
    if source.is_dir():
        return load_people(source)
    with source.open(encoding="utf-8-sig", newline="") as file:
        table = csv.DictReader(file, restval="", skipinitialspace=True)
        if missing := [name for name in _COLUMNS if name not in (table.fieldnames or ())]:
            raise SystemExit(f"{source} has no column {missing[0]}; it needs {', '.join(_COLUMNS)}")
        rows_of = defaultdict(list)
        for row in table:
            rows_of[row["person"]].append(row)
    return [_person(rows, source.parent, n % FOLDS) for n, rows in enumerate(rows_of.values())]


def _person(rows: list[dict[str, str]], folder: Path, fold: int) -> Person:
    setups, runs = set(), []
    for row in rows:
        rate, run = _run(row, folder)
        setups.add((rate, row["channels"], row.get("role", "")))
        runs += [run] if row.get("role") == "test" or row["labels"] in _WHOLE else _cut(run, rate)
    if len(setups) > 1:
        raise SystemExit(f"the rows of {rows[0]['person']} differ in their channels, rate or role")
    return Person("table", rate, rows[0]["channels"].split(), runs, fold)


def _run(row: dict[str, str], folder: Path) -> tuple[float, Run]:
    path, word = folder / row["recording"], row["labels"]
    with open_recording(path, None, None) as file:
        channels = file.read(list(row["channels"].split()))
        seconds = len(channels[0].samples_uv) / channels[0].rate
        if word in _WHOLE:
            name, labels = word, [Spell(0, seconds, _WHOLE[word])]
        else:
            marks = eye_labels.read_label_file(folder / word) if word else file.labels()
            name, labels = "switch", eye_labels.eye_spells(marks, path, seconds, {})
    return channels[0].rate, Run(name, np.array([each.samples_uv for each in channels]), labels)


def _cut(run: Run, rate: float) -> list[Run]:
    """A run for each spell, from when the wearer has followed its cue."""
    runs = []
    for spell in run.labels:
        start, stop = round((spell.start_s + _FOLLOWING_S) * rate), round(spell.end_s * rate)
        if stop > start:
            label = Spell(0, (stop - start) / rate, spell.state)
            runs.append(Run(spell.state, run.samples_uv[:, start:stop], [label]))
    return runs
