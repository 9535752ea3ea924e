"""Who may bond and when, and how long a central that has not may stay."""

from micropython import const

from .bonds import MOST_HOSTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ...pause import Pause
    from .bonds import Bonds
    from .peer import Peer

WINDOW_MS = const(60_000)
_STRANGER_MS = const(20_000)  # it holds the only place, but a slow phone needs time to prove itself
_PAIRING_LED = const(0x3333)


class Pairing:
    def __init__(
        self,
        peer: "Peer",
        bonds: "Bonds",
        pause: "Pause",
        show_notice: "Callable[[int, int, bool], None]",
    ) -> None:
        self._peer, self._bonds = peer, bonds
        self._pause, self._show_notice = pause, show_notice
        self.warning: str | None = None
        self.may_have_evicted = False
        self.window_ms = self._untrusted_ms = 0

    def open_window(self) -> None:
        self._peer.refuse_stranger()  # who would otherwise be first in line
        self._set_window(WINDOW_MS)

    def describe(self) -> "dict[str, Any]":
        """The reply to the command `bonds`."""
        present = self._peer.trusted and self._bonds.host
        bonds = [
            {"address": bytes(reversed(host[1:])).hex(":").upper(), "connected": host == present}
            for host in self._bonds.hosts()
        ]
        return {"bonds": bonds, "most_bonds": MOST_HOSTS, "window_s": -(-self.window_ms // 1000)}

    def erase_bonds(self) -> None:
        """The radio must restart afterwards."""
        with self._pause:
            from . import bond_file

            bond_file.erase()

    def keep_new_bond(self) -> None:
        """Stores the bond that a central has just made, if it was allowed to."""
        if self._bonds.has_new_host and self._peer.may_bond and not self._peer.refused:
            self.may_have_evicted = len(self._bonds.hosts()) == MOST_HOSTS
            self._bonds.keep()
            self._set_window(0)
            with self._pause:
                from . import bond_file

                self.warning = bond_file.save(self._bonds.kept)

    def forget_central(self) -> None:
        self._bonds.revert()
        self._bonds.host, self._untrusted_ms = None, 0

    def advance(self, passed_ms: int) -> None:
        peer = self._peer
        if self.window_ms:
            self._set_window(max(0, self.window_ms - passed_ms))
        is_waiting = peer.handle is not None and not (peer.trusted or peer.may_bond)
        self._untrusted_ms = self._untrusted_ms + passed_ms if is_waiting else 0
        if self._untrusted_ms > _STRANGER_MS:
            peer.refuse()

    def _set_window(self, duration_ms: int) -> None:
        self.window_ms = duration_ms
        self._peer.allow_bonding(duration_ms > 0)
        self._show_notice(_PAIRING_LED, duration_ms, False)
