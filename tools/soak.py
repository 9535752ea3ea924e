"""Run the firmware for hours of virtual time, and check its heap and every sample's place.

The chip's clock drifts, and stalls, loose electrodes, flash writes and calibrations come in turn.
The exit code is 1 if the heap grew or anything went uncounted.

Example:
  python tools/soak.py --hours 8
"""

import argparse
import json
import sys
from collections import Counter

import numpy as np

from shuteye._cli.options.common import positive_number
from shuteye._cli.terminal.output import print_figures, progress
from shuteye._config.wiring import load_wiring
from shuteye._link.client import Client
from shuteye._link.messages import DecisionMessage, Message, SamplesMessage, StatusMessage
from shuteye._virtual import rig as rig_module
from shuteye._virtual.electrodes import ElectrodeSignal, simulated_wearer
from shuteye._virtual.lockstep import RigLink
from shuteye_shared.protocol import FULL_SCALE_COUNTS

_SLICE_S = 0.5
_ROUND_S = 180
_CLOCKS_PPM = (5_000, -5_000, 25_000, -25_000)  # each for a quarter of the run
_STALLS_MS = (5, 40, 300, 900)
_LOOP_SAMPLES = 60_000
_MOST_GROWTH_BYTES = 512
_MOST_RATE_ERROR_PPM = 200

# MicroPython's small integers end at 2^30, and a u32 at 2^32.
# The virtual board itself starts ticks_ms and ticks_us just short of their wraps.
_INDEX_START, _COUNT_START = 2**32 - 5_000, 2**30 - 10
_NEAR_THE_WRAPS = f"""
import guest.entry as entry
def _wind_on(sensor, by=2**30 - 5_000):
    sensor.index += {_INDEX_START}
    sensor.samples_lost += {_COUNT_START}
    sensor.capture._counted_from += by
    sensor.capture._taken += by
    sensor._timed = None
_wind_on(entry.app.sensor)
"""


