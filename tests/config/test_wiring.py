import re
from pathlib import Path

import pytest

from rig_link import connect, listen, of_kind, steady
from shuteye._config.wiring import board_names, load_wiring
from shuteye._core import paths
from shuteye._core.errors import ConfigError
from shuteye._link.messages import SamplesMessage
from shuteye._virtual.rig import Rig

CHIP_ROLES = ("sck", "mosi", "miso", "cs", "drdy", "reset", "start", "pwdn")


def edited(tmp_path, name, old, new, encoding="utf-8"):
    text = (paths.BOARDS / f"{name}.toml").read_text()
    assert old in text
    path = tmp_path / "mine.toml"
    path.write_text(text.replace(old, new), encoding=encoding)
    return path


@pytest.mark.parametrize(
    ("name", "published"),
    [("cerelog", [18, 23, 19, 5, 27, 12, 14, 13]), ("xiao-s3", [7, 9, 8, 4, 1, 2, 3, None])],
)
def test_pins_are_the_makers(name, published):
    assert [load_wiring(name)["pins"].get(role) for role in CHIP_ROLES] == published


@pytest.mark.parametrize("name", board_names())
def test_the_firmware_reads_the_chip_on_each_board(name):
    with Rig(steady(100), runtime="micropython", board=load_wiring(name)) as rig:
        client = connect(rig)
        client.subscribe()
        last = of_kind(listen(client, 0.5), SamplesMessage)[-1]
    assert last.counts[-1, 0] * client.uv_per_count == pytest.approx(100, abs=1)
    assert rig.report["violations"] == []


def test_the_manuals_wiring_table_is_the_board_files():
    manual = (Path(__file__).parents[2] / "docs" / "build.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|[^|\n]*\|" + r"([^|\n]*)\|" * 4 + "$", manual, re.MULTILINE)
    for column, name in enumerate(["cerelog-v2", "cerelog", "devkit", "xiao-s3"], 1):
        pins = {row[0]: int(row[column].split()[0]) for row in rows if row[column].strip()}
        assert pins == load_wiring(name)["pins"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("devkit", "led = 2", "led = 5", "pins cs and led are both GPIO 5"),
        ("devkit", "led = 2", "led = 24", "pin led is 24, but the esp32 has no such GPIO"),
        ("devkit", "led = 2", "led = -1", "no such GPIO"),
        ("devkit", "led = 2", "led = 6", "the flash memory uses"),
        ("devkit", "led = 2", "led = 1", "the console uses"),
        ("devkit", "led = 2", "led = 35", "is an input"),
        ("devkit", "button = 4", "button = 39", "no pull-up"),
        ("devkit", "battery = 34", "battery = 15", "not on ADC1; choose from 32 to 39"),
        ("devkit", "battery_divider = 2.0", "", "needs battery_divider"),
        ("devkit", "battery_divider = 2.0", "battery_divider = 0.5", "from 1 to 20"),
        ("devkit", "led = 2", "led_active_low = true", r"move it above \[pins\]"),
        ("devkit", "led = 2", 'led = "D2"', "must be a GPIO number"),
        ("devkit", "led = 2", "led = true", "must be a GPIO number"),
        ("devkit", "sck = 18", "SCLK = 18", "did you mean sck"),
        ("devkit", "drdy = 27", "", "lacks drdy"),
        ("devkit", 'chip = "esp32"', 'chip = "esp32c3"', "must be esp32 or esp32s3"),
        ("devkit", 'chip = "esp32"', "", "chip is missing"),
        ("devkit", "spi_hz = 2000000", "spi_hz = 8000000", "to 4000000"),
        ("devkit", "format = 1", "format = 2", "format is 2"),
        ("xiao-s3", "led = 21", "led = 19", "USB uses"),
        ("xiao-s3", "led = 21", "led = 27", "the flash memory uses"),
    ],
)
def test_a_wrong_board_file_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(ConfigError, match=f"mine.toml: .*{message}"):
        load_wiring(edited(tmp_path, name, old, new))


def test_an_unknown_name_lists_the_boards():
    with pytest.raises(ConfigError, match="cerelog-v2, devkit, xiao-s3"):
        load_wiring("cyton")


def test_a_users_file_reaches_the_firmware_whatever_its_name_and_encoding(tmp_path):
    old, new = '"XIAO ESP32-S3"\nchip = "esp32s3"', '"Zoë’s 🧠"\nchip = "ESP32-S3"'
    board = load_wiring(edited(tmp_path, "xiao-s3", old, new, "utf-16"))
    with Rig(steady(0), runtime="micropython", board=board) as rig:
        assert connect(rig).info["board"] == "Zoë’s 🧠"
