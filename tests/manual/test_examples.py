"""Follows each page of the manual from top to bottom, with a virtual board on the desk."""

import contextlib
import glob
import os
import signal
from pathlib import Path

import edfio
import numpy as np
import pytest

import shuteye
from manual_pages import PAGES, blocks, name_of, shuteye_commands
from shuteye._cli.terminal import sound
from shuteye._cli.verbs import stream
from shuteye._link.opening import LinkOpener
from shuteye._methods.eyes.simulator import simulate_wearer
from shuteye._virtual.electrodes import simulated_wearer
from shuteye._virtual.lockstep import RigLink

RATE, SPELL_S = 250, 10

# These are parsed, in test_pages.py. They need hardware or a network, or are slow and run by
# their own tests.
NOT_RUN = {"flash", "scan", "--from-lsl", "cyton", "demo", "bench", "validate"}
NOT_RUN |= {"--key", "--simulate"}
NEEDS_A_PORT = "BoardShim("
# The firmware starts more slowly on CPython, and then runs twice as fast.
LONG_PAGES = {"evaluate.md", "trigger.md", "try.md", "wear.md"}
OTHER_PROGRAMS = ("xdotool", "mosquitto_pub")


class Desk(RigLink):
    """A board, and a wearer who presses `c` and `o` as their eyes close and open."""

    press = None
    _spell = 0

    def read(self):
        spell = int(self.now_s() // SPELL_S)
        if self.press and spell != self._spell:
            self.press("c" if spell % 2 else "o")
        self._spell = spell
        return super().read()

    @contextlib.contextmanager
    def keyboard(self, on_key):
        self.press = on_key
        yield True
        self.press = None


@pytest.fixture
def desk(page, monkeypatch, make_rig):
    """Every port and Bluetooth name leads to one board, which starts when it is first needed."""
    started = []
    runtime = "cpython" if page.name in LONG_PAGES else "micropython"

    def board(*_):
        if not started:
            started.append(Desk(make_rig(simulated_wearer(SPELL_S), runtime=runtime)))
        return started[0]

    def keyboard(on_key):
        return started[0].keyboard(on_key) if started else contextlib.nullcontext(False)

    monkeypatch.setattr(LinkOpener, "open_transport", board)
    monkeypatch.setattr(stream, "key_presses", keyboard)
    monkeypatch.setattr(sound, "play", lambda notes_hz: None)
    monkeypatch.setattr(signal, "signal", lambda *_: signal.SIG_DFL)


def edf(channels_uv):
    signals = [
        edfio.EdfSignal(x, RATE, label=label, physical_dimension="uV")
        for label, x in channels_uv.items()
    ]
    return edfio.Edf(signals).to_bytes()


@pytest.fixture(scope="module")
def readers_files():
    """The recordings that the manual supposes its reader to have."""
    rest = {
        name: simulate_wearer(80, RATE, seed=seed)[0] for seed, name in enumerate(["O1", "Fpz"])
    }
    open_uv, closed_uv = np.split(simulate_wearer(60, RATE, spell_s=30)[0], 2)
    night = edf({"C3": simulate_wearer(180, RATE, spell_s=60)[0]})
    stages = [edfio.EdfAnnotation(60 * n, 60, stage) for n, stage in enumerate(["N2", "W", "N3"])]
    return {
        **dict.fromkeys(["rest.edf", "study/a.edf", "study/b.edf"], edf(rest)),
        **dict.fromkeys(["night.edf", "next-night.edf"], night),
        "open.edf": edf({"O1": open_uv}),
        "closed.edf": edf({"O1": closed_uv}),
        "hypnogram.edf": edfio.Edf([], annotations=stages).to_bytes(),
    }


@pytest.fixture
def folder(readers_files, tmp_path, monkeypatch):
    """Works in a folder with those, where the other programs only note that they were run."""
    scripts = {f"bin/{name}": b'#!/bin/sh\necho "$0" >> ran.txt\n' for name in OTHER_PROGRAMS}
    for name, content in (readers_files | scripts).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")


def time_limit(words):
    """Long enough for what comes next on the page, and no longer."""
    if words[0] == "record":
        seconds = {"session.bdf": 60, "first.bdf": 5}.get(value_of("--out", words), 2)
    elif words[0] == "stream":
        seconds = 1.7 * SPELL_S if "--on-closed" in words else 0.5
    elif words[0] == "calibrate" and "--open" not in words:
        seconds = 10
    elif words[0] == "board":
        seconds = 0.01
    else:
        return []
    return ["--seconds", seconds]


def value_of(option, words):
    return words[words.index(option) + 1] if option in words else None


def follow_command(cli, words):
    expanded = [each for word in words for each in (glob.glob(word) if "*" in word else [word])]
    code, _, err = cli(*expanded, *time_limit(words))
    assert code == 0, f"shuteye {' '.join(words)}\n{err}"
    for option in ("--out", "--plot", "--save-model"):
        if name := value_of(option, words):
            assert Path(name).stat().st_size > 0
    if command := value_of("--on-closed", words):
        assert command.split()[0] in Path("ran.txt").read_text()


def steps(page):
    for language, text in blocks(page):
        if language == "sh":
            yield from (words for words in shuteye_commands(text) if NOT_RUN.isdisjoint(words))
        elif language == "python" and NEEDS_A_PORT not in text:
            yield text


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=name_of)
@pytest.mark.usefixtures("desk", "folder")
def test_a_page_can_be_followed(page, cli):
    for language, text in blocks(page):
        if language == "csv":
            Path("labels.csv").write_text(text)
        elif language == "toml":
            Path("example.toml").write_text(text)
            assert shuteye.detect(shuteye.read("rest.edf", "O1").samples_uv, RATE, "example.toml")
    variables = {}
    for step in steps(page):
        if isinstance(step, str):
            exec(compile(step, name_of(page), "exec"), variables)
        else:
            follow_command(cli, step)
