"""Training sequences: a person's open and closed steps, spliced at random and varied.

There are too few people to learn from as they are. So each sequence is a blend: one person's
steps, with part of another's reaction to closing the eyes, and part of a third's spectrum.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shuteye._core.signals import Floats
from shuteye._methods.eyes.discriminant import Examples
from shuteye_shared.features import BANDS, COUNT, QUICK_BANDS, VOLTAGE_SCALES_UV
from shuteye_shared.model import SITES

from .calibrations import Calibration
from .lids import LidFeatures
from .recipes import Recipe
from .tracks import CALIBRATION_STEPS, Track, drift_root, loose_features

POWERS = COUNT - len(VOLTAGE_SCALES_UV)
_STEPS, _BATCH = 176, 32
_LEAST_STEPS = 70
# Where in a person's steps a calibration lies, and how often. Most come first, as they do in use.
_CALIBRATION_PLACES = {0.0: 0.6, 0.5: 0.2, 1.0: 0.2}
_LOOSE_ELECTRODES, _CHANGING_PLANS, _STEADY_PLANS = 300, 2500, 500
_MOST_LIDS_AT_THE_BACK = 0.15  # which come through the reference
_SHORTEST_SPELL, _LONGEST_SPELL = 18, 90
# Shares of the sequences.
_STARTING_OPEN, _WITH_ARTIFACTS, _SITE_UNKNOWN = 0.9, 0.2, 0.2
_AT_A_SCREEN, _BORROWED_SPECTRUM, _SIMULATED_SITE_UNKNOWN = 0.35, 0.05, 0.5
_SIMULATED_WITH_ARTIFACTS, _LOOSE = 0.3, 0.05
_INVERTED = 0.2  # of those whose lids' sign is not known
# Standard deviations, in log power.
_GAIN, _OWN_GAIN, _TILT = 0.35, 0.15, 0.15
_CONFOUND = 0.15  # of the population's drift, between a calibration's two recordings
_MOST_PEAK_SHIFT_BINS = 0.7
_CENTRES = [np.mean(band) for band in BANDS] + [2 * np.mean(band) for band in QUICK_BANDS]
_LOG_FREQUENCY = np.log(_CENTRES) - np.log(_CENTRES).mean()
# How much of the new state each feature holds, in the steps after a change.
_ARRIVAL = np.array(
    [[0.02, 0.22, 0.65, 0.94, 1]] * len(BANDS)
    + [[0.3, 1, 1, 1, 1]] * len(QUICK_BANDS)
    + [[1] * 5] * (COUNT - POWERS)
).T
_UNSCORED_STEPS, _REACTION_STEPS = 3, 11

Batch = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class _Source:
    """A track, with the steps that calibrate it set apart from those that train."""

    track: Track
    known: tuple[slice, slice]
    rest: tuple[NDArray[np.intp], NDArray[np.intp]]

    @cached_property
    def spectrum(self) -> Floats:
        return np.asarray(self.track.opened.mean(axis=0))

    @cached_property
    def reaction(self) -> Floats:
        return np.asarray(self.track.closed.mean(axis=0) - self.spectrum)


@dataclass(frozen=True)
class _Plan:
    """What the eyes do in one sequence."""

    closed: NDArray[np.bool_]
    since: NDArray[np.intp]
    """How many steps ago that changed."""
    has_steps: bool
    lids: Floats


class Sequences:
    def __init__(
        self,
        tracks: list[Track],
        tables: dict[str, Floats],
        recipe: Recipe,
        rng: np.random.Generator,
    ) -> None:
        self._tables, self._rng = tables, rng
        self._calibrated, self._mixture = recipe.calibrated, recipe.mixture
        self._typical: Floats = np.r_[tables["centre"][0], np.zeros(COUNT + 2)]
        self._loose = [loose_features(rng)[:_STEPS] for _ in range(_LOOSE_ELECTRODES)]
        lids = LidFeatures()

        def plan(closed: NDArray[np.bool_], since: NDArray[np.intp]) -> _Plan:
            has_steps = rng.random() < recipe.mixture.step_share
            return _Plan(closed, since, has_steps, lids.of(closed, has_steps, rng))

        self._changing = [plan(*_schedule(rng)) for _ in range(_CHANGING_PLANS)]
        self._steady = [
            [plan(np.full(_STEPS, closed), np.full(_STEPS, _STEPS)) for _ in range(_STEADY_PLANS)]
            for closed in (False, True)
        ]
        self._drift_root = drift_root(tables)
        self._choices: list[tuple[_Source, ...]] = []
        self._calibrations: dict[tuple[int, str], Calibration] = {}
        weights = []
        for _, own in groupby(tracks, lambda track: track.person):
            for choice, weight in self._choices_of(list(own)):
                self._choices.append(choice)
                track = choice[0].track
                weights.append(weight * (self._mixture.simulated_weight if track.person < 0 else 1))
        only_open = np.array([not len(choice[0].track.closed) for choice in self._choices])
        self._odds = np.array(weights) / np.sum(weights, where=~only_open)
        if only_open.any():
            self._odds[only_open] *= _AT_A_SCREEN / (1 - _AT_A_SCREEN) / self._odds[only_open].sum()
        self._odds /= self._odds.sum()
        self._alike = defaultdict(list)
        for choice in filter(_is_real_in_both_states, self._choices):
            self._alike[_kind(choice)].append(choice)

    def batch(self) -> Batch:
        picks = self._rng.choice(len(self._choices), _BATCH, p=self._odds)
        rows = [self._sequence(self._choices[pick]) for pick in picks]
        return {name: np.array([row[name] for row in rows], np.float32) for name in rows[0]}

    def _choices_of(self, tracks: list[Track]) -> list[tuple[tuple[_Source, ...], float]]:
        """Each electrode alone and each pair, weighted so that people count alike."""
        lengths = len(tracks[0].opened), len(tracks[0].closed)
        if min(lengths) < _LEAST_STEPS and (self._calibrated or lengths[1] or lengths[0] < _STEPS):
            return []
        if tracks[0].person < 0 and not self._calibrated:
            # On the forehead, calm with no blinks is all that closed eyes show in many people.
            tracks = [track for track in tracks if track.site != "forehead"]
        found: list[tuple[tuple[_Source, ...], float]] = []
        for place, share in (_CALIBRATION_PLACES if self._calibrated else {0.0: 1.0}).items():
            known = self._known(lengths[0], place), self._known(lengths[1], place)
            opened, closed = (
                np.r_[part.stop : n, : part.start] for part, n in zip(known, lengths, strict=True)
            )
            by_site = defaultdict(list)
            for track in tracks:
                by_site[track.site].append(_Source(track, known, (opened, closed)))
            for site, sources in by_site.items():
                weight = self._mixture.other_site_weight if site == "any" else 1
                found += [((source,), share * weight / len(sources)) for source in sources]
            pairs = list(product(by_site["back"], by_site["forehead"]))
            found += [(pair, share * self._mixture.pair_weight / len(pairs)) for pair in pairs]
        return found

    def _known(self, count: int, place: float) -> slice:
        length = min(CALIBRATION_STEPS, int(0.6 * count)) if self._calibrated else 0
        start = int(place * (count - length))
        return slice(start, start + length)

    def _sequence(self, choice: tuple[_Source, ...]) -> dict[str, Any]:
        rng, mixture, only_open = self._rng, self._mixture, not len(choice[0].track.closed)
        is_simulated = choice[0].track.person < 0
        share = _SIMULATED_WITH_ARTIFACTS if is_simulated else _WITH_ARTIFACTS
        has_artifacts = rng.random() < share
        stays_open = only_open or (has_artifacts and rng.random() < mixture.open_artifact_share)
        sites = [source.track.site for source in choice]
        # Without a calibration, noise is too like a calm forehead. A guard deals with that case.
        is_loose = rng.random() < _LOOSE and (self._calibrated or "forehead" not in sites)
        plan = self._plan(stays_open or is_loose)
        closed, since = plan.closed, plan.since
        if len(choice) == 1 and rng.random() < (
            _SIMULATED_SITE_UNKNOWN if is_simulated else _SITE_UNKNOWN
        ):
            sites = ["any"]
        knows_sign = "forehead" in sites and rng.random() < mixture.known_sign_share
        shows_lids = knows_sign and plan.has_steps
        lid_gains = [
            1.0 if source.track.site == "forehead" else rng.uniform(-1, 1) * _MOST_LIDS_AT_THE_BACK
            for source in (*choice, *choice)[:2]
        ]
        polarity = 0 if is_loose else 1 if knows_sign or rng.random() > _INVERTED else -1
        rest = choice[0].rest
        steps = [
            r.take(rng.integers(len(r)) + np.arange(_STEPS), mode="wrap") for r in rest if len(r)
        ]
        both = (*choice, *choice)[:2]  # a lone electrode fills the second place too, unused
        # Artifacts come in both states, or the calm after one would come to mean closed eyes.
        tracks = [
            (t.noisy_opened, t.noisy_closed) if has_artifacts else (t.opened, t.closed)
            for t in (source.track for source in both)
        ]
        opened = np.array([track[0][steps[0]] for track in tracks])
        if is_loose:
            opened = np.array([self._loose[n] for n in rng.integers(len(self._loose), size=2)])
        states = np.array([opened, opened if only_open else [t[1][steps[1]] for t in tracks]])
        borrowed_share = rng.uniform(0, mixture.most_borrowed_share)
        reaction = self._towards_another(choice, "reaction", borrowed_share)
        states[1] += reaction[:, np.newaxis]
        offsets = rng.normal(0, mixture.noise_sd, (2, COUNT)) + self._drift(mixture.drift_share)
        gains = np.zeros(2)
        if not self._calibrated:  # a calibration would take these out again
            _shift_peak(states, rng.uniform(-_MOST_PEAK_SHIFT_BINS, _MOST_PEAK_SHIFT_BINS))
            change = self._other_amplifier(choice)
            offsets[:, :POWERS] += change
            gains = np.exp(change[:, :3].mean(axis=1) / 2)
        arrived = _ARRIVAL[np.minimum(since, len(_ARRIVAL) - 1)]
        return {
            "states": states,
            "closed_share": np.where(closed[:, np.newaxis], arrived, 1 - arrived),
            "offsets": offsets,
            "gains": np.ones(2) if self._calibrated else gains,
            "closed": closed,
            "lids": plan.lids,
            "lid_gains": polarity * np.array(lid_gains),
            "knows_sign": knows_sign,
            "is_noise": ~closed & (is_loose or (is_simulated and not self._calibrated)),
            "was_closed": rng.random() < mixture.closed_before_share,
            "weights": _step_weights(since, 1 if shows_lids else mixture.reaction_weight),
            "is_calm": (since > _REACTION_STEPS) & (np.arange(_STEPS) > _REACTION_STEPS),
            "sites": [SITES.index(site) for site in (*sites, *sites)[:2]],
            "is_pair": len(choice) == 2,
            "numbers": list(map(self._fitted, both, sites * 2, reaction, self._drift(_CONFOUND))),
        }

    def _plan(self, only_open: bool) -> _Plan:
        rng = self._rng
        is_steady = only_open or rng.random() < self._mixture.steady_share
        plans = self._steady[not only_open and rng.random() < 0.5] if is_steady else self._changing
        return plans[rng.integers(len(plans))]

    def _drift(self, size: float) -> Floats:
        """Between two means of one state, for each electrode."""
        draws = self._rng.standard_normal(COUNT) + self._rng.standard_normal((2, COUNT))
        return np.asarray(size * self._rng.uniform(0, 2) * draws @ self._drift_root.T)

    def _towards_another(self, choice: tuple[_Source, ...], trait: str, share: float) -> Floats:
        """For each electrode, what moves a trait this share of the way to that of someone else."""
        change = np.zeros((2, COUNT))
        if _is_real_in_both_states(choice):
            others = self._alike[_kind(choice)]
            pairs = zip(others[self._rng.integers(len(others))], choice, strict=True)
            gaps = np.array([getattr(other, trait) - getattr(own, trait) for other, own in pairs])
            change[:, :POWERS] = share * gaps[:, :POWERS]
        return change

    def _other_amplifier(self, choice: tuple[_Source, ...]) -> Floats:
        """Another gain and tilt, and some or all of another person's spectrum."""
        rng = self._rng
        share = 1.0 if rng.random() < _BORROWED_SPECTRUM else rng.random()
        return np.asarray(
            rng.normal(0, _GAIN)
            + rng.normal(0, _OWN_GAIN, (2, 1))
            + rng.normal(0, _TILT) * _LOG_FREQUENCY
            + self._towards_another(choice, "spectrum", share)[:, :POWERS]
        )

    def _fitted(self, source: _Source, site: str, reaction: Floats, drift: Floats) -> Floats:
        """The numbers that the detector would hold for this electrode.

        `drift` comes between the calibration's two recordings, and passes for part of the reaction.
        """
        if not self._calibrated:
            return self._typical
        if (key := (id(source), site)) not in self._calibrations:
            track, (opened, closed) = source.track, source.known
            examples = Examples(site, track.opened[opened], track.closed[closed])
            self._calibrations[key] = Calibration(examples, self._tables)
        return self._calibrations[key].numbers(-drift / 2, reaction + drift / 2)


