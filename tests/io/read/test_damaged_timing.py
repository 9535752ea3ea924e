"""Clean files, damaged as loggers and radios damage them, read as the truth or are refused."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from shuteye import FileError

SECONDS, EPOCH_S = 16, 1.7e9


@dataclass(frozen=True)
class Program:
    rate: int
    head: str
    row: str
    number: object = None  # of each sample, from its index
    per_packet: int = 1
    stamps: str = "on arrival"
    knows_rate: bool = True


def brainflow(time_column):
    cells = ["{n}", "{a}", "{b}", *"0" * (time_column - 3), "{unix:.6f}", "0"]
    return "\t".join(cells)


def ganglion_2(index):
    return np.where(index % 201, (index % 201 + 1) // 2 + 100, 0)


PROGRAMS = {
    "cyton": Program(250, "", brainflow(22), lambda i: i % 256),
    "daisy": Program(125, "", brainflow(30), lambda i: 2 * i % 256),
    "ganglion 2": Program(200, "", brainflow(13), ganglion_2, 2),
    "ganglion 3": Program(200, "", brainflow(13), lambda i: i // 2 % 100, 2),
    "muse": Program(256, "", brainflow(6), lambda i: (i // 12 + 65400) % 2**16, 12, "spread"),
    "openbci gui": Program(
        250,
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n",
        "{n}, {a}, {b}, 0.0, {ms}",
        lambda i: i % 256,
    ),
    "mind monitor": Program(
        256, "TimeStamp,RAW_TP9,RAW_AF7,RAW_TP10\n", "{date},{a},{b},{c}", None, 12
    ),
    "muse-lsl": Program(
        256, "timestamps,TP9,AF7,AF8,TP10\n", "{unix:.3f},{a},{b},{c},0", None, 12, "even"
    ),
    "pandas": Program(160, ",time_s,O1,O2\n", "{n},{s:.5f},{a},{b}", lambda i: i, 1, "even", False),
    "logger": Program(500, "Time,A,B,C\n", "{ms},{a},{b},{c}", knows_rate=False),
}


class Session:
    """A recording's rows: which sample each holds, its number and its stamp."""

    def __init__(self, program, rng):
        self.program, self.rng = program, rng
        count = SECONDS * program.rate // 12 * 12
        self.values = rng.normal(0, 20, (count, 3)).round(2)
        self.index = np.arange(count)
        self.numbers = program.number(self.index) if program.number else self.index.copy()
        packets = self.numbers if program.number else self.index // program.per_packet
        self.packet = np.cumsum(np.diff(packets, prepend=-1) != 0)
        self.times_s = self.index / program.rate
        self.slack = 0  # by how many samples a gap's length may be wrong
        if program.stamps != "even":
            self._stamp_on_arrival()

    def _stamp_on_arrival(self):
        """The radio delivers a few packets at once, a little late, by a clock of its own."""
        clump = self.packet // max(1, self.rng.choice([1, 6, 24]) // self.program.per_packet)
        ends = np.searchsorted(clump, clump, "right") - 1
        delays_s = self.rng.uniform(0, 0.02, clump.max() + 1)[clump]
        times_s = self.times_s[ends] * self.rng.uniform(0.998, 1.002) + delays_s
        self.times_s = np.maximum.accumulate(times_s)

    def packets_from(self, row, count):
        return np.flatnonzero(np.isin(self.packet, self.packet[row] + np.arange(count)))

    def take(self, rows, stamps_too=True):
        self.index, self.numbers, self.packet = (
            each[rows] for each in (self.index, self.numbers, self.packet)
        )
        if stamps_too:
            self.times_s = self.times_s[rows]

    def write_stamps(self):
        """BrainFlow spreads a Muse's over the time since the packet before."""
        if self.program.stamps == "spread":
            ends = np.flatnonzero(np.diff(self.packet, append=-1))
            self.times_s = np.interp(np.arange(len(self.packet)), ends, self.times_s[ends])

    def text(self):
        start, has_date = datetime(2024, 1, 31, 23, 59, 55), "{date}" in self.program.row
        lines = [
            self.program.row.format(
                n=n,
                a=a,
                b=b,
                c=c,
                s=s,
                unix=EPOCH_S + s,
                ms=round(1000 * (EPOCH_S + s)),
                date=has_date and (start + timedelta(seconds=s)).isoformat(" ", "milliseconds"),
            )
            for n, (a, b, c), s in zip(
                self.numbers.tolist(),
                self.values[self.index].tolist(),
                self.times_s.tolist(),
                strict=True,
            )
        ]
        return self.program.head + "\n".join(lines) + "\n"


def lose_packets(session, row):
    """Neither a counter nor even stamps: then nothing can show so short a loss."""
    if session.program.number or session.program.stamps == "even":
        starts = row + session.rng.choice(200, session.rng.integers(1, 6))
        lost = np.concatenate([session.packets_from(r, session.rng.integers(1, 4)) for r in starts])
        session.take(np.delete(np.arange(len(session.index)), lost))


