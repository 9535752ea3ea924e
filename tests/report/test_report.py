import base64
import json
import os
from html.parser import HTMLParser

import edfio
import numpy as np
import pytest
from scipy import signal

from shuteye._io.read import Recording
from shuteye._methods.eyes.detector import Decision
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._methods.eyes.spells import Spell
from shuteye._report import pictures, plots
from shuteye._report.analysis import analyse
from shuteye._report.decision_plot import draw_decisions

CHANNEL = "<script>$_{&"
FILE_STEM = "a&amp;b $^$ 'é'" if os.name == "nt" else "<img src=x onerror=alert(1)> &amp; $^$ é"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_is_self_contained_and_names_stay_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = tmp_path / f"{FILE_STEM}.edf"
    x = simulate_wearer(30, 250)[0]
    edfio.Edf([edfio.EdfSignal(x, 250, label=CHANNEL, physical_dimension="uV")]).write(source)
    code, text, _ = cli("report", source, "--json", "--set", "hysteresis=1.4")
    figures = json.loads(text)
    assert (code, figures["closings"]) == (0, 1)
    assert figures["closed_s"] == pytest.approx(10, abs=2)

    page = Page(tmp_path / figures["page"])
    assert {source.name, CHANNEL, "hysteresis = 1.4"} <= set(page.texts)
    assert str(tmp_path) not in "".join(page.texts)
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    sources = [
        attributes["src"].partition(",") for _, attributes in page.tags if "src" in attributes
    ]
    assert {head for head, _, _ in sources} == {"data:image/png;base64"}
    assert all(base64.b64decode(data).startswith(b"\x89PNG") for _, _, data in sources)

    code, _, errors = cli("report", source)
    assert code == 1
    assert "--force" in errors


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_flat_slow_signal_with_a_gap_is_never_closed(cli, tmp_path):
    x = np.zeros(400)
    x[150:160] = np.nan
    np.save(tmp_path / "flat.npy", x)
    words = (tmp_path / "flat.npy", "--rate", 50, "--out", tmp_path / "flat.html", "--json")
    figures = json.loads(cli("report", *words)[1])
    assert (figures["closed_s"], figures["open_s"], figures["missing_s"]) == (0, 0, 0.2)
    assert any("1 gap" in text for text in Page(tmp_path / "flat.html").texts)


def test_the_page_says_when_its_calibration_was_not_used(cli, tmp_path):
    np.save(tmp_path / "x.npy", simulate_wearer(10, 125)[0])
    digits = "800" * 52
    settings = ("--set", f"calibration=1-forehead-{digits}", "--set", "site=back")
    cli("report", tmp_path / "x.npy", "--rate", 125, "--out", tmp_path / "x.html", *settings)
    text = " ".join(Page(tmp_path / "x.html").texts)
    assert "is for forehead, not back" in text and digits not in text


def test_despiking_spares_the_raw_signal_and_the_close_up_holds_the_alpha():
    x = simulate_wearer(30, 250)[0]
    x[1000] = 9000
    found = analyse(Recording(x, 250, "O1"), {}, without_spikes=True)
    assert found.recording.samples_uv[1000] == 9000
    assert abs(found.cleaned_uv[1000]) < 100
    assert 2000 <= found.close_up.start < found.close_up.stop <= 5000


def test_hum_leaves_no_blink_in_the_cleaned_signal():
    time_s = np.arange(5000) / 250
    x = 250 * np.exp(-(((time_s % 3 - 1.5) / 0.1) ** 2)) + 130 * np.sin(2 * np.pi * 50 * time_s)
    found = analyse(Recording(x, 250, "Fp1"), {}, without_spikes=False)
    assert np.abs(found.cleaned_uv[250:-250]).max() < 30


def test_the_spectrogram_is_welch_s():
    found = analyse(Recording(simulate_wearer(10, 250)[0], 250, "O1"), {}, without_spikes=False)
    drawn_db = pictures.spectrogram(found).axes[0].images[0].get_array()[:, 0]
    expected = signal.welch(found.cleaned_uv[:500], 250, nperseg=500)[1][:41]
    np.testing.assert_allclose(10 ** (drawn_db / 10), expected, atol=2e-6)


def test_the_detector_s_output_is_drawn_against_a_line_at_zero():
    _, (alpha, output) = plots.new_figure(2)
    decisions = [
        Decision(1, "unknown", 5, 0, "noisy"),
        Decision(2, "open", 10, 10 * np.e, "good"),
        Decision(3, "closed", 80, 80 / np.e**2, "good"),
    ]
    draw_decisions(alpha, output, decisions)
    (power,), (curve, line) = alpha.lines, output.lines
    np.testing.assert_allclose(power.get_ydata(), [np.nan, 10, 80])
    np.testing.assert_allclose(curve.get_ydata(), [np.nan, -1, 2])
    assert list(line.get_ydata()) == [0, 0]


def test_the_time_before_the_first_decision_is_not_drawn_as_open():
    _, (panel, _) = plots.new_figure(2, "")
    plots.shade_states(panel, [Spell(1, 3, "closed")])
    spans_s = {
        shade.get_label(): [tuple(path.get_extents().intervalx) for path in shade.get_paths()]
        for shade in panel.collections
    }
    assert spans_s == {"closed": [(1, 3)], "unknown": [(0, 1)]}


def test_too_short_a_recording_is_refused(cli, tmp_path):
    np.save(tmp_path / "short.npy", np.arange(300.0))
    code, _, errors = cli("report", tmp_path / "short.npy", "--rate", 250, "--out", tmp_path / "p")
    assert code == 1
    assert "needs 2 s" in errors
    assert not (tmp_path / "p").exists()
