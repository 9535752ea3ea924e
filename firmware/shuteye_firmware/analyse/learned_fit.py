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

    from .learned_sums import Examples

_STEPS_PER_S = const(4)
_LEAST_SEPARATION_SQUARED = const(1e-3)
_MOST_ITERATIONS = const(40)
_SOLVED = const(1e-9)  # the residual's square, against the right side's


def finish(
    settings: "dict[str, Any]", electrodes: "list[Examples]"
) -> "tuple[dict[str, Any], dict[str, Any]]":
    """The settings to change, which are none after a failure, and the figures to publish."""
    sites = calibration.sites_of(settings, len(electrodes))
    numbers, held_out = [], np.zeros((2, 2))  # for each half, the distance and its variance
    for site, each in zip(sites, electrodes):
        for closed in (0, 1):
            is_enough = each.steps(closed) >= calibration.LEAST_USABLE_S * _STEPS_PER_S
            if not (is_enough and min(each.counts[2 * closed : 2 * closed + 2])):
                name = ("open", "closed")[closed] + (" " + site) * (len(sites) - 1)
                cause = QUALITIES[each.faults[closed]]
                return {}, {"advice": f"the eyes-{name} signal was {cause}; check the electrodes"}
        priors = _priors(site)
        held_out += np.array([_held_out(each, priors, half) for half in (0, 1)])
        numbers.append((site, _numbers(each, priors)))
    separation = sum(row[0] / math.sqrt(row[1] + _LEAST_SEPARATION_SQUARED) for row in held_out) / 2
    steepness = table("accuracy")[0, 0] / model.SCALE
    accuracy = 0.5 + 0.5 * math.tanh(steepness * separation)
    figures: dict[str, Any] = {
        "separation": round(float(separation), 1),
        "accuracy": round(accuracy, 2),
    }
    is_usable, remedy = calibration.judge(accuracy, numbers)
    if remedy:
        figures["advice"] = remedy
    if not is_usable:
        return {}, figures
    changes = dict(calibration.SETTINGS)
    changes["calibration"] = calibration.encode(numbers)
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


def _held_out(each: "Examples", priors: "list[np.ndarray]", fitted: int) -> list[float]:
    """The distance between the other halves along a fit to these, and its variance."""
    sums, counts = each.sums, each.counts
    shifts = [sums[2 + half] / counts[2 + half] - sums[half] / counts[half] for half in (0, 1)]
    _, direction = _discriminant(each, priors, shifts[fitted], 0)
    variance = np.dot(direction, _covariance_times(each, direction))
    return [np.dot(direction, shifts[1 - fitted]), variance]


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
