"""A wearer's linear discriminant, held near the population's where 25 s cannot say more."""

import math
from dataclasses import dataclass

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.calibration import OWN_SHARE
from shuteye_shared.features import ALPHA

LEAST_SEPARATION_SQUARED = 1e-3


@dataclass(frozen=True)
class Examples:
    """One electrode's features, a row for each usable step."""

    site: str
    opened: Floats
    closed: Floats

    def covariance(self) -> Floats:
        deviations = np.vstack([x - x.mean(axis=0) for x in (self.opened, self.closed)])
        return np.asarray(deviations.T @ deviations / len(deviations))


def fit_numbers(examples: Examples, tables: Tables) -> list[float]:
    """What the setting `calibration` holds for this electrode."""
    opened, closed = examples.opened.mean(axis=0), examples.closed.mean(axis=0)
    within = OWN_SHARE * examples.covariance() + (1 - OWN_SHARE) * tables[f"within {examples.site}"]
    shift, direction = _discriminant(closed - opened, within, examples.site, tables)
    log_separation = math.log(max(float(direction @ shift), LEAST_SEPARATION_SQUARED)) / 2
    return [*(opened + closed) / 2, *direction, log_separation, shift[ALPHA] - 1]


def held_out_separation(electrodes: list[Examples], tables: Tables) -> float:
    """How far apart the states are in each half, in SD, along a fit to the other half."""
    distances, variances = np.zeros(2), np.zeros(2)
    for each in electrodes:
        halves = zip(np.array_split(each.opened, 2), np.array_split(each.closed, 2), strict=True)
        shifts = [closed.mean(axis=0) - opened.mean(axis=0) for opened, closed in halves]
        for half in (0, 1):
            _, direction = _discriminant(
                shifts[half], tables[f"within {each.site}"], each.site, tables
            )
            distances[half] += direction @ shifts[1 - half]
            variances[half] += direction @ each.covariance() @ direction
    return float(np.mean(distances / np.sqrt(variances + LEAST_SEPARATION_SQUARED)))


def accuracy_to_expect(separation_sd: float, steepness: float) -> float:
    return 0.5 + 0.5 * math.tanh(steepness * separation_sd)


def _discriminant(
    measured: Floats, within: Floats, site: str, tables: Tables
) -> tuple[Floats, Floats]:
    """The shift from open to closed, shrunk towards the usual one, and the weights that see it."""
    usual = tables[f"shift {site}"][0]
    shift = usual + tables[f"trust {site}"] @ (measured - usual)
    return shift, np.asarray(np.linalg.solve(within + tables[f"drift {site}"], shift), np.float64)
