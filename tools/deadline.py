"""Run a virtual board whose work takes its estimated ESP32 time, and then stall it.

It prints the processor's busy share, and each stall's loss beside the board's count of it. The exit
code is 1 if a sample is lost without a stall, or if a count is wrong: by more than one for a stall
with --no-counter, and otherwise at all.

  python tools/deadline.py [--minutes 10] [--no-counter] [--collection-ms 25]
"""

import argparse
import sys

import numpy as np

from shuteye._link import messages
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.rig import Rig
from shuteye_shared import protocol

CASES: dict[str, dict[str, object]] = {
    "default": {},
    "two": {"forehead_channel": 2},
    "ssa": {"method": "ssa"},
}
STALLS_MS = (5, 5, 5, 9, 13, 40, 300)
_PRINT_CONVERSIONS = "print(sys.modules['main'].app.sensor.capture.conversions())"
_SETTLED_DECISIONS = 12
_LEAST_KNOWN_SHARE = 0.95


class _Host:
    def __init__(self, rig: Rig) -> None:
        self._rig, self._decoder = rig, protocol.Decoder()
        self._indices: list[int] = []
        self.states: list[str] = []
        self.counted = self.lost = self.missing = self.repeated = 0

    def listen(self, seconds: float, typed: bytes = b"", **events: object) -> None:
        for frame in self._decoder.feed(self._rig.run(seconds, typed, **events)):
            match messages.parse(*frame):
                case messages.SamplesMessage(index=index, counts=counts):
                    self._indices.extend(range(index, index + len(counts)))
                case messages.DecisionMessage(state=state):
                    self.states.append(state)
                case messages.StatusMessage(fields=fields):
                    self.counted = fields["samples_lost"]
        steps = np.diff(self._indices)
        self.missing, self.repeated = int(np.sum(steps[steps > 0] - 1)), int(np.sum(steps <= 0))
        # The chip's count of frames read would not do: the board drops one that is ambiguous.
        known = int(self._rig.runtime.execute(_PRINT_CONVERSIONS))
        self.lost = self.counted + self._rig.report["conversions"] - known

    def is_consistent(self) -> bool:
        return self.counted == self.missing and not self.repeated


def run(case: str, minutes: float, has_counter: bool, collection_ms: float | None) -> bool:
    hardware: dict[str, object] = {"charge_cpu_time": True, "has_counter": has_counter}
    if collection_ms:
        hardware |= {"collection_ms": collection_ms, "heap_in_psram": True}
    subscribe = {"do": "subscribe", "samples": "both", "lease_s": 86400}
    with Rig(simulated_wearer(), CASES[case], runtime="micropython", hardware=hardware) as rig:
        rig.run(3)
        before, host = rig.report, _Host(rig)
        rig.run(6)
        print(f"{case:8} busy with no host: {_busy_share(before, rig.report):.0%}")
        before = rig.report
        host.listen(minutes * 60, protocol.encode_json(protocol.COMMAND, subscribe))
        known = np.mean([state != "unknown" for state in host.states[_SETTLED_DECISIONS:]])
        print(
            f"{case:8} {minutes:g} minutes: {_busy_share(before, rig.report):.0%} busy, "
            f"{host.lost} lost, {host.counted} counted, a known state in {known:.1%}"
        )
        if collection_ms:
            return bool(known >= _LEAST_KNOWN_SHARE)
        results = [host.lost == host.counted == 0 and host.is_consistent()]
        for stall_ms in STALLS_MS:
            lost, counted = host.lost, host.counted
            host.listen(2.501, stall_ms=stall_ms)
            lost, counted = host.lost - lost, host.counted - counted
            print(f"{case:8} a stall of {stall_ms} ms: {lost} lost, {counted} counted")
            results.append(abs(lost - counted) <= (not has_counter) and host.is_consistent())
    return all(results)


def _busy_share(before: dict[str, int], after: dict[str, int]) -> float:
    return 1 - (after["idle_us"] - before["idle_us"]) / (after["now_us"] - before["now_us"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--case", choices=CASES, action="append", help="default: all")
    parser.add_argument("--no-counter", action="store_true", help="without machine.Counter")
    parser.add_argument(
        "--collection-ms",
        type=float,
        help="a slow heap. Samples are lost then, and 95 %% of the states must still be known",
    )
    args = parser.parse_args()
    results = [
        run(case, args.minutes, not args.no_counter, args.collection_ms)
        for case in args.case or CASES
    ]
    sys.exit(None if all(results) else "too much was lost, or a loss was miscounted")


if __name__ == "__main__":
    main()