def lose_seconds(session, row):
    seconds = session.rng.choice([256 / session.program.rate, session.rng.uniform(0.7, 2)])
    lost = session.packets_from(
        row, round(seconds * session.program.rate / session.program.per_packet)
    )
    session.take(np.delete(np.arange(len(session.index)), lost))
    if not session.program.number and session.program.stamps != "even":
        session.slack = 40


def repeat_some(session, row):
    again = session.packets_from(row, session.rng.choice([1, 2, 30]))
    session.take(np.insert(np.arange(len(session.index)), again[-1] + 1, again))


def repeat_all(session):
    rows = np.arange(len(session.index)).repeat(2)
    group = session.rng.choice([1, 2, 12])
    session.take(rows[np.lexsort((rows, np.arange(len(rows)) % 2, rows // group))])


def swap(session, row):
    """With only stamps made on arrival, nothing shows a swap."""
    if session.program.number or session.program.stamps == "even":
        rows = np.arange(len(session.index))
        for start in row + 50 * np.arange(session.rng.integers(1, 5)):
            first = session.packets_from(start, 1)
            second = session.packets_from(first[-1] + 1, 1)
            rows[np.r_[first, second]] = np.r_[second, first]
        session.take(rows, stamps_too=session.program.stamps == "even")


def restart_counter(session, row):
    if session.program.number and session.program.per_packet == 1 and session.numbers[row] < 200:
        session.numbers[row:] = session.program.number(session.index[row:] - session.index[row])


def set_clock_back(session, row):
    session.times_s[session.packets_from(row, 1)[0] :] -= session.rng.choice([0.5, 2, 3600])


def set_clock_forward(session, row):
    """Only a counter that never comes round can deny any jump of the clock."""
    if session.program.stamps == "spread":
        session.times_s[session.packets_from(row, 1)[0] :] += session.rng.choice([2, 3600])


def fall_behind(session, row):
    if session.program.stamps != "even":
        from_s = session.times_s[row]
        rise_s, peak_s = session.rng.choice([1e-6, 2]), session.rng.uniform(0.3, 1)
        lag_s = np.interp(session.times_s - from_s, [0, rise_s, rise_s + 1.5], [0, peak_s, 0])
        session.times_s += lag_s


def stamp_in_bursts(session, sizes=(25, 120, 250, 500), spreads=(0, 0.3)):
    """A logger wakes now and then, and stamps the waiting rows as fast as it can write them."""
    rng, rate, rows = session.rng, session.program.rate, np.arange(len(session.index))
    size, spread = rng.choice(sizes), rng.choice(spreads)
    ends = np.cumsum(size * rng.uniform(1 - spread, 1 + spread, len(rows))).astype(int)
    ends = np.searchsorted(
        session.packet, session.packet[ends[ends < len(rows) - min(size, 500)]], "right"
    )
    burst = np.searchsorted(ends, rows, "right")
    lasts = np.r_[ends, len(rows)][burst] - 1
    delays_s = rng.uniform(0, rng.choice([0, 0.01]), len(ends) + 1)[burst]
    spacing = rng.choice([0.25, 0.5, 0.725, 0.9])
    session.times_s = (lasts + (rows - lasts) * spacing) / rate + delays_s


DAMAGES = [lose_packets, lose_seconds, repeat_some, swap, restart_counter]
DAMAGES += [set_clock_back, set_clock_forward, fall_behind, repeat_all]


def damaged(name, seed):
    """One or two kinds of damage, in different halves of the file."""
    rng = np.random.default_rng([seed, *name.encode()])
    session = Session(PROGRAMS[name], rng)
    kinds = sorted({seed % len(DAMAGES), rng.integers(len(DAMAGES))})
    for kind, share in zip(kinds, rng.permutation([0.15, 0.6]), strict=False):
        if DAMAGES[kind] is not repeat_all:
            DAMAGES[kind](session, int((share + rng.uniform(0, 0.05)) * len(session.index)))
    session.write_stamps()
    if DAMAGES[kinds[-1]] is repeat_all:
        repeat_all(session)
    return session, [DAMAGES[kind].__name__ for kind in kinds]


def check(session, recording):
    program = session.program
    assert recording.rate == pytest.approx(program.rate, rel=0 if program.knows_rate else 0.005)
    present = np.flatnonzero(~np.isnan(recording.samples_uv))
    kept = np.unique(session.index)
    assert_array_equal(recording.samples_uv[present], session.values[kept, 0])
    if session.slack:
        assert abs(present[-1] - kept[-1]) <= session.slack
        assert np.count_nonzero(np.diff(present) > 1) == 1
    else:
        assert_array_equal(present, kept)


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_damaged_file_gives_the_truth_or_a_refusal(read_text, name):
    refused = 0
    for seed in range(len(DAMAGES)):
        session, kinds = damaged(name, seed)
        try:
            recording, _ = read_text(session.text(), 1)
        except FileError as error:
            assert "--rate" in str(error), kinds
            refused += 1
        else:
            print(seed, kinds)
            check(session, recording)
    assert refused <= 1  # refusing all would pass otherwise


@pytest.mark.parametrize("name", ["logger", "pandas", "mind monitor", "muse-lsl"])
def test_bursts_give_the_truth_or_a_refusal_that_the_rate_settles(read_text, name):
    for seed in range(5):
        session = Session(PROGRAMS[name], np.random.default_rng([seed, *name.encode()]))
        stamp_in_bursts(session)
        try:
            recording, _ = read_text(session.text(), 1)
        except FileError as error:
            assert "--rate" in str(error)
            recording, _ = read_text(session.text(), 1, session.program.rate)
        check(session, recording)


def read_or_refuse(read_text, session):
    """None for a refusal. A rate that is not the true one must come with a word on `--rate`."""
    try:
        recording, notes = read_text(session.text(), 1)
    except FileError as error:
        assert "--rate" in str(error)
        return None
    assert recording.rate == pytest.approx(session.program.rate, rel=0.005) or "--rate" in notes
    return recording


def bare(rate, seed, **changes):
    """A logger's session: no counter, and no known rate."""
    return Session(replace(PROGRAMS["logger"], rate=rate, **changes), np.random.default_rng(seed))


@pytest.mark.parametrize("sizes", [(1000, 1100), (300, 500)], ids=["two", "a few"])
def test_few_bursts_never_mislead_in_silence_and_the_rate_settles_them(read_text, sizes):
    for seed in range(6):
        session = bare(128, seed)
        stamp_in_bursts(session, sizes, spreads=(0.3,))
        read_or_refuse(read_text, session)
        check(session, read_text(session.text(), 1, 128)[0])


@pytest.mark.parametrize(
    ("program", "lost_share"),
    [
        (replace(PROGRAMS["logger"], rate=1000, per_packet=12), 0.5),
        (PROGRAMS["mind monitor"], 0.14),
    ],
    ids=["1000 Hz as 500", "a Muse as the older one"],
)
def test_rows_lost_all_along_do_not_pass_for_a_lower_rate(read_text, program, lost_share):
    for seed in range(4):
        session = Session(program, rng := np.random.default_rng(seed))
        session.take(np.flatnonzero((rng.random(len(session.index)) > lost_share)[session.packet]))
        recording = read_or_refuse(read_text, session)
        assert recording is None or recording.rate == program.rate


def stamp_in_clumps(session, size, most_delay_s):
    clump = session.index // size
    delays_s = session.rng.uniform(0, most_delay_s, clump[-1] + 1)[clump]
    session.times_s = (clump + 1) * size / session.program.rate + delays_s


def test_a_short_rough_file_gives_the_truth_or_a_refusal(read_text):
    read = 0
    for seed in range(20):
        session = bare(128, seed)
        session.take(np.arange(6 * 128))
        stamp_in_clumps(session, session.rng.choice([32, 128]), 0.1)
        if recording := read_or_refuse(read_text, session):
            check(session, recording)
            read += 1
    assert read >= 5


def test_long_clumps_make_no_gap(read_text):
    for seed in range(6):
        session = bare(100, seed, stamps="even")
        session.index = session.numbers = session.packet = np.arange(4500)
        session.values = session.rng.normal(0, 20, (4500, 3)).round(2)
        stamp_in_clumps(session, 600, 0.02)
        session.take(np.arange(session.rng.integers(500), session.rng.integers(3700, 4100)))
        session.values, session.index = session.values[session.index], np.arange(len(session.index))
        check(session, read_text(session.text(), 1)[0])


@pytest.mark.parametrize("row_ms", [0.5, 1])
def test_the_speed_of_writing_is_neither_the_rate_nor_a_source_of_gaps(read_text, row_ms):
    session = bare(128, 0)
    burst = np.searchsorted([700, 1150], session.index, "right")
    firsts = np.array([0, 700, 1150])[burst]
    delays_s = np.array([0, 0.2, 0.9])[burst]  # so that the waits fit no usual rate
    session.times_s = firsts / 128 + delays_s + (session.index - firsts) * row_ms / 1000
    assert read_or_refuse(read_text, session) is None
    check(session, read_text(session.text(), 1, 128)[0])


def test_a_dropout_stays_a_gap_in_stamps_that_were_computed_for_another_rate(read_text):
    session = bare(128, 0, stamps="even")
    session.times_s = session.index / 1000
    session.take(np.r_[:800, 1100:2000])
    check(session, read_text(session.text(), 1, 128)[0])
