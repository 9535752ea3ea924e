"""From a table's counter and stamps to its grid: repeats, order, losses, and last the rate."""

import numpy as np

from shuteye._core.errors import Unreadable
from shuteye._core.signals import Floats
from shuteye._io.read import limits
from shuteye._io.read.timing import bursts, gaps, period, rates, stamps
from shuteye._io.read.timing.counter import Count, read_counter
from shuteye._io.read.timing.repeats import find_repeats
from shuteye._io.read.timing.table import Grid, Indices, Timing

_SMALL_SKIP = 32  # samples; the first fit of the period takes these on trust
_MOSTLY_CALM, _HALF_CALM = 0.8, 0.5
_MOST_RATE_ERROR = 0.02
_MOST_CLOCK_SETTINGS = 3
_MOST_COPIED_SHARE_ON_TRUST = 0.2
_LEAST_NOTED_JUMP_S = 0.25


def find_grid(timing: Timing, given_rate: float | None, notes: list[str]) -> Grid:
    """Works in place on the stamps, since a night's take 60 MB."""
    table = _Rows(timing, given_rate, notes)
    table.drop_repeats()
    count = table.put_in_order()
    lost, measured = np.zeros(table.count - 1), None
    if count:
        lost[count.before] = np.where(count.steps_back | count.restarts, 0, count.lost)
    unexplained = count.before[lost[count.before] == 0] if count else []
    try:
        if table.times_s is not None and (found := _by_clock(table, table.times_s, count, lost)):
            losses, measured = found
            lost, unexplained = losses.lost, list(losses.unconfirmed_skips)
    except stamps.Unusable as error:
        doubt, remedy = error.args
        if not given_rate and not (count and timing.stated_rates):
            raise Unreadable(
                f"{doubt}; {remedy}, or give --rate to read them in the file's order"
            ) from None
        notes.append(
            f"{doubt}; the rows were read in the file's order, and their time was not used"
        )
    if len(unexplained):
        notes.append(
            f"its counter starts again or jumps {_times(len(unexplained))}, first after sample "
            f"{unexplained[0] + 1}; no clock shows a loss there, so no gap was made"
        )
    stated = rates.choose_stated(timing.stated_rates, given_rate, measured)
    rate = rates.settle(given_rate, stated, measured, notes, timing.device)
    limits.check_samples(table.count, lost.sum())
    return Grid(rate, table.rows, gaps.positions_of(lost).astype(np.intp) if lost.any() else None)


