"""What each person is calibrated on, and the runs that they are scored on. The two never overlap.

rest     one state for a whole run
spliced  the same runs in alternating blocks of 8 s: artificial, but a slow detector fails it
switch   real changes of state, on cue
sitting  calibrated in one sitting and scored in the next
task     open eyes at a screen
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from shuteye._config.settings import Settings, completed
from shuteye._config.sites import site_of
from shuteye._core.errors import InputError
from shuteye._core.signals import Floats
from shuteye._methods.eyes import scoring
from shuteye._methods.eyes.calibration import fit_learned
from shuteye._methods.eyes.detector import Pipeline
from shuteye._methods.eyes.fit_result import CalibrationFit
from shuteye._methods.eyes.spells import Spell
from shuteye._methods.eyes.tables import Tables

from .people import Person, Run

_CHANNELS = {"back": ("O1", "P4", "TP9"), "forehead": ("Fpz", "Fp1", "Fp2", "AF3", "F8", "AF7")}
_TWO_SITTINGS = ("ganglion",)
_CALIBRATION_S, _LEAST_PIECE_S, _LEAST_SCORED_S = 25.0, 2.0, 12.0
_BLOCK_S, _MOST_BLOCKS = 8.0, 12
_CUE_S, _MOST_CALIBRATING_SHARE = 1.5, 0.4
_EDGE_S = 0.1
LONG_CLOSING_S, _BEFORE_CLOSING_S, _AFTER_CLOSING_S = 120.0, 15.0, 60.0


@dataclass(frozen=True)
class Trial:
    """One person with one choice of electrodes."""

    person: Person
    site: str
    rows: list[int]
    known_uv: list[Floats] | None
    """Open eyes, then closed, with a row for each of the person's channels."""
    tests: dict[str, list[Run]]

    @property
    def is_behind_the_ear(self) -> bool:
        """As on a Muse, whose reference is on the forehead too."""
        return "TP9" in self.person.channels

    def settings(self) -> Settings:
        return {"site": "back" if self.site == "both" else self.site}

    def calibrate(self, tables: Tables) -> CalibrationFit | None:
        if not self.known_uv:
            return None
        electrodes = [[x[row] for x in self.known_uv] for row in self.rows]
        try:
            return fit_learned(electrodes, self.person.rate, completed(self.settings()), tables)
        except InputError:
            return None

    def score(self, runs: list[Run], changes: Settings, tables: Tables) -> scoring.Score:
        settings = completed(self.settings() | changes)
        return scoring.score(
            (
                Pipeline(self.person.rate, settings, len(self.rows), tables).push(
                    list(run.samples_uv[self.rows])
                ),
                run.labels,
            )
            for run in runs
        )


def closing_run(trial: Trial, closed_s: float) -> Run | None:
    """A closing of this length between open eyes, if the person's runs at rest are long enough.

    Whatever its length, it ends on the same samples.
    """
    rate, (opened, *_, closed) = trial.person.rate, trial.tests["rest"]
    if _length_s(closed, rate) < LONG_CLOSING_S:
        return None
    pieces = [
        _cut(opened, 0, _BEFORE_CLOSING_S, rate),
        _cut(closed, LONG_CLOSING_S - closed_s, LONG_CLOSING_S, rate),
        _cut(opened, _BEFORE_CLOSING_S, _BEFORE_CLOSING_S + _AFTER_CLOSING_S, rate),
    ]
    opening_s = _BEFORE_CLOSING_S + closed_s
    label = Spell(opening_s, opening_s + _AFTER_CLOSING_S, "open")
    return Run("closing", _joined(pieces, rate), [label])


def trials_of(person: Person) -> Iterator[Trial]:
    known, tests = _split_cued(person) if person.is_cued else _split_steady(person)
    known_uv = [_joined(pieces, person.rate) for pieces in known] if known else None
    rows = {site: _row_at(site, person.channels) for site in _CHANNELS}
    rows["both"] = rows["back"] + rows["forehead"] if all(rows.values()) else []
    for site, chosen in rows.items():
        if chosen:
            yield Trial(
                person, site, chosen, known_uv, {test: runs for test, runs in tests.items() if runs}
            )