class _Soak:
    def __init__(self, rig: rig_module.Rig, wearer_uv: np.ndarray) -> None:
        self.rig, self.link = rig, RigLink(rig, _SLICE_S)
        self.client = Client(self.link)
        rig.runtime.execute(_NEAR_THE_WRAPS)
        self.first_index = self.next_index = self.client.subscribe()
        self.true_counts = wearer_uv / self.client.uv_per_count
        self.tally: Counter[str] = Counter()
        self.status: dict[str, object] = {}
        self.heap_bytes: list[int] = []
        self.rate_error_ppm = 0.0
        self.most_backlog = 0

    def round(self, number: int, clock_ppm: int) -> None:
        end_s = self.rig.now_s + _ROUND_S
        self.listen(10, clock_ppm=clock_ppm)
        self.listen(10, stall_ms=_STALLS_MS[number % len(_STALLS_MS)])
        self.listen(2, electrode_off=True)
        self.listen(5, electrode_off=False)
        mode = ("follow", "pulse", "toggle")[number % 3]
        self.client.request("configure", settings={"output_mode": mode}, reset=True)
        self.client.request("calibrate", seconds=8)
        self.listen(end_s - self.rig.now_s - 2)
        self.tally["calibrations_run"] += "seconds_left" not in str(self.status["calibration"])
        measured_ppm = (float(str(self.status["measured_rate_hz"])) / 250 - 1) * 1e6
        self.rate_error_ppm = max(self.rate_error_ppm, abs(measured_ppm - clock_ppm))
        # The least of a few looks, since a queue may hold a frame at any one of them.
        self.heap_bytes.append(min(self.live_heap_bytes() for _ in range(4)))

    def listen(self, seconds: float, **events: object) -> None:
        self.link.events, end_s = events, self.rig.now_s + seconds
        while self.rig.now_s < end_s:
            for message in self.client.poll():
                self.note(message)
            backlog = self.rig.report["conversions"] - (self.next_index - _INDEX_START)
            self.most_backlog = max(self.most_backlog, backlog)

    def note(self, message: Message) -> None:
        if isinstance(message, SamplesMessage):
            counts = message.counts[:, 0]
            places = message.index - _INDEX_START + np.arange(len(counts))
            wrong = abs(counts - self.true_counts[places % _LOOP_SAMPLES]) > 1
            self.tally["samples_wrong"] += int(
                np.sum(wrong & (counts != FULL_SCALE_COUNTS - 1))
            )  # not loose
            self.tally["samples_repeated"] += max(0, self.next_index - message.index)
            self.tally["samples_received"] += len(counts)
            self.next_index = message.index + len(counts)
        elif isinstance(message, DecisionMessage):
            self.tally[f"decisions_{message.state}"] += 1
        elif isinstance(message, StatusMessage):
            self.status = message.fields
            self.tally["faults"] += bool(message.fields["fault"])

    def live_heap_bytes(self) -> int:
        """Of the firmware and the modelled hardware together, less the signal still to play.

        The model's log of pin changes is emptied too: its times outgrow small integers.
        """
        self.listen(_SLICE_S / 2)
        execute, signal = self.rig.runtime.execute, "entry.hardware.head.signal_uv"
        execute("entry.hardware._changes = {'led': [], 'output': []}")
        held = execute(f"print({signal}); {signal} = []; sys.modules['gc']._real.collect()")
        live_bytes = int(execute("print(sys.modules['gc'].mem_alloc())"))
        execute(f"{signal} = __import__('json').loads({json.dumps(held.strip())})")
        return live_bytes

    def figures(self) -> dict[str, float]:
        report, lost = self.rig.report, int(str(self.status["samples_lost"])) - _COUNT_START
        missing = self.next_index - self.first_index - self.tally["samples_received"]
        settled = self.heap_bytes[len(self.heap_bytes) // 10 :]  # by then all has been loaded once
        half = len(settled) // 2
        return {
            "hours": round(self.rig.now_s / 3600, 2),
            **dict(sorted(self.tally.items())),
            "samples_missing": missing,
            "samples_counted_lost": lost,
            "conversions_never_read": report["conversions"] - report["frames_read"],
            "frames_shed": int(str(self.status["frames_shed"])),
            "most_backlog_samples": self.most_backlog,
            "worst_rate_error_ppm": round(self.rate_error_ppm),
            "heap_growth_bytes": min(settled[-half:]) - min(settled[: half or 1]),
            "heap_range_bytes": max(settled) - min(settled),
            "boots": report["boots"],
            "chip_violations": len(report["violations"]),
        }


def failures(figures: dict[str, float]) -> list[str]:
    limits = dict.fromkeys(
        ("samples_wrong", "samples_repeated", "frames_shed", "faults", "chip_violations"), 0
    ) | {
        "boots": 1,
        "heap_growth_bytes": _MOST_GROWTH_BYTES,
        "worst_rate_error_ppm": _MOST_RATE_ERROR_PPM,
        "most_backlog_samples": 500,
    }
    found = [f"{name} is above {most}" for name, most in limits.items() if figures[name] > most]
    if figures["samples_missing"] != figures["samples_counted_lost"]:
        found.append("the samples that are missing are not those that were counted")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--hours", type=positive_number, default=8.0)
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    rounds = max(1, round(args.hours * 3600 / _ROUND_S))
    rig_module.LONGEST_SLICE_S = _SLICE_S  # fewer, longer requests
    wearer_uv = simulated_wearer().take(_LOOP_SAMPLES, 250)  # a recording, which follows no cue
    rig = rig_module.Rig(
        ElectrodeSignal(wearer_uv, 250), runtime="micropython", board=load_wiring("devkit")
    )
    with rig, progress("soaking") as show:
        soak = _Soak(rig, wearer_uv)
        for number in range(rounds):
            soak.round(number, _CLOCKS_PPM[number * len(_CLOCKS_PPM) // rounds])
            show((number + 1) / rounds)
        figures = soak.figures()
    print_figures(figures, args.json)
    for failure in failures(figures):
        print("soak:", failure, file=sys.stderr)
    return int(bool(failures(figures)))


if __name__ == "__main__":
    sys.exit(main())