class _Rows:
    """The rows that are samples, with their counter and their times."""

    def __init__(self, timing: Timing, given_rate: float | None, notes: list[str]) -> None:
        known = (given_rate,) if given_rate else tuple(r for r in timing.stated_rates if r > 0)
        self.known_rates = known or (timing.device.rates if timing.device else ())
        self.timing, self.notes = timing, notes
        self.count = timing.rows
        self.rows: Indices | None = None
        self.counter = timing.counter
        self.times_s = None
        if timing.stamps is not None:
            self.times_s = stamps.to_seconds(timing.stamps, timing.unit_s, notes)

    def drop_repeats(self) -> None:
        if self.timing.fingerprints is None or self.count < 2:
            return
        is_renumbered = self.timing.numbers_rows and self.times_s is not None
        counter = None if is_renumbered else self.counter
        is_copy = find_repeats(self.timing.fingerprints, counter, self.times_s)
        if not is_copy.any() or self._rate_needs_all_rows(float(is_copy.mean())):
            return
        self.notes.append(
            f"{is_copy.sum()} of its {self.count} rows repeat an earlier row, the first at row "
            f"{is_copy.argmax() + 1}; the repeats were left out"
        )
        if self.counter is not None and is_renumbered:
            is_counted = ~np.isin(self.counter[is_copy], self.counter[~is_copy])
            self.counter = None if is_counted.any() else self.counter
        self._keep(np.flatnonzero(~is_copy))

    def put_in_order(self) -> Count | None:
        count, device = None, self.timing.device
        if self.counter is not None and self.count > 1:
            is_ganglion = device is not None and "Ganglion" in device.name
            count = read_counter(self.counter, not self.timing.numbers_rows, is_ganglion)
        order = count.order if count else None
        if count and self.timing.numbers_rows and order is None and not len(count.before):
            count = None
        if not count and self.times_s is not None:
            order = stamps.order_of_swapped_rows(self.times_s)
        if order is not None:
            moved = np.flatnonzero(order != np.arange(self.count))
            self.notes.append(
                f"{len(moved)} rows are swapped, the first at sample {moved[0] + 1}; "
                f"they were put in the order of its {'counter' if count else 'time stamps'}"
            )
            on_arrival = self.times_s
            self._keep(order)
            if on_arrival is not None and self.times_s is not None:
                # Stamps made on arrival do not travel with their rows.
                self.times_s = min(on_arrival, self.times_s, key=lambda t: (np.diff(t) < 0).sum())
        return count

    def _keep(self, rows: Indices) -> None:
        self.count, self.rows = len(rows), rows if self.rows is None else self.rows[rows]
        self.counter = None if self.counter is None else self.counter[rows]
        self.times_s = None if self.times_s is None else self.times_s[rows]

    def _rate_needs_all_rows(self, copied_share: float) -> bool:
        """Where the rows come at the known rate only with their copies, those are held samples."""
        if copied_share < _MOST_COPIED_SHARE_ON_TRUST or self.times_s is None:
            return False
        step_s = period.running_step_s(np.diff(self.times_s[~np.isnan(self.times_s)]))

        def fits(share: float, tolerance: float) -> bool:
            return any(abs(rate * step_s / share - 1) < tolerance for rate in self.known_rates)

        return fits(1, rates.CLOCK_ERROR) and not fits(1 - copied_share, copied_share / 2)


def _by_clock(
    table: _Rows, times_s: Floats, count: Count | None, by_counter: Floats
) -> tuple[gaps.Losses, rates.Measured] | None:
    """None if there are too few distinct stamps."""
    times_s = stamps.fill_in(times_s, gaps.positions_of(by_counter))
    if count and count.packet_ends is not None:  # the other rows' stamps may be interpolated
        times_s = times_s[count.packet_ends]
    times_s, set_back = stamps.run_forward(times_s, gaps.positions_of(by_counter), table.notes)
    if both := period.two_rates(times_s, gaps.positions_of(by_counter)):
        raise stamps.Unusable(
            "its time stamps run at {:g} Hz in one part and {:g} Hz in another".format(*both),
            "split the file there",
        )
    counts_samples = count is not None and not table.timing.numbers_rows
    found = _fit_and_losses(table, times_s, count, by_counter, set_back)
    waits = _waits(times_s, *found, by_counter) if found else None
    rate = bursts.rate_of_bursts(waits, table.known_rates) if waits else None
    if waits and rate:
        times_s = bursts.as_clumps(times_s, waits.ends, rate)
        found = _fit_and_losses(table, times_s, count, by_counter, set_back)
    if found is None:
        table.notes.append("its time column hardly advances, so it cannot show gaps")
        return None
    fit, losses = found
    _note_limits(losses, fit.period_s, counts_samples, table.notes)
    measured = _measured(fit, losses, times_s, counts_samples)
    is_settled = count or rate or len(table.known_rates) != 1
    if waits and not is_settled and bursts.leave_no_room(waits, times_s, table.known_rates[0]):
        table.notes.append("its rows were stamped in bursts, so the stamps cannot show gaps")
        losses = losses._replace(lost=np.zeros(len(losses.lost)))
    return losses, measured


