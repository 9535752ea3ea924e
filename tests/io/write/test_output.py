"""`shuteye extract`, and the tables and pictures that file verbs write."""

import csv
import json
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shuteye
from shuteye import FileError
from shuteye._cli.terminal.output import print_figures
from shuteye._io.write.table import safe_cell, write_csv
from shuteye._report import plots

TIME_S = np.arange(3000) / 250
ALPHA_UV = 20 * np.sin(2 * np.pi * 10 * TIME_S)
MIXED_UV = ALPHA_UV + 40 * np.sin(2 * np.pi * 20 * TIME_S) + 5000


@pytest.fixture
def recording(tmp_path):
    samples = np.where((TIME_S >= 6) & (TIME_S < 7), np.nan, MIXED_UV)
    write_csv(tmp_path / "in.csv", {"time_s": TIME_S, r"$\bad{$ 脳": samples}, overwrite=False)
    return tmp_path / "in.csv"


def test_extract_writes_the_rhythm_and_keeps_the_gap(cli, recording, tmp_path, read_with_notes):
    out, plot = tmp_path / "out.csv", tmp_path / "out.png"
    code, stdout, stderr = cli("extract", recording, "--out", out, "--plot", plot, "--json")
    figures = json.loads(stdout)
    assert (code, figures["missing_s"], figures["rate_hz"]) == (0, 1, 250)
    assert "1 gap" in stderr and "Glyph" not in stderr
    rhythm_uv = read_with_notes(out)[0].samples_uv
    assert np.flatnonzero(np.isnan(rhythm_uv)).tolist() == list(range(1500, 1750))
    assert_allclose(rhythm_uv[100:1400], ALPHA_UV[100:1400], atol=0.5)
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("options", [["--band", "BETA"], ["--band", "17.5-23", "--method", "ssa"]])
def test_extract_other_bands(cli, recording, options):
    figures = json.loads(cli("extract", recording, "--json", *options)[1])
    assert figures["low_hz"] in (13, 17.5)
    # Nearer to the 40 µV at 20 Hz than to the 20 µV at 10 Hz.
    assert 30 < figures["rms_uv"] * np.sqrt(2) < 42


def test_extract_passes_its_options_on(cli, recording, tmp_path, read_with_notes):
    options = ["--despike", "--remove-artifacts", "--window", 75, "--unit", "mV"]
    assert cli("extract", recording, "--out", tmp_path / "out.csv", *options)[0] == 0
    samples_uv = shuteye.despike(1000 * read_with_notes(recording)[0].samples_uv, 250)
    expected = shuteye.extract(shuteye.remove_artifacts(samples_uv, 250), 250, window=75)
    assert_allclose(read_with_notes(tmp_path / "out.csv")[0].samples_uv, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "in.csv", "--force"], "is also the recording"),
        (["--plot", "link.csv", "--force"], "is also the recording"),
        (["--out", "new", "--plot", "./new"], "is also --out"),
        (["--out", "new", "--plot", "old"], "--force"),
        (["--out", "absent/new"], "no folder"),
        (["--out", ".", "--force"], "is a folder"),
        (["--out", "new.EDF"], "cannot be written as .edf"),
        (["--out", "new.csv", "--plot", "new.gif"], "end the name in .png or .svg"),
        (["--plot", "-"], "standard output"),
        (["--out", "-", "--json"], "standard output"),
        (["--band", "13-8"], "LOW-HIGH"),
        (["--band", "200-300", "--out", "new"], "nothing above 125 Hz"),
        (["--window", "0"], "window is 0"),
    ],
)
def test_a_refusal_leaves_every_file_alone(cli, recording, monkeypatch, options, message):
    folder = recording.parent
    monkeypatch.chdir(folder)
    os.link(recording, "link.csv")
    (folder / "old").write_text("precious")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code, _, stderr = cli("extract", recording, *options)
    assert code != 0 and message in stderr.splitlines()[-1]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_ending_of_a_name_chooses_the_format(cli, recording, tmp_path):
    table, plot = tmp_path / "out.tsv", tmp_path / "out.svg"
    assert cli("extract", recording, "--out", table, "--plot", plot)[0] == 0
    assert table.read_text().startswith("time_s\trhythm_uv\n0\t")
    assert b"<svg" in plot.read_bytes()[:400]


def test_a_dash_is_standard_output_and_holds_the_table_alone(cli, recording, monkeypatch):
    monkeypatch.chdir(recording.parent)
    code, stdout, stderr = cli("extract", recording, "--out", "-")
    assert (code, stdout.split()[0], stdout.count("\n")) == (0, "time_s,rhythm_uv", 3001)
    assert "rms uv" in stderr and os.listdir() == ["in.csv"]


def test_force_replaces(cli, recording, tmp_path):
    (tmp_path / "old").write_text("stale")
    assert cli("extract", recording, "--out", tmp_path / "old", "--force")[0] == 0
    assert (tmp_path / "old").read_text().startswith("time_s,rhythm_uv\n0,")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "＝1"])
def test_text_cannot_become_a_formula(text):
    assert safe_cell(text) == "'" + text
    assert safe_cell("a;" + text) == "a;'" + text


def test_cells(tmp_path):
    columns = {"=a": np.array([-1.5, np.nan]), "b": ["=x", 'say "hi", twice'], "c": [-3, None]}
    write_csv(tmp_path / "t.csv", columns, overwrite=False)
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows == [["'=a", "b", "c"], ["-1.5", "'=x", "-3"], ["", 'say "hi", twice', ""]]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    (tmp_path / "t.csv").write_text("precious")
    with pytest.raises(FileError, match="No space left"):
        write_csv(tmp_path / "t.csv", {"a": [1]}, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_nights_length_is_printed_in_full(capsys):
    print_figures({"duration_s": 28_834.2, "rms_uv": 12.3456, "spikes": None}, as_json=False)
    values = [line.split()[-1] for line in capsys.readouterr().out.splitlines()]
    assert values == ["28834", "12.35", "-"]


def test_thinning_keeps_peaks_and_gaps():
    values = np.zeros(1_000_000)
    values[[123_456, 999_999]] = 7, -9
    values[500_000:510_000] = np.nan
    times, thinned = plots.thin(np.arange(len(values)), values)
    assert len(thinned) <= 4000 and (np.nanmax(thinned), np.nanmin(thinned)) == (7, -9)
    assert times[np.nanargmax(thinned)] == pytest.approx(123_456, abs=500)
    assert times[np.isnan(thinned)][[0, -1]].tolist() == [500_000, 509_999]