def _is_real_in_both_states(choice: tuple[_Source, ...]) -> bool:
    return choice[0].track.person >= 0 and len(choice[0].track.closed) > 0


def _kind(choice: tuple[_Source, ...]) -> tuple[str, ...]:
    return tuple(source.track.site for source in choice)


def _schedule(rng: np.random.Generator) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
    """At each step, whether the eyes are closed, and how many steps ago that changed."""
    spells = np.exp(rng.uniform(np.log(_SHORTEST_SPELL), np.log(_LONGEST_SPELL), 12))
    spells[0] *= rng.uniform(0.5, 1)
    changes = np.r_[-_STEPS, np.cumsum(spells).astype(int)]
    passed = np.searchsorted(changes, np.arange(_STEPS), "right") - 1
    return (passed + (rng.random() > _STARTING_OPEN)) % 2 == 1, np.arange(_STEPS) - changes[passed]


def _step_weights(since: NDArray[np.intp], reaction_weight: float) -> Floats:
    """Steps count for less just after a change, and at the start of a sequence."""
    by_age = np.full(_REACTION_STEPS + 1, reaction_weight)
    by_age[:_UNSCORED_STEPS], by_age[-1] = 0, 1
    ages = np.minimum([since, np.arange(_STEPS)], _REACTION_STEPS)
    return np.asarray(by_age[ages].prod(axis=0))


def _shift_peak(states: Floats, bins: float) -> None:
    """Moves the 1 Hz bands along, as if the person's alpha were a little faster or slower."""
    first = 3 if bins > 0 else 5
    widths = [last - first + 1 for first, last in BANDS]
    neighbours = states[..., first : first + 8] - np.log(widths[first : first + 8])
    states[..., 4:12] += abs(bins) * (neighbours - states[..., 4:12])
