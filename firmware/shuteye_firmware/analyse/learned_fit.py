"""A wearer's linear discriminant for the learned rule: the host's fit, from running sums.

Only in a pause.
"""

import math

from micropython import const
from ulab import numpy as np

from shuteye_shared import calibration, model
from shuteye_shared.features import ALPHA, COUNT
from shuteye_shared.protocol import QUALITIES

from .tables import table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .learned_sums import Examples, Sums

_STEPS_PER_S = const(4)
_LEAST_SEPARATION_SQUARED = const(1e-3)
_MOST_ITERATIONS = const(40)
_SOLVED = const(1e-9)  # the residual's square, against the right side's


def finish(settings: "dict[str, Any]", sums: "Sums") -> "tuple[dict[str, Any], dict[str, Any]]":
    """The settings to change, which are none after a failure, and the figures to publish."""
    sites, closings = calibration.sites_of(settings, len(sums.electrodes)), sums.closings
    halves = (0, closings // 2), (closings // 2, closings)
    numbers, held_out = [], np.zeros((2, 2))  # for each half, the distance and its variance
    for site, each in zip(sites, sums.electrodes):
        for closed in (0, 1):
            is_enough = each.steps(closed) >= calibration.LEAST_USABLE_S * _STEPS_PER_S
            if not (is_enough and all(each.steps(closed, *half) for half in halves)):
                name = ("open", "closed")[closed] + (" " + site) * (len(sites) - 1)
                cause = QUALITIES[each.faults[closed]]
                return {}, {"advice": f"the eyes-{name} signal was {cause}; check the electrodes"}
        priors, shifts = _priors(site), [each.mean(1, *h) - each.mean(0, *h) for h in halves]
        held_out += np.array([_held_out(each, priors, shifts[n], shifts[1 - n]) for n in (0, 1)])
        numbers.append((site, _numbers(each, priors)))
    separation = sum(row[0] / math.sqrt(row[1] + _LEAST_SEPARATION_SQUARED) for row in held_out) / 2
    steepness = table("accuracy")[0, 0] / model.SCALE
    accuracy = 0.5 + 0.5 * math.tanh(steepness * separation)
    is_usable, remedy = calibration.judge(accuracy, numbers)
    # A fit to noise would find that noise again in each closing.
    seen = [is_usable and _is_seen(n, sums.electrodes, numbers) for n in range(closings)]
    figures: dict[str, Any] = {
        "separation": round(float(separation), 1),
        "accuracy": round(accuracy, 2),
        "closings": closings,
        "closings_seen": sum(seen),
    }
    if remedy:
        figures["advice"] = remedy
    if not is_usable:
        return {}, figures
    changes = dict(calibration.SETTINGS)
    changes["calibration"] = calibration.encode(numbers)
    changes["lid_sign"] = calibration.agreed_sign(sums.lid_moves())
    inputs = settings["channel"], settings["forehead_channel"]
    changes["calibrated_on"] = "-".join([f"ch{number}" for number in inputs if number])
    return changes, figures


def _priors(site: str) -> "list[np.ndarray]":
    return [table(name + site) for name in ("shift ", "trust ", "within ", "drift ")]


def _numbers(each: "Examples", priors: "list[np.ndarray]") -> list[float]:
    """What the setting `calibration` holds for this electrode."""
    opened, closed = each.mean(0), each.mean(1)
    shift, direction = _discriminant(each, priors, closed - opened, calibration.OWN_SHARE)
    log_separation = math.log(max(np.dot(direction, shift), _LEAST_SEPARATION_SQUARED)) / 2
    return list((opened + closed) / 2) + list(direction) + [log_separation, shift[ALPHA] - 1]


def _held_out(
    each: "Examples", priors: "list[np.ndarray]", fitted: "np.ndarray", other: "np.ndarray"
) -> list[float]:
    """The length of one half's shift along a fit to the other's, and its variance."""
    _, direction = _discriminant(each, priors, fitted, 0)
    return [np.dot(direction, other), np.dot(direction, _covariance_times(each, direction))]


def _is_seen(closing: int, electrodes: "list[Examples]", fits: "list[Any]") -> bool:
    """Whether it lies at least half as far from the open eyes before it as the fit expects."""
    moved = expected = 0.0
    for each, (_, numbers) in zip(electrodes, fits):
        if min(each.counts[2 * closing : 2 * closing + 2]):
            shift = each.mean(1, closing, closing + 1) - each.mean(0, closing, closing + 1)
            moved += np.dot(np.array(numbers[COUNT : 2 * COUNT]), shift)
            expected += math.exp(2 * numbers[-2])
    return bool(moved > expected / 2)


def _covariance_times(each: "Examples", vector: "np.ndarray") -> "np.ndarray":
    return np.dot(each.products, vector) / sum(each.counts)


def _discriminant(
    each: "Examples", priors: "list[np.ndarray]", measured: "np.ndarray", own_share: float
) -> "tuple[Any, Any]":
    """The shift, shrunk towards the usual one, and the weights that see it."""
    usual, trust, within, drift = priors
    shift = usual[0] * (1 / model.SCALE)  # some builds of ulab divide integers as integers
    shift += np.dot(trust, measured - shift) / model.SCALE

    def times(vector: "np.ndarray") -> "np.ndarray":
        total = (np.dot(within, vector) * (1 - own_share) + np.dot(drift, vector)) / model.SCALE
        return total + _covariance_times(each, vector) * own_share

    # Conjugate gradients, which needs no matrix of its own.
    solution, residual, way = np.zeros(COUNT), shift.copy(), shift.copy()
    size = first_size = np.dot(residual, residual)
    for _ in range(_MOST_ITERATIONS):
        if size <= _SOLVED * first_size:
            break
        image = times(way)
        stride = size / np.dot(way, image)
        solution += way * stride
        residual -= image * stride
        before, size = size, np.dot(residual, residual)
        way = residual + way * (size / before)
    return shift, solution
