"""The rule of the board's output pin, on the host. tests/live holds it to the firmware's panel."""

import math

from shuteye._config.settings import Settings

OUTPUT_SETTINGS = ("output_mode", "output_after_s", "output_pulse_s", "output_closings")

_ARMING_S = 1.0
_ARMING_AFTER_UNKNOWN_S = 3.0  # a detector that is settling may say open for a moment
_SECOND_WITHIN_S = 6.0  # from the opening, until the second closing begins

Change = tuple[float, bool]
"""When the output changed, and whether it went on."""


class OutputSwitch:
    """Times are the signal's, so the result does not depend on when anything arrived."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.is_on = self._is_armed = False
        self.awaits_second = False
        """With `output_closings` at 2: a first closing has counted, and another would fire."""
        self._state = "unknown"
        self._now_s = 0.0
        # When each will happen if the state stays as it is.
        self._arms_s = self._fires_s = self._pulse_ends_s = self._forgets_s = math.inf

    def tell(self, state: str, time_s: float) -> list[Change]:
        """The state from `time_s` on. What was due before, and not yet advanced to, is dropped."""
        self._now_s = now_s = max(self._now_s, time_s)
        changes = []
        if state != self._state:
            self._is_armed |= self._arms_s < now_s
            arming_s = _ARMING_AFTER_UNKNOWN_S if self._state == "unknown" else _ARMING_S
            self._arms_s = now_s + arming_s if state == "open" else math.inf
            after_s = self.settings["output_after_s"]
            self._fires_s = now_s + after_s if state == "closed" else math.inf
            self._state = state
            if state == "unknown" or self._forgets_s < now_s:
                self._await_second(False)
            elif state == "open" and self.awaits_second:
                self._forgets_s = min(self._forgets_s, now_s + _SECOND_WITHIN_S)
            # Unknown also clears a toggle, so that nothing comes back by itself.
            if state == "unknown" or self.settings["output_mode"] == "follow":
                changes = self._drive(False, min(now_s, self._pulse_ends_s))
        return changes + self.advance(math.nextafter(now_s, math.inf))

    def advance(self, until_s: float) -> list[Change]:
        """What happens before `until_s`, given that the state lasts until then."""
        changes = []
        while (due_s := min(self._fires_s, self._pulse_ends_s)) < until_s:
            self._now_s = max(self._now_s, due_s)
            changes += self._fire(due_s) if due_s == self._fires_s else self._drive(False, due_s)
        is_dwelling = self._fires_s < math.inf
        if self._forgets_s < until_s and not is_dwelling:
            self._await_second(False)
        return changes

    def _fire(self, time_s: float) -> list[Change]:
        mode, was_armed = self.settings["output_mode"], self._is_armed
        self._fires_s, self._is_armed = math.inf, False  # only eyes seen to open can fire again
        is_single = self.settings.get("output_closings", 1) == 1  # older firmware lacks it
        if not (was_armed or (is_single and mode == "follow")):
            return []
        self._await_second(not (is_single or self.awaits_second))
        if self.awaits_second:
            return []
        if mode == "pulse":
            self._pulse_ends_s = time_s + self.settings["output_pulse_s"]
        return self._drive(mode != "toggle" or not self.is_on, time_s)

    def _await_second(self, awaits: bool) -> None:
        self.awaits_second, self._forgets_s = awaits, math.inf

    def _drive(self, on: bool, time_s: float) -> list[Change]:
        was_on, self.is_on = self.is_on, on
        if not on:
            self._pulse_ends_s = math.inf
        return [] if on == was_on else [(time_s, on)]
