"""What the output must do. The firmware, the host and the phone's demo are each held to it."""

from typing import NamedTuple

import pytest

from shuteye_shared import config

TICK_MS = 10
_STATES = {"o": "open", "c": "closed", "u": "unknown"}


class Case(NamedTuple):
    mode: str
    closings: int
    after_s: float
    spells: str
    """Each is a state's initial and its seconds."""
    output_s: list[float]
    """When the output goes on, off, on and so on."""
    awaiting_s: list[float]
    """Likewise for the wait for a second closing."""

    @property
    def settings(self):
        rule = {"output_mode": self.mode, "output_after_s": self.after_s}
        return config.defaults() | rule | {"output_closings": self.closings}

    @property
    def states(self):
        """At each tick."""
        return [
            _STATES[spell[0]]
            for spell in self.spells.split()
            for _ in range(round(float(spell[1:]) * 1000 / TICK_MS))
        ]

    def check(self, levels):
        """`levels` has the output and the wait, at each tick."""
        output_s, awaiting_s = map(edges_s, zip(*levels, strict=True))
        assert output_s == pytest.approx(self.output_s, abs=0.021)
        assert awaiting_s == pytest.approx(self.awaiting_s, abs=0.021)


def edges_s(levels):
    pairs = zip([False, *levels], levels, strict=False)
    return [tick * TICK_MS / 1000 for tick, (before, now) in enumerate(pairs) if before != now]


_CASES = {
    "follow mirrors the eyes": Case("follow", 1, 0, "c1 o.5 c1 u1", [0, 1, 1.5, 2.5], []),
    "a dwell drops short closings": Case("follow", 1, 2, "o4 c1 o1 c3 o1", [8, 9], []),
    "one pulse a closing": Case("pulse", 1, 0, "o4 c2 o2 c1", [4, 4.5, 8, 8.5], []),
    "a flicker is no new closing": Case("toggle", 1, 0, "o4 c1 o.5 c1 o2 c1", [4, 8.5], []),
    "unknown clears a toggle": Case("toggle", 1, 0, "o4 c1 u1 c1", [4, 5], []),
    "settling does not arm": Case("pulse", 1, 0, "u1 o2 c1 o2 c1", [6, 6.5], []),
    "one of two does nothing": Case("follow", 2, 0, "o4 c2 o9", [], [4, 12]),
    "two follow": Case("follow", 2, 0, "o4 c1 o2 c3 o1", [7, 10], [4, 7]),
    "two pulse": Case("pulse", 2, 0, "o4 c1 o2 c3", [7, 7.5], [4, 7]),
    "a toggle takes two each way": Case(
        "toggle", 2, 0, "o4" + " c1 o2" * 4, [7, 13], [4, 7, 10, 13]
    ),
    "a third is a first": Case("pulse", 2, 0, "o4 c1 o2 c1 o2 c1", [7, 7.5], [4, 7, 10]),
    "just in time": Case("pulse", 2, 0, "o4 c1 o5.9 c1", [10.9, 11.4], [4, 10.9]),
    "just too late": Case("pulse", 2, 0, "o4 c1 o6.1 c1", [], [4, 11, 11.1]),
    "the wait runs from the opening": Case("pulse", 2, 0, "o4 c20 o5 c1", [29, 29.5], [4, 29]),
    "a flicker is no second": Case("follow", 2, 0, "o4 c1 o.5 c9", [], [4, 11]),
    "unknown forgets the first": Case("pulse", 2, 0, "o4 c1 o1.5 u.2 o3.3 c1", [], [4, 6.5, 10]),
    "closed from the start is no first": Case("follow", 2, 0, "c2 o2 c1", [], [4]),
    "each must dwell": Case("pulse", 2, 2, "o4 c1 o2 c3 o2 c1 o1.5 c3", [16.5, 17], [9, 16.5]),
    "a dwell may outlast the wait": Case("pulse", 2, 8, "o4 c9 o5 c9", [26, 26.5], [12, 26]),
    "a short one buys no time": Case("pulse", 2, 2, "o4 c3 o5 c1.5 o2 c3", [], [6, 13.5, 17.5]),
}
each_output_case = pytest.mark.parametrize("case", _CASES.values(), ids=_CASES)