def _fit_and_losses(
    table: _Rows, times_s: Floats, count: Count | None, by_counter: Floats, set_back: Indices
) -> tuple[period.Fit, gaps.Losses] | None:
    steps = np.diff(times_s)
    skips = count.before if count else np.empty(0, dtype=np.intp)
    counts_samples = count is not None and not table.timing.numbers_rows
    plain_steps = np.delete(steps, skips) if 0 < len(skips) < len(steps) else steps
    even_s = period.even_period_s(plain_steps)
    trusted = np.where(by_counter <= _SMALL_SKIP, by_counter, 0)
    breaks = np.union1d(set_back, skips[trusted[skips] == 0])
    fit = period.fit_period(times_s, gaps.positions_of(trusted), breaks, bool(even_s))
    if fit is None:
        return None
    del steps, plain_steps, trusted
    fit = fit._replace(period_s=even_s or fit.period_s)
    for _ in range(2):  # the losses depend on the period, and the period on the losses
        losses = gaps.find_losses(times_s, fit.period_s, count, counts_samples)
        jumps = np.union1d(breaks, losses.by_clock)
        refit = period.fit_period(times_s, gaps.positions_of(losses.lost), jumps, bool(even_s))
        fit = refit if refit and refit.calm_share else fit
    return fit, losses


def _waits(
    times_s: Floats, fit: period.Fit, losses: gaps.Losses, by_counter: Floats
) -> bursts.Waits | None:
    """Among the jumps of the clock that no counter explains."""
    ends = losses.by_clock[by_counter[losses.by_clock] == 0]
    less_counted_s = np.r_[0, np.cumsum(np.diff(times_s) / (1 + by_counter))]
    return bursts.find_waits(less_counted_s, ends, fit.period_s)


def _measured(
    fit: period.Fit, losses: gaps.Losses, times_s: Floats, counts_samples: bool
) -> rates.Measured:
    span_s, is_even = float(np.ptp(times_s)), bool(losses.tolerance < 1)
    may_hide_losses = not is_even and not counts_samples
    waiting = losses.lost[losses.by_clock].sum() + sum(losses.unconfirmed.values())
    has_long_waits = bool(waiting > bursts.LEAST_WAITING_SHARE * len(times_s))
    # A clock is seldom set. If it jumps again and again, it is the rows that come in bursts.
    is_set = len(losses.unconfirmed) <= _MOST_CLOCK_SETTINGS
    samples = len(losses.lost) + losses.lost.sum() + is_set * sum(losses.unconfirmed.values())
    excess = abs(span_s / fit.period_s - samples) - losses.tolerance
    if excess <= _MOST_RATE_ERROR * samples:
        is_calm = fit.calm_share >= _HALF_CALM
    else:
        is_calm = fit.calm_share >= _MOSTLY_CALM and is_set
    return rates.Measured(
        usual=rates.roundest(1 / fit.period_s, max(fit.slack, 2 * fit.error)),
        overall=samples / span_s,
        is_steady=is_calm and fit.error <= _MOST_RATE_ERROR,
        is_even=is_even,
        error=fit.error,
        wanders=may_hide_losses and gaps.wanders(times_s, fit.period_s, losses.lost),
        may_mislead=may_hide_losses or has_long_waits,
    )


def _note_limits(
    losses: gaps.Losses, period_s: float, counts_samples: bool, notes: list[str]
) -> None:
    jumps_s = {row: jump * period_s for row, jump in losses.unconfirmed.items()}
    if rows := [row for row, jump_s in jumps_s.items() if jump_s >= _LEAST_NOTED_JUMP_S]:
        notes.append(
            f"its clock jumps {_times(len(rows))} while its counter runs on, first by "
            f"{jumps_s[rows[0]]:.3g} s after sample {rows[0] + 1}; no gap was made"
        )
    if not counts_samples and losses.tolerance > 0.5:
        notes.append(
            "its time stamps are uneven, so they cannot show a loss of less than "
            f"{1000 * losses.tolerance * period_s:.0f} ms"
        )


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
