"""The tables' machinery, and the targets that they measure, on few draws."""

import numpy as np
import pytest
from tools.papers import extractors, eyes, hu_2017, hu_2022, kouchaki_2014, tian_2020, xu_2018
from tools.papers.__main__ import main
from tools.papers.recordings import resting_runs, sleep_excerpts
from tools.papers.study import Study

import shuteye
from shuteye._methods.sleep import measure, rule

pytestmark = pytest.mark.slow


def number(cell):
    return float(cell.split()[0])


def test_the_command_is_seeded_and_draws(tmp_path, capsys):
    def run(seed, *more):
        assert main(["--only", "hu-2017", "--simulations", "10", "--seed", seed, *more]) == 0
        return capsys.readouterr().out

    assert run("1", "--figures", str(tmp_path)) == run("1") != run("2")
    assert [path.name for path in tmp_path.iterdir()] == ["hu-2017-artifacts.png"]


def test_a_folder_with_no_recordings_gets_one_line(tmp_path, capsys):
    assert main(["--only", "eyes", "--eegmmidb", str(tmp_path)]) == 1
    assert "S001R01.edf" in capsys.readouterr().err


def test_hu_2022_tables_2_and_3_favour_cissa_at_80():
    for table, best in zip(hu_2022.tables(Study(0, 15)), ("CiSSA, L = 80", "80"), strict=True):
        assert min(table.rows, key=lambda row: number(row[2]))[0] == best


def test_xu_2018_a_window_of_10_is_too_short():
    (table,) = xu_2018.tables(Study(0, 40))
    errors = dict(zip(table.header, table.rows[0], strict=True))
    assert number(errors["10"]) > max(number(errors[window]) for window in ("40", "50", "60"))


def test_mobility_grouping_drops_the_slow_wave_alone():
    phase = 2 * np.pi * np.arange(1600) / 200
    alpha = 10 * np.sin(10 * phase)
    cleaned = hu_2017.mobility_grouping(alpha + 100 * np.sin(phase))
    assert cleaned[50:-50] == pytest.approx(alpha[50:-50], abs=2)


@pytest.mark.parametrize(
    "name", ["cissa", "basic_ssa", "eigenvalue_pairs", "fir", "iir", "wavelet"]
)
def test_each_extractor_passes_alpha_and_stops_beta(name):
    phase = 2 * np.pi * np.arange(1600) / 200
    alpha, beta = (getattr(extractors, name)(np.sin(hertz * phase)).var() for hertz in (10, 25))
    assert alpha > 0.3
    assert beta < 0.02


def test_no_sample_lies_on_both_sides_of_a_split():
    for training, test in eyes.splits(np.arange(12_000.0), np.arange(12_000.0) + 1e6):
        (known, _), (unseen, closed) = eyes.epochs(training), eyes.epochs(test)
        assert not np.intersect1d(known, unseen).size
        assert np.array_equal(closed, unseen[:, 0] >= 1e6)


@pytest.mark.parametrize(
    ("input_db", "paper_db"), [(-10.1, 12.2), (0.9, 19.0), (10.9, 26.7), (20.1, 37.5), (30.4, 47.8)]
)
def test_the_default_reaches_tian_2020_table_4(input_db, paper_db):
    clean, rng = tian_2020.equation_9(), np.random.default_rng(1)
    noisy = tian_2020.with_spikes(clean, input_db, 11, rng)
    assert tian_2020.snr_db(clean, noisy) == pytest.approx(input_db)
    assert tian_2020.snr_db(clean, shuteye.despike(noisy, tian_2020.RATE_HZ)) >= paper_db


def test_the_faintest_level_is_reached_with_no_large_spike_among_them():
    clean, impulses = tian_2020.equation_9(), np.zeros(1996)
    impulses[100::180] = 2.25
    noisy = clean + np.convolve(impulses, tian_2020.TRIANGLE)
    assert tian_2020.snr_db(clean, noisy) == pytest.approx(30.4, abs=0.2)
    assert tian_2020.snr_db(clean, shuteye.despike(noisy, tian_2020.RATE_HZ)) >= 47.8


def test_real_eeg_keeps_30_db_when_clean_and_15_db_when_spiked(recordings):
    rng = np.random.default_rng(1)
    for _, closed in resting_runs(recordings / "eegmmidb", "O1"):
        clean = closed.samples_uv[:4000] - closed.samples_uv[:4000].mean()
        noisy = tian_2020.with_spikes(clean, 0, 22, rng)
        assert tian_2020.snr_db(clean, shuteye.despike(clean, closed.rate)) >= 30
        assert tian_2020.snr_db(clean, shuteye.despike(noisy, closed.rate)) >= 15


def test_the_eyes_table_has_every_method(recordings, tmp_path, monkeypatch):
    monkeypatch.setattr(eyes, "_CHANNELS", ("O1",))
    monkeypatch.setattr(eyes, "resting_runs", lambda *given: resting_runs(*given)[:1])
    (table,) = eyes.tables(Study(0, 1, eegmmidb=recordings / "eegmmidb"))
    accuracy = {row[0]: number(row[2]) for row in table.rows}
    ours = {"our default", "our default, calibrated"}
    assert accuracy.keys() >= {*eyes._EXTRACTORS, *eyes._PAPERS, *ours}
    assert accuracy["CiSSA alone"] > 90


def test_sleep_kappa_reaches_0_6_as_shipped_and_with_each_sleeper_left_out(recordings):
    nights, truths = zip(*sleep_excerpts(recordings / "sleep"), strict=True)
    shipped = [
        e.stage for night in nights for e in shuteye.sleep_stages(night.samples_uv, night.rate)
    ]
    measures = [measure(night.samples_uv, night.rate, "ratios", 20) for night in nights]
    left_out = np.concatenate(kouchaki_2014.left_out_in_turn(measures, truths))
    assert rule.kappa(np.concatenate(truths), np.repeat(shipped, 4)) >= 0.6
    assert rule.kappa(np.concatenate(truths), left_out) >= 0.6