def _row_at(site: str, channels: list[str]) -> list[int]:
    """Of the usual channel, or else the first at this site, if there is any."""
    usual = [channels.index(name) for name in _CHANNELS[site] if name in channels]
    return (usual + [row for row, name in enumerate(channels) if site_of(name) == site])[:1]


Split = tuple[list[list[Run]] | None, dict[str, list[Run]]]


def _split_steady(person: Person) -> Split:
    rate, by_sitting = person.rate, person.group in _TWO_SITTINGS
    tests = {"task": [run for run in person.runs if run.name.startswith("task")]}
    known: list[list[Run]] = [[], []]
    rest: list[list[Run]] = [[], []]
    for state, own_known, own_rest in zip(scoring.STATES, known, rest, strict=True):
        for run in (run for run in person.runs if run.name.startswith(state)):
            needed_s = _CALIBRATION_S - sum(_length_s(piece, rate) for piece in own_known)
            used_s = min(needed_s, _length_s(run, rate)) if needed_s > _LEAST_PIECE_S else 0
            own_known += [_cut(run, 0, used_s, rate)] * (used_s > 0)
            if _length_s(run, rate) - used_s >= _LEAST_SCORED_S and not (by_sitting and used_s):
                own_rest.append(_cut(run, used_s, _length_s(run, rate), rate))
    if not all(rest):
        return None, tests
    if by_sitting:
        return known, tests | {"sitting": rest[0] + rest[1]}
    return known, tests | {"rest": rest[0] + rest[1], "spliced": [_spliced(rest, rate)]}


def _split_cued(person: Person) -> Split:
    """Whole pairs of blocks calibrate, until there is enough or too many would be gone."""
    rate, known = person.rate, list[list[Run]]([[], []])
    blocks = [(place, label) for place, run in enumerate(person.runs) for label in run.labels]
    for used, (place, label) in enumerate(blocks):
        needed_s = [_CALIBRATION_S - sum(_length_s(piece, rate) for piece in own) for own in known]
        is_done = max(needed_s) <= _LEAST_PIECE_S or used >= _MOST_CALIBRATING_SHARE * len(blocks)
        if is_done and used % 2 == 0:
            break
        state, start_s = scoring.STATES.index(label.state), label.start_s + _CUE_S
        end_s = min(label.end_s, start_s + needed_s[state])
        if end_s > start_s + _EDGE_S:
            known[state].append(_cut(person.runs[place], start_s, end_s, rate))
    run = person.runs[place]
    first = _cut(run, max(0, label.start_s - scoring.WARM_UP_S), _length_s(run, rate), rate)
    return known, {"switch": [first, *person.runs[place + 1 :]]}


def _spliced(rest: list[list[Run]], rate: float) -> Run:
    opened, closed = (
        [
            _cut(run, at_s, at_s + _BLOCK_S, rate)
            for run in runs
            for at_s in np.arange(0, _length_s(run, rate) - _BLOCK_S, _BLOCK_S).tolist()
        ]
        for runs in rest
    )
    blocks = list(chain.from_iterable(zip(opened, closed, strict=False)))[:_MOST_BLOCKS]
    labels = [
        Spell(n * _BLOCK_S, (n + 1) * _BLOCK_S, scoring.STATES[n % 2]) for n in range(len(blocks))
    ]
    return Run("spliced", _joined(blocks, rate), labels)


def _length_s(run: Run, rate: float) -> float:
    return float(run.samples_uv.shape[1] / rate)


def _cut(run: Run, start_s: float, end_s: float, rate: float) -> Run:
    labels = [
        Spell(max(each.start_s, start_s) - start_s, min(each.end_s, end_s) - start_s, each.state)
        for each in run.labels
        if each.end_s > start_s and each.start_s < end_s
    ]
    return Run(run.name, run.samples_uv[:, round(start_s * rate) : round(end_s * rate)], labels)


def _joined(pieces: list[Run], rate: float) -> Floats:
    """Without the steps in level between them, which would be artifacts."""
    edge, whole_uv = round(_EDGE_S * rate), pieces[0].samples_uv
    for piece in (piece.samples_uv for piece in pieces[1:] if piece.samples_uv.size):
        step_uv = piece[:, :edge].mean(axis=1) - whole_uv[:, -edge:].mean(axis=1)
        whole_uv = np.hstack([whole_uv, piece - step_uv[:, np.newaxis]])
    return whole_uv
