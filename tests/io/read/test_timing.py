"""The rules of time, one case each. test_damaged_timing.py mixes them."""

import numpy as np
import pytest

from shuteye._core.errors import Unreadable
from shuteye._io.read.devices import CYTON, DAISY, GANGLION, MUSE
from shuteye._io.read.timing.grid import find_grid
from shuteye._io.read.timing.table import Timing

ROWS = np.arange(6000)
DISTINCT = np.random.default_rng(0).integers(2**60, size=len(ROWS))


def on_arrival(rate, clump, spacing_s=0.0):
    delays_s = np.random.default_rng(1).uniform(0, 0.02, len(ROWS))[ROWS // clump]
    return (ROWS // clump + 1) * clump / rate + delays_s + ROWS % clump * spacing_s


def after(row, amount):
    return amount * (row <= ROWS)


def grid_of(stamps=None, counter=None, rows=ROWS, given=None, fingerprints=DISTINCT, **facts):
    """The rate, the original row of each sample (-1 in a gap), and the notes."""
    counter, stamps = (None if c is None else c[rows].astype(float) for c in (counter, stamps))
    timing = Timing(
        len(rows), counter, stamps=stamps, unit_s=1.0, fingerprints=fingerprints[rows], **facts
    )
    grid = find_grid(timing, given, notes := [])
    placed = np.nan_to_num(grid.place(rows.astype(float)).values, nan=-1)
    return grid.rate, placed.astype(int).tolist(), "\n".join(notes)


SWAPPED = np.r_[:200, 201, 200, 202:6000]
BACKLOG = np.interp(ROWS, [4000, 5000, 6000], [0, 3.5, 0])
WHOLE_FILES = {
    "bursts with fine stamps": (dict(stamps=on_arrival(250, 120, 2e-5)), 250, "uneven"),
    "frequent bursts, written slowly": (dict(stamps=on_arrival(250, 120, 2.9e-3)), 250, "uneven"),
    "long bursts from a known device": (
        dict(stamps=on_arrival(256, 500, 1e-3), device=MUSE),
        256,
        "uneven",
    ),
    "a stall, and catching up at twice the rate": (
        dict(stamps=np.maximum(ROWS / 250, after(1000, 4.4 + (ROWS - 1000) / 500))),
        250,
        "",
    ),
    "stamps with six digits": (
        dict(stamps=np.array([float(f"{990 + row / 500:.6g}") for row in ROWS])),
        500,
        "",
    ),
    "swapped packets": (
        dict(stamps=ROWS / 125, counter=2 * ROWS % 256, rows=SWAPPED, device=DAISY),
        125,
        "2 rows are swapped, the first at sample 201",
    ),
    "swapped stamps": (dict(stamps=ROWS / 256, rows=SWAPPED), 256, "order of its time stamps"),
    "each row twice": (
        dict(stamps=on_arrival(250, 25), rows=ROWS.repeat(2)),
        250,
        "6000 of its 12000 rows repeat",
    ),
    "coarse rows twice": (
        dict(stamps=on_arrival(250, 25), rows=ROWS.repeat(2), fingerprints=DISTINCT % 20_000),
        250,
        "6000 of its 12000 rows repeat",
    ),
    "overlapping reads": (
        dict(stamps=on_arrival(250, 25), rows=np.r_[:4000, 3000:6000]),
        250,
        "1000 of its 7000 rows repeat",
    ),
    "restart": (
        dict(stamps=ROWS / 250, counter=(ROWS - after(1100, 1100)) % 256),
        250,
        "counter starts again or jumps once, first after sample 1100",
    ),
    "restart with no clock": (
        dict(counter=(ROWS - after(1100, 1100)) % 256, stated_rates=(250,)),
        250,
        "counter starts again",
    ),
    "one wrong number": (dict(counter=np.where(ROWS == 9, 200, ROWS % 256), given=250), 250, ""),
    "clock set back": (dict(stamps=ROWS / 256 - after(1024, 2)), 256, "goes back by 1.99609 s"),
    "clock set forward": (
        dict(stamps=on_arrival(250, 120) + after(1200, 3600), counter=ROWS % 256, device=CYTON),
        250,
        "clock jumps once while its counter runs on",
    ),
    "a chance twin after the clock starts again": (
        dict(stamps=ROWS % 3000 / 250, fingerprints=np.where(ROWS % 3000 == 9, 0, DISTINCT)),
        250,
        "goes back",
    ),
    "one wild stamp": (dict(stamps=np.where(ROWS == 9, 0, 1e9 + ROWS / 256)), 256, "1 wild"),
    "backlog": (dict(stamps=on_arrival(256, 12) + BACKLOG, device=MUSE), 256, "uneven"),
    "a given rate wins": (dict(stamps=ROWS / 250, given=500), 500, "give 250 Hz; using --rate"),
}


@pytest.mark.parametrize("name", WHOLE_FILES)
def test_no_sample_is_lost_or_invented(name):
    facts, expected_rate, note = WHOLE_FILES[name]
    rate, placed, notes = grid_of(**facts)
    assert (rate, placed) == (expected_rate, ROWS.tolist())
    assert note in notes and bool(notes) == bool(note)


@pytest.mark.parametrize(
    "values",
    [
        ROWS * 0,
        np.cumsum(np.random.default_rng(2).normal(0, 1, len(ROWS))).round(),
        (1e4 * np.sin(2 * np.pi * 10 * ROWS / 256)).round(),
    ],
    ids=["flat", "coarse", "a pure tone"],
)
@pytest.mark.parametrize("counter", [None, ROWS % 256, ROWS // 2 % 100], ids=range(3))
def test_equal_values_alone_are_no_repeats(values, counter):
    stamps = on_arrival(256, 120)
    assert grid_of(stamps, counter, fingerprints=values.astype(int))[1] == ROWS.tolist()


def test_samples_held_for_two_rows_are_no_repeats():
    held = DISTINCT[ROWS // 2]
    assert grid_of(ROWS / 500, fingerprints=held)[:2] == (500, ROWS.tolist())
    assert grid_of(on_arrival(256, 12), fingerprints=held, device=MUSE)[:2] == (256, ROWS.tolist())


@pytest.mark.parametrize("first", [0, 100, 101])
def test_a_ganglion_s_packet_numbers_show_its_losses(first):
    lost = np.r_[50:52, 198:204, 3000:3300]
    kept = np.delete(ROWS, lost)
    rate, placed, _ = grid_of(on_arrival(200, 6), first + ROWS // 2 % 100, kept, device=GANGLION)
    assert rate == 200 and placed == np.where(np.isin(ROWS, lost), -1, ROWS).tolist()


def test_a_stop_and_a_new_start_is_a_gap_as_long_as_the_clock_says():
    stamps, counter = ROWS / 250 + after(1100, 10), (ROWS - after(1100, 1100)) % 256
    assert grid_of(stamps, counter)[1] == [*range(1100), *[-1] * 2500, *range(1100, 6000)]


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        (dict(stamps=on_arrival(256, 12) + np.maximum(ROWS - 4000, 0) / 2000), "uneven"),
        (dict(stamps=ROWS / 250, rows=np.r_[:1000, 2000:3000, 1000:2000]), "had skipped"),
        (dict(stamps=on_arrival(324, 12), device=MUSE), "a Muse"),
        (dict(stamps=on_arrival(250, 750, 1e-3), counter=ROWS % 256, device=CYTON), "bursts"),
        (dict(stamps=on_arrival(250, 750, 1e-3)), "1000 Hz with 7 gaps, or 250 Hz if"),
        (dict(stamps=on_arrival(250, 2000, 2e-3), counter=ROWS % 256), "500 Hz with 2 gaps"),
        (dict(stamps=on_arrival(250, 750, 1.1e-3).round(3)), "with 7 gaps, or 250 Hz if"),
        (dict(stamps=on_arrival(250, 3000, 1e-3)), "1000 Hz with 1 gap, or 250 Hz if"),
        (dict(stamps=on_arrival(250, 3000, 3e-3)), "333 Hz with 1 gap, or 250 Hz if"),
        (dict(stamps=ROWS / 250 + after(3000, ROWS - 3000) / 250), "250 Hz in one part and 125"),
    ],
    ids=range(10),
)
def test_doubt_is_an_error_that_a_given_rate_settles(facts, message):
    with pytest.raises(Unreadable, match=f"{message}.*--rate"):
        grid_of(**facts)
    assert grid_of(**facts, given=250)[:2] == (250, facts.get("rows", ROWS).tolist())


def test_rests_between_trials_are_gaps_if_only_that_gives_a_usual_rate():
    rate, placed, notes = grid_of(ROWS / 250 + ROWS // 1000 * 1.6)
    assert (rate, placed.count(-1)) == (250, 5 * 400)
    assert "from its time stamps alone" in notes
    assert grid_of(ROWS / 500 + ROWS // 1000 * 2, given=500)[1].count(-1) == 5 * 1000


@pytest.mark.parametrize(("rate", "device"), [(256, MUSE), (256, None), (128, None), (1000, None)])
@pytest.mark.parametrize("lost_share", [0.05, 0.14, 0.3])
def test_stamps_in_whole_milliseconds_show_heavy_loss(rate, device, lost_share):
    is_kept = (np.random.default_rng(3).random(500) > lost_share)[ROWS // 12]
    is_kept[[0, -1]] = True
    found = grid_of((ROWS / rate).round(3), rows=ROWS[is_kept], device=device)
    assert found[:2] == (rate, np.where(is_kept, ROWS, -1).tolist())


@pytest.mark.parametrize(
    ("facts", "rate", "note"),
    [
        (dict(stamps=ROWS / 1000 + after(3000, 0.9)), 1000, "from its time stamps alone"),
        (dict(stamps=on_arrival(250, 12)), 250, "from its time stamps alone"),
        (dict(stamps=on_arrival(220, 12), device=MUSE), 220, "or at 256 Hz with rows lost"),
    ],
    ids=["two bursts or a dropout", "on arrival", "either Muse"],
)
def test_a_note_names_the_source_of_a_rate_that_a_damaged_file_could_give(facts, rate, note):
    found, _, notes = grid_of(**facts)
    assert found == rate and note in notes and "--rate" in notes


def test_a_given_rate_places_the_losses_of_a_clock_that_ticks_once_a_row():
    is_kept = np.random.default_rng(4).random(len(ROWS)) > 0.5
    is_kept[[0, -1]] = True
    with pytest.raises(Unreadable, match="rows are lost all along"):
        grid_of(ROWS / 1000, rows=ROWS[is_kept])
    placed = grid_of(ROWS / 1000, rows=ROWS[is_kept], given=1000)[1]
    assert placed == np.where(is_kept, ROWS, -1).tolist()


def test_a_dropout_does_not_excuse_a_wrong_header():
    with pytest.raises(Unreadable, match="header says 250 Hz but its time stamps say 500"):
        grid_of(on_arrival(500, 12) + after(3000, 2.5), stated_rates=(250,))
