"""Each electrode's features by state, and what the population has in common."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from shuteye._config.sites import site_of
from shuteye._core.signals import Floats
from shuteye._methods.eyes import learned_rule
from shuteye._methods.eyes.learned_rule import Measured
from shuteye._methods.eyes.lids import inverted, sign_of_blinks
from shuteye_shared import config
from shuteye_shared.features import COUNT, FLUSH_STEPS
from shuteye_shared.model import SITES

from .artifacts import bursts_uv
from .people import Person
from .simulated import LOOSE_RATE_HZ, loose_electrode_uv

CALIBRATION_STEPS = 100
_REACTION_S = 2.0
_LEAST_PRIOR_STEPS = 80
_DRIFT_WEIGHT, _RIDGE = 2.0, 0.05


@dataclass(frozen=True)
class Track:
    """One electrode. A person's tracks have the same steps, so that two can be used together."""

    person: int
    """Negative for a simulated one."""
    fold: int
    site: str
    opened: Floats
    closed: Floats
    noisy_opened: Floats
    """The same steps, with artifacts added."""
    noisy_closed: Floats


def tracks_of(number: int, person: Person, rng: np.random.Generator) -> list[Track]:
    steps: list[dict[str, list[Floats]]] = [defaultdict(list) for _ in person.channels]
    for run in person.runs:
        found = [measure(x, person.rate) for x in run.samples_uv]
        time_s = found[0][1]
        usable = np.all([each.good_steps > FLUSH_STEPS for each, _ in found], axis=0)
        inside = {state: np.zeros(len(time_s), bool) for state in ("open", "closed")}
        for label in run.labels:
            start_s = label.start_s + _REACTION_S * (label.start_s > 0)
            inside[label.state] |= usable & (time_s >= start_s) & (time_s < label.end_s)
        for x, (clean, _), own in zip(run.samples_uv, found, steps, strict=True):
            noisy, _ = measure(x + bursts_uv(len(x), person.rate, rng), person.rate)
            for state, field in (("open", "opened"), ("closed", "closed")):
                own[field].append(clean.features[inside[state]])
                own[f"noisy_{field}"].append(noisy.features[inside[state]])
    tracks = [
        Track(
            number,
            person.fold,
            site_of(name),
            **{field: np.vstack(parts) for field, parts in own.items()},
        )
        for name, own in zip(person.channels, steps, strict=True)
    ]
    return _upright(tracks)


def loose_features(rng: np.random.Generator) -> Floats:
    """A row for each step of a loose electrode, once the filters have settled."""
    return measure(loose_electrode_uv(rng), LOOSE_RATE_HZ)[0].features[2 * FLUSH_STEPS :]


def population_tables(tracks: list[Track]) -> dict[str, Floats]:
    """What a wearer's discriminant is held near, for each site."""
    tracks = [t for t in tracks if min(len(t.opened), len(t.closed)) > _LEAST_PRIOR_STEPS]
    tables = {
        "centre": np.mean([x.mean(axis=0) for t in tracks for x in (t.opened, t.closed)], axis=0)[
            np.newaxis
        ]
    }
    for site in SITES:
        chosen = [track for track in tracks if site in ("any", track.site)]
        per_person = Counter(track.person for track in chosen)
        weights = [1 / per_person[track.person] for track in chosen]
        shifts = np.array([t.closed.mean(axis=0) - t.opened.mean(axis=0) for t in chosen])
        between, drift = np.cov(shifts.T, aweights=weights), _drift(chosen, weights)
        within = [(np.cov(t.opened.T) + np.cov(t.closed.T)) / 2 for t in chosen]
        # A measured shift is the true one plus the drift of two means.
        measured = between + 2 * drift + 1e-3 * np.eye(COUNT)
        tables[f"shift {site}"] = np.average(shifts, 0, weights)[np.newaxis]
        tables[f"trust {site}"] = np.linalg.solve(measured, between).T
        tables[f"within {site}"] = np.average(within, 0, weights)
        tables[f"drift {site}"] = _DRIFT_WEIGHT * drift + _RIDGE * np.eye(COUNT)
    return tables


def drift_root(tables: dict[str, Floats]) -> Floats:
    """Times standard normal numbers, it gives the drift between two means of one state."""
    drift = (tables["drift any"] - _RIDGE * np.eye(COUNT)) / _DRIFT_WEIGHT
    return np.asarray(np.linalg.cholesky(drift + 1e-4 * np.eye(COUNT)), np.float64)


def _drift(tracks: list[Track], weights: list[float]) -> Floats:
    """The covariance between the means of 25 s stretches of one state."""
    found = [
        (np.cov(x[: count * CALIBRATION_STEPS].reshape(count, -1, COUNT).mean(axis=1).T), weight)
        for track, weight in zip(tracks, weights, strict=True)
        for x in (track.opened, track.closed)
        if (count := len(x) // CALIBRATION_STEPS) > 1
    ]
    return np.asarray(np.average([each for each, _ in found], 0, [weight for _, weight in found]))


def measure(x: Floats, rate: float) -> tuple[Measured, Floats]:
    return learned_rule.measure(x, rate, config.defaults())


def _upright(tracks: list[Track]) -> list[Track]:
    """Some amplifiers invert the signal, and the network is to know it one way up."""
    foreheads = [track for track in tracks if track.site == "forehead" and len(track.opened)]
    if not foreheads or sign_of_blinks(foreheads[0].opened) >= 0:
        return tracks
    return [
        Track(
            t.person,
            t.fold,
            t.site,
            *map(inverted, (t.opened, t.closed, t.noisy_opened, t.noisy_closed)),
        )
        for t in tracks
    ]
