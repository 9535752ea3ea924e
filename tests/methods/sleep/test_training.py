import json

import edfio
import numpy as np
import pytest

import shuteye
from shuteye._io.read.hypnogram import read_hypnogram
from shuteye._methods.sleep.training import stages_at

# What this scorer calls deep, the shipped thresholds call n2.
OWN_HYPNOGRAM = "W\n" * 4 + "N2\n" * 4 + "N3\n" * 4


@pytest.fixture
def sleep(cli, make_night, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = make_night()
    x[24_000:] += 8 * np.sin(2 * np.pi * 19 * np.arange(12_000) / 100)
    np.save("night.npy", x)
    (tmp_path / "own.txt").write_text(OWN_HYPNOGRAM)
    return lambda *words: cli("sleep", "night.npy", "--rate", 100, *words)


def read_at_thirds(path):
    return stages_at(read_hypnogram(path, 90), [15, 45, 75]).tolist()


def test_the_verb_gives_a_table_and_a_plot_with_no_labels(sleep, tmp_path):
    code, text, _ = sleep("--out", "stages.csv", "--plot", "night.png", "--epoch", 30)
    assert code == 0
    assert text.splitlines()[1].split()[::2] == ["0:00:00", "light"]
    rows = (tmp_path / "stages.csv").read_text().splitlines()
    assert (rows[0], len(rows)) == ("start_s,stage,alpha_uv2,delta_uv2", 13)
    assert float(rows[2].split(",")[2]) == pytest.approx(100, rel=0.4)
    assert (tmp_path / "night.png").read_bytes().startswith(b"\x89PNG")
    assert read_at_thirds(tmp_path / "stages.csv") == ["light"] * 3


def test_training_improves_the_stages_and_the_saved_model_repeats_them(sleep, tmp_path):
    trained = json.loads(sleep("--train", "own.txt", "--save-model", "me.json", "--json")[1])
    assert trained["kappa_before_training"] < 0.6 < 0.9 < trained["kappa_on_training_night"]
    assert json.loads((tmp_path / "me.json").read_text())["format"] == 1
    assert json.loads(sleep("--model", "me.json", "--json")[1])["deep_min"] == trained["deep_min"]


def test_training_never_saves_a_worse_model(cli, recordings, tmp_path):
    """Both thresholds fitted together lower kappa on this night."""
    night, hypnogram = (recordings / "sleep" / f"{n}excerpt2.txt" for n in ("", "Hypnogram_"))
    words = ("sleep", night, "--rate", 200, "--train", hypnogram, "--json")
    trained = json.loads(cli(*words, "--save-model", tmp_path / "m.json")[1])
    saved = json.loads(cli(*words, "--model", tmp_path / "m.json")[1])["kappa_before_training"]
    assert saved == trained["kappa_on_training_night"] >= trained["kappa_before_training"]


@pytest.mark.parametrize(
    ("content", "words", "cause"),
    [
        ('{"format": 2}', "--model f", "format 2"),
        ('{"format": 1, "method": "ratios", "light_above_db": NaN}', "--model f", "not a sleep"),
        ("[", "--model f", "not a sleep"),
        ("", "--model nowhere", "no model file"),
        ("", "--train f", "no sleep stages"),
        ("W\nN2\nbanana\n", "--train f", "line 3"),
        ("W\nN2\n", "--train f", "--hypnogram-step"),
        ("W\n" * 12, "--train f", "two stages"),
        ("start_s,stage\n30,W\n0,N2\n", "--train f", "line 3"),
        ("0       broken", "--train f", "EDF"),
        (OWN_HYPNOGRAM, "--train f --out f --force", "also --train"),
        ("", "--train own.txt --save-model f", "exists"),
        ("", "--save-model new", "add --train"),
        ("sensitivity = 2", "--config f --out f --force", "also --config"),
        ("", "--train own.txt --out new --save-model new", "also --out"),
        ("nonsense = 1", "--config f", "nonsense"),
    ],
)
def test_bad_files_get_one_line_and_are_left_alone(sleep, tmp_path, content, words, cause):
    (tmp_path / "f").write_text(content)
    code, text, errors = sleep(*words.split())
    assert (code, text) == (1, "")
    assert cause in errors.splitlines()[-1]
    assert "internal" not in errors
    assert (tmp_path / "f").read_text() == content


@pytest.mark.parametrize(
    "text",
    [
        "W\nN2\nN3\n",
        "\ufeffstage\r\nSleep stage 1\r\nSleep stage 2\r\nSleep stage 4\r\n",
        "# scored at home\n0.0\n2.0\n3.0\n",
        "[Hypnogram]\n" + "5\n" * 6 + "2\n" * 6 + "0\n" * 6,
        "stage;start_s\nlight;0\nn2;20\ndeep;50\n",
    ],
)
def test_text_hypnograms(tmp_path, text):
    (tmp_path / "h.txt").write_text(text, encoding="utf-8")
    assert read_at_thirds(tmp_path / "h.txt") == ["light", "n2", "deep"]


def test_rem_and_an_ambiguous_4_are_left_out(tmp_path):
    (tmp_path / "h.txt").write_text("R\n4\n2\n")
    with pytest.warns(shuteye.ShuteyeWarning, match="REM or stage 4"):
        assert read_at_thirds(tmp_path / "h.txt") == ["unknown", "unknown", "n2"]


@pytest.mark.parametrize("kind", [edfio.Edf, edfio.Bdf])
def test_annotations_with_and_without_durations(tmp_path, kind):
    marks = [(0, None, "Sleep stage W"), (10, 0, "Lights off"), (30, 10, "N2"), (60, 30, "N3")]
    kind([], annotations=[edfio.EdfAnnotation(*m) for m in marks]).write(tmp_path / "night")
    assert read_at_thirds(tmp_path / "night") == ["light", "unknown", "deep"]


def test_a_sleep_edf_hypnogram(recordings):
    spells = read_hypnogram(recordings / "edf" / "SC4001EC-Hypnogram.edf", 86_400)
    assert spells[:2] == [(0, 30_630, "light"), (30_630, 30_750, "light")]
    assert {stage for _, _, stage in spells} == {"light", "n2", "deep", "unknown"}
