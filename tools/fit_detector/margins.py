"""The margin that a closing needs: the least that keeps strangers' false closings under an aim.

Without a calibration it may come out below 0, and then lowers the threshold instead. With one,
that would only add false closings.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from shuteye._config.settings import Settings
from shuteye._core.signals import Floats
from shuteye._methods.eyes.learned_rule import MARGIN_PER_LOG_ODDS
from shuteye._methods.eyes.tables import Tables
from shuteye_shared.model import SITES

from .people import Person
from .trials import trials_of

_MARGINS = (-1.5, 0.0, 1.5, 3.0, 4.5, 6.0, 9.0)
_ROWS = (*SITES, "both")  # of the table `sum`, as shuteye_shared.model lays it out
# By mode and test, for each of those rows. People at a screen have no closed eyes to calibrate on.
_AIMS_AN_HOUR: dict[str, dict[str, tuple[float, ...]]] = {
    "default": {"rest": (48, 48, 48, 57), "task": (2.4, 2.4, 2.4, 3.0)},
    "calibrated": {"rest": (39, 39, 50, 30)},
}

# For a mode, site and test: each person's false closings an hour at each margin.
Rates = dict[tuple[str, str, str], list[list[float]]]


def false_closing_rates(people: list[Person], tables: Tables) -> Rates:
    """`tables` were fitted without these people, and need no margin yet."""
    rates: Rates = defaultdict(list)
    named = [trial for person in people for trial in trials_of(person)]
    for trial in named + [replace(each, site="any") for each in named if each.site != "both"]:
        modes: dict[str, Settings] = {"default": {}}
        if fitted := trial.calibrate(tables):
            modes["calibrated"] = fitted.settings
        for mode, changes in modes.items():
            for test in _AIMS_AN_HOUR[mode]:
                runs = [r for r in trial.tests.get(test, []) if r.labels[0].state == "open"]
                if test == "rest" and trial.is_behind_the_ear:
                    continue  # where the detector hardly works, whatever the margin
                scores = [trial.score(runs, changes | _acting_as(m), tables) for m in _MARGINS]
                if runs:
                    an_hour = [60 * (score.false_closings_per_min or 0) for score in scores]
                    rates[mode, trial.site, test].append(an_hour)
    return rates


def with_margins(tables: Tables, folds: list[Rates]) -> dict[str, Floats]:
    """A copy of `tables` whose closing margins meet every aim on the people of these folds."""
    needed = defaultdict(list)
    for key in {key for rates in folds for key in rates}:
        mode, site, test = key
        aim = _AIMS_AN_HOUR[mode][test][_ROWS.index(site)]
        an_hour = np.mean([person for rates in folds for person in rates[key]], axis=0)
        # Counts this small do not fall steadily, and interpolation needs them to.
        needed[mode, site].append(np.interp(-aim, -np.minimum.accumulate(an_hour), _MARGINS))
    found = {name: np.array(table) for name, table in tables.items()}
    for (mode, site), margins in needed.items():
        row = found[f"{mode} sum"][_ROWS.index(site)]
        margin = max(margins) if mode == "default" else max(*margins, 0)
        gain, offset, _ = row
        row[:] = gain, offset - min(margin, 0) / MARGIN_PER_LOG_ODDS, max(margin, 0)
    return found


def _acting_as(margin: float) -> Settings:
    return {"strictness": max(margin, 0), "sensitivity": math.exp(-min(margin, 0))}
