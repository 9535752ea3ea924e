"""`--key` with the real pynput, on a virtual X display of the test's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Xvfb")

# In a process of its own, since pynput picks its display once, on import.
SCRIPT = """
import sys
from Xlib import X, display
from scripted_board import ScriptedBoard
from shuteye._cli.main import main
from shuteye._link.opening import LinkOpener
from shuteye_shared.protocol import CLOSED

screen = display.Display()
window = screen.screen().root.create_window(
    0, 0, 50, 50, 0, X.CopyFromParent, event_mask=X.KeyPressMask | X.KeyReleaseMask
)
window.map()
window.set_input_focus(X.RevertToParent, X.CurrentTime)
screen.sync()
board = ScriptedBoard()
LinkOpener.open_transport = lambda _: board
for key in sys.argv[1:]:
    board.__init__()
    board.state = CLOSED
    print("exit", main(["stream", "--seconds=1", "--json", "--key", key]))
screen.sync()
while screen.pending_events():
    event = screen.next_event()
    if event.type in (X.KeyPress, X.KeyRelease):
        way = "down" if event.type == X.KeyPress else "up"
        print("key", way, screen.keycode_to_keysym(event.detail, 0))
"""


@pytest.fixture
def display():
    assert shutil.which("Xvfb"), "install Xvfb, as .ci/run does"
    words = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "64x64x8"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


def python(*words, **variables):
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k} | variables
    environment["PYTHONPATH"] = str(Path(__file__).parents[1] / "helpers")
    return subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)


def test_a_window_gets_each_key_once_and_a_wrong_name_is_refused(display):
    done = python("-c", SCRIPT, "space", "a", "ctrl+right", "spacebar", DISPLAY=display)
    lines = done.stdout.splitlines()
    assert [line for line in lines if line.startswith("exit")] == ["exit 0"] * 3 + ["exit 1"]
    space, a, control, right = 0x20, 0x61, 0xFFE3, 0xFF53
    expected = [("down", space), ("up", space), ("down", a), ("up", a)]
    expected += [("down", control), ("down", right), ("up", right), ("up", control)]
    assert [line for line in lines if line[:3] == "key"] == [f"key {w} {k}" for w, k in expected]
    assert "--key is 'spacebar'; give one character or a name such as space" in done.stderr


def test_with_no_desktop_it_says_so_in_one_line():
    done = python("-m", "shuteye", "stream", "--simulate", "--seconds=1", "--key=space")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "DISPLAY" in done.stderr
