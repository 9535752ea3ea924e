import json

import numpy as np
import pytest

TIME_S = np.arange(2500) / 250
ALPHA_UV, HUM_UV = 40 * np.sin(2 * np.pi * 10 * TIME_S), 20 * np.sin(2 * np.pi * 50 * TIME_S)
EEG_UV = 5000 + ALPHA_UV + HUM_UV + np.random.default_rng(0).normal(0, 1, len(TIME_S))


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def on(x, *words, verb="decompose"):
        np.save("x.npy", x)
        return cli(verb, "x.npy", "--rate", 250, *words)

    return on


@pytest.mark.parametrize(("method", "window"), [("ssa", 50), ("cissa", 100)])
def test_it_finds_each_rhythm_and_its_share(run, tmp_path, method, window):
    code, out, _ = run(EEG_UV, "--method", method, "--json", "--out", "c.csv", "--plot", "c.svg")
    figures = json.loads(out)
    assert (code, figures["window"], figures["windows_by_band"]["alpha"]) == (0, window, window)
    alpha, hum = figures["groups"][:2]
    assert (alpha["frequency_hz"], hum["frequency_hz"]) == (10, 50)
    assert (alpha["share"], hum["share"]) == pytest.approx((0.8, 0.2), abs=0.005)
    assert sum(each["share"] for each in figures["components"]) == pytest.approx(1)
    table = np.loadtxt("c.csv", delimiter=",", skiprows=1)[:, 1:]
    assert np.std(table[:, alpha["indices"]].sum(axis=1) - ALPHA_UV) < 0.5
    assert "w-correlations" in (tmp_path / "c.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("method", "hertz"), [("ssa", [10, 10]), ("cissa", [10, 50])])
def test_count_keeps_the_strongest_and_the_table_still_adds_up(run, method, hertz):
    words = ("--method", method, "--window", 500, "--count", 2, "--start", 2, "--seconds", 6)
    out = run(EEG_UV, *words, "--out", "c.csv")[1]
    assert [float(line.split()[1]) for line in out.splitlines()[1:3]] == hertz
    table = np.loadtxt("c.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 0], TIME_S[500:2000])
    np.testing.assert_allclose(table[:, 1:].sum(axis=1), EEG_UV[500:2000])


def test_the_window_follows_the_band(run):
    assert json.loads(run(EEG_UV, "--band", "9-11", "--json")[1])["window"] == 125


def test_gaps_are_filled_if_asked_and_otherwise_avoided(run):
    x = EEG_UV.copy()
    x[500:512] = np.nan
    _, out, err = run(x, "--json")
    assert json.loads(out)["start_s"] == 2.048
    assert "2.048 to 10 s; --fill-gaps" in err
    assert json.loads(run(x, "--json", "--fill-gaps")[1])["duration_s"] == 10
    assert json.loads(run(x, "--json", verb="extract")[1])["missing_s"] == 0.048
    assert json.loads(run(x, "--json", "--fill-gaps", verb="extract")[1])["missing_s"] == 0


@pytest.mark.parametrize(
    ("x", "words", "cause"),
    [
        (EEG_UV, ["--ends", "ar"], "--method cissa"),
        (EEG_UV, ["--start", 10], "lasts 10 s"),
        (EEG_UV, ["--seconds", 0.001], "no samples"),
        (EEG_UV, ["--window", 3000], "longer than the signal"),
        (EEG_UV, ["--method", "cissa", "--count", 52], "from 1 to 51"),
        (np.ones(500), [], "flat"),
    ],
)
def test_bad_input_names_its_cause(run, x, words, cause):
    code, _, err = run(x, *words)
    assert code == 1
    assert cause in err.splitlines()[-1]
