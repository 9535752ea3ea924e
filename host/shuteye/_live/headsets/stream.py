"""Turns a headset's samples into the same events as a board's, by running the detector here."""

from dataclasses import replace

import numpy as np

from shuteye._core.signals import SWING_BLOCK_SAMPLES, Floats, moving_blocks, runs
from shuteye._live.events import SamplesEvent
from shuteye._live.headsets.link import HeadsetLink
from shuteye._live.headsets.losses import LossFinder, Run
from shuteye._live.headsets.montage import Montage, Wishes, to_counts
from shuteye._live.headsets.pace import Pace
from shuteye._live.headsets.source import Description, Rows, Source
from shuteye._live.stream import STALE_S, Stream
from shuteye._live.timeline import IMPOSSIBLE_LEAD_S
from shuteye._methods.eyes.detector import Detector
from shuteye_shared import config
from shuteye_shared.protocol import RAIL_COUNTS

_FIRST_LOOK_S = 0.1  # of signal, from which the unit is checked and the range chosen
_LONGEST_FED_GAP_S = 60.0  # after a longer one the detector starts afresh, which is quicker
_FLAT_S = 0.5
_LAST_ROW_S = 1.0  # after this long a silence, the first look makes do with what it has


class HeadsetStream(Stream):
    link: HeadsetLink

    def __init__(self, source: Source, wishes: Wishes, seconds: float | None = None) -> None:
        self.link, self._wishes = HeadsetLink(source), wishes
        try:
            self._begin_session()
            setup = self._montage.setup()
            super().__init__(self.link, setup, config.defaults() | wishes.settings, seconds)
            self._start_detector()
        except BaseException:
            self.link.close()
            raise
        if self._montage.guess:
            self._notice(self._montage.guess)

    def explain_silence(self) -> str:
        return f"no samples came from {self.link.name}; check that it is on and sending"

    @property
    def measured_rate(self) -> float | None:
        return self._pace.wrong_rate or super().measured_rate

    def _begin_session(self, true_rate: int | None = None) -> None:
        self._description = self.link.description
        description: Description = replace(
            self._description, rate=true_rate or self._description.rate
        )
        self._montage = Montage(self.link.name, description, self._wishes)
        self._losses = LossFinder(description.rate, description.counter)
        self._pace, self._is_mistimed = Pace(description.rate), False
        self._first_runs: list[Run] | None = []
        self._first_rows: list[Rows] = []
        self._unit_sample_uv: Floats | None = np.zeros(0)
        self._newest_uv: Floats | None = None

    def _start_detector(self) -> None:
        setup = self.timeline.setup
        self._detector = Detector(setup.rate, setup.settings)
        self._detector_index = self.timeline.index
        self._flat_samples = np.zeros(len(self._montage.electrodes))

    def _receive(self) -> None:
        rows = self.link.poll()
        self._place_marks()
        found = []
        if rows is not None:
            if self.link.description is not self._description:
                self._begin_session()
            self._heard_s = self.link.now_s()
            found = self._take(rows)
        if self._first_runs is not None:
            found = self._first_look()
        if found:
            self._watch_pace()
        for run in found:
            self._skip(self._plausible(run.lost_before), run.is_estimated)
            self._add(run.values)

    def _take(self, rows: Rows) -> list[Run]:
        found = self._losses.add(rows._replace(values=self._montage.to_microvolts(rows.values)))
        if self._description.is_live:
            count = len(rows.values) + sum(r.lost_before for r in found if not r.is_estimated)
            self._pace.add(count, rows.stamps_s[0], rows.stamps_s[-1], self._heard_s)
        if self._first_runs is not None:
            self._first_runs += found
            self._first_rows.append(rows)
        return found

    def _first_look(self) -> list[Run]:
        """A session's first runs, once they show the unit, the range and whether the rate is so."""
        count = sum(len(run.values) for run in self._first_runs or ())
        is_undecided = self._description.is_live and self._pace.needs_longer
        is_too_soon = is_undecided or count < _FIRST_LOOK_S * self._montage.rate
        if not count or (is_too_soon and self.link.now_s() - self._heard_s < _LAST_ROW_S):
            return []
        if (true_rate := self._pace.usual_rate) and not self._description.counter:
            self._notice(f"{self._both_rates(true_rate)}; it is taken as {true_rate} Hz")
            first_rows = self._first_rows
            self._begin_session(true_rate)
            for rows in first_rows:
                self._take(rows)
            self._pace = Pace(true_rate)  # it would think that they had all come at once
        found, self._first_runs, self._first_rows = self._first_runs or [], None, []
        self._join(found)
        return found

    def _both_rates(self, true_rate: float) -> str:
        stated_rate = self._description.rate
        return f"{self.link.name} states {stated_rate:g} Hz, but sends {true_rate:.0f} Hz"

    def _watch_pace(self) -> None:
        true_rate = self._pace.wrong_rate
        if true_rate and not self._is_mistimed:
            remedy = "the state is unknown until the sender's rate is put right"
            self._notice(f"{self._both_rates(true_rate)}; {remedy}")
        elif self._is_mistimed and not true_rate:
            self._notice("the rate is right again")
            self._start_detector()
        self._is_mistimed = bool(true_rate)

    def _check_unit(self, back_uv: Floats) -> None:
        """Once, on the first stretch that is not flat."""
        if self._unit_sample_uv is not None:
            sample_uv = np.concatenate([self._unit_sample_uv, back_uv[~np.isnan(back_uv)]])
            self._unit_sample_uv = sample_uv[-SWING_BLOCK_SAMPLES:]
            if len(sample_uv) >= SWING_BLOCK_SAMPLES and len(moving_blocks(sample_uv)):
                self._unit_sample_uv = None
                for note in self._montage.unit_notes(sample_uv):
                    self._notice(note)

    def _join(self, first_runs: list[Run]) -> None:
        """Nothing numbers the samples from one session to the next, so the clock must."""
        timeline, first_uv = self.timeline, np.concatenate([run.values for run in first_runs])
        self._montage.refuse_volts(first_uv)
        self._montage.make_room(first_uv)
        setup = self._montage.setup()
        if timeline.received:
            arrived_s = sum(run.lost_before + len(run.values) for run in first_runs) / setup.rate
            missed_s = timeline.overdue_s(self._heard_s) - arrived_s
            self._skip(max(1, round(missed_s * timeline.setup.rate)), True)
            timeline.clock.restart()
        if setup != timeline.setup:
            if timeline.received:
                self._notice("the headset's rate, range or channels have changed")
            timeline.change_setup(setup)
            self._start_detector()

    def _plausible(self, lost: int) -> int:
        """A sender whose clock leaps a day ahead has not lost a day."""
        overdue = self._overdue_samples()
        is_impossible = lost > overdue + IMPOSSIBLE_LEAD_S * self.timeline.setup.rate
        return max(1, overdue) if is_impossible and lost else lost

    def _skip(self, count: int, is_estimated: bool) -> None:
        for gap in self.timeline.skip(count, is_estimated):
            is_long = gap.duration_s > STALE_S
            if is_long and self.decision.state != "unknown":
                self._report_unknown("lost", gap.index)
            self._events.append(gap)
            if gap.duration_s > _LONGEST_FED_GAP_S:
                self._start_detector()
            else:
                lost_uv = np.full((gap.count, len(self._montage.electrodes)), np.nan)
                self._detect(lost_uv, is_heard=not is_long)

    def _add(self, samples_uv: Floats) -> None:
        """Some senders put NaN in the place of a lost sample."""
        done = 0
        electrodes_present = np.isfinite(samples_uv[:, self._montage.electrodes]).sum(axis=1)
        for start, stop in runs(electrodes_present > 0):
            self._skip(start - done, False)
            self._append(samples_uv[start:stop])
            done = stop
        self._skip(len(samples_uv) - done, False)

    def _append(self, samples_uv: Floats) -> None:
        timeline, electrodes = self.timeline, self._montage.electrodes
        self._check_unit(samples_uv[:, electrodes[0]])
        if self._montage.make_room(samples_uv, timeline.setup.full_scale_uv):
            timeline.change_setup(self._montage.setup())
            self._notice(f"the range is widened to {timeline.setup.full_scale_uv / 1000:g} mV")
        before_uv = samples_uv[0] if self._newest_uv is None else self._newest_uv
        counts, missing = to_counts(samples_uv, timeline.setup, before_uv), np.isnan(samples_uv)
        self._newest_uv = counts[-1] * timeline.setup.uv_per_count
        self._is_in_step = True
        for samples in timeline.append(counts, self._heard_s, missing if missing.any() else None):
            self._note_arrival()
            self._events.append(samples)
            self._check_contact(samples, before_uv)
            self._detect(samples.samples_uv[:, electrodes])

    def _detect(self, electrodes_uv: Floats, *, is_heard: bool = True) -> None:
        if self._is_mistimed:
            self._report_unknown("mistimed", self.timeline.index)
            return
        back_uv, *forehead_uv = electrodes_uv.T
        for decision in self._detector.push(back_uv, *forehead_uv):
            index = self._detector_index + round(decision.time_s * self.timeline.setup.rate)
            if is_heard and index >= self.decision.index:
                self._decide(index, decision)

    def _check_contact(self, samples: SamplesEvent, before_uv: Floats) -> None:
        """A headset reports no lead-off, so flat, missing or railed is all that can be seen."""
        counts = samples.counts[:, self._montage.electrodes]
        before = np.rint(before_uv[self._montage.electrodes] / samples.setup.uv_per_count)
        is_flat = (counts == before).all(axis=0)  # a missing value repeats the last
        self._flat_samples = np.where(is_flat, self._flat_samples + len(counts), 0)
        is_railed = (np.abs(counts) >= RAIL_COUNTS).any(axis=0)
        is_off = is_railed | (self._flat_samples >= _FLAT_S * samples.rate)
        self._watch_contact(bool(is_off[0]), bool(is_off[-1]))
