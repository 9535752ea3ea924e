"""A transport that moves a rig on as it reads: no thread, no port, and the same run every time."""

from shuteye._virtual.rig import Rig


class RigLink:
    name = "the rig"

    def __init__(self, rig: Rig, slice_s: float = 0.1) -> None:
        self.rig = rig
        self.events: dict[str, object] = {}
        """What happens to the hardware at the next read: see Rig.run."""
        self._slice_s = slice_s
        self._typed = b""

    def read(self) -> bytes:
        typed, events, self._typed, self.events = self._typed, self.events, b"", {}
        return self.rig.run(self._slice_s, typed, **events)

    def write(self, data: bytes) -> None:
        self._typed += data

    def now_s(self) -> float:
        return self.rig.now_s

    def close(self) -> None:
        """The rig is its maker's to close."""
