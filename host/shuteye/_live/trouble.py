"""Notices that the switch has stopped working, which otherwise looks just like open eyes."""

UNKNOWN_FOR_S = 10.0
LOW_BATTERY_V = 3.5
_CHARGED_V = 3.6  # so that a battery at the limit is reported once
_RECOVERED_S = 3.0  # a signal that is good only for moments has not recovered


class TroubleWatch:
    """Gives each reason once, and again only after it has cleared."""

    def __init__(self, now_s: float) -> None:
        self.unknown_for_s = UNKNOWN_FOR_S
        self.reasons: set[str] = set()
        self._now_s, self._unknown_s, self._known_s = now_s, 0.0, 0.0

    def update(
        self, now_s: float, lost_link: str | None, battery_v: float | None, doubt: str | None
    ) -> list[tuple[str, str]]:
        """Each new reason, and its text. `doubt` is why the state is unknown, if it is."""
        step_s, self._now_s = now_s - self._now_s, now_s
        self._known_s = 0.0 if doubt else self._known_s + step_s
        if doubt and not lost_link:
            self._unknown_s += step_s
        elif lost_link or self._known_s >= _RECOVERED_S:
            self._unknown_s = 0.0
            self.reasons.discard("unknown")
        if not lost_link:
            self.reasons.discard("link_lost")
        if battery_v is not None and battery_v >= _CHARGED_V:
            self.reasons.discard("battery_low")

        present = {}
        if lost_link:
            present["link_lost"] = f"the link is lost: {lost_link}"
        if battery_v is not None and battery_v < LOW_BATTERY_V:
            present["battery_low"] = f"the battery is low, at {battery_v:.2f} V; charge it"
        if doubt and self._unknown_s >= self.unknown_for_s:
            present["unknown"] = f"the state has been unknown for {self.unknown_for_s:g} s: {doubt}"
        new = [(reason, text) for reason, text in present.items() if reason not in self.reasons]
        self.reasons.update(present)
        return new
