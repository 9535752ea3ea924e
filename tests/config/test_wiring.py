import re
from pathlib import Path

import pytest

from rig_link import connect, listen, of_kind, steady
from shuteye._config.wiring import board_names, load_wiring
from shuteye._core.errors import ConfigError
from shuteye._link.messages import SamplesMessage
from shuteye._virtual.rig import Rig

CHIP_ROLES = ("sck", "mosi", "miso", "cs", "drdy", "reset", "start", "pwdn")
BOARD_FILES = {
    "esp32": """format = 1
name = "Mine"
chip = "esp32"
spi_hz = 2000000
battery_divider = 2.0
[pins]
sck = 18
mosi = 23
miso = 19
cs = 5
drdy = 27
led = 2
button = 4
battery = 34
""",
    "s3": """format = 1
name = "Mine"
chip = "esp32s3"
[pins]
sck = 7
mosi = 9
miso = 8
cs = 4
drdy = 1
led = 21
""",
}


def edited(tmp_path, name, old, new, encoding="utf-8"):
    text = BOARD_FILES[name]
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
    (table,) = [each for each in re.findall(r"(?:^\|.*\n)+", manual, re.M) if "| `sck` |" in each]
    heading, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines()
    )
    columns = {name: column for column, name in enumerate(heading) if name in board_names()}
    assert columns
    for name, column in columns.items():
        pins = {row[0]: int(row[column].split()[0]) for row in rows if row[column]}
        assert pins == load_wiring(name)["pins"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("esp32", "led = 2", "led = 5", "pins cs and led are both GPIO 5"),
        ("esp32", "led = 2", "led = 24", "pin led is 24, but the esp32 has no such GPIO"),
        ("esp32", "led = 2", "led = -1", "no such GPIO"),
        ("esp32", "led = 2", "led = 6", "the flash memory uses"),
        ("esp32", "led = 2", "led = 1", "the console uses"),
        ("esp32", "led = 2", "led = 35", "is an input"),
        ("esp32", "button = 4", "button = 39", "no pull-up"),
        ("esp32", "battery = 34", "battery = 15", "not on ADC1; choose from 32 to 39"),
        ("esp32", "battery_divider = 2.0", "", "needs battery_divider"),
        ("esp32", "battery_divider = 2.0", "battery_divider = 0.5", "from 1 to 20"),
        ("esp32", "led = 2", "led_active_low = true", r"move it above \[pins\]"),
        ("esp32", "led = 2", 'led = "D2"', "must be a GPIO number"),
        ("esp32", "led = 2", "led = true", "must be a GPIO number"),
        ("esp32", "sck = 18", "SCLK = 18", "did you mean sck"),
        ("esp32", "drdy = 27", "", "lacks drdy"),
        ("esp32", 'chip = "esp32"', 'chip = "esp32c3"', "must be esp32 or esp32s3"),
        ("esp32", 'chip = "esp32"', "", "chip is missing"),
        ("esp32", "spi_hz = 2000000", "spi_hz = 8000000", "to 4000000"),
        ("esp32", "format = 1", "format = 2", "format is 2"),
        ("s3", "led = 21", "led = 19", "USB uses"),
        ("s3", "led = 21", "led = 27", "the flash memory uses"),
    ],
)
def test_a_wrong_board_file_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(ConfigError, match=f"mine.toml: .*{message}"):
        load_wiring(edited(tmp_path, name, old, new))


def test_an_unknown_name_lists_the_boards():
    with pytest.raises(ConfigError, match="cyton") as refusal:
        load_wiring("cyton")
    assert set(board_names()) <= set(re.findall(r"[\w-]+", str(refusal.value)))


def test_a_users_file_reaches_the_firmware_whatever_its_name_and_encoding(tmp_path):
    old, new = '"Mine"\nchip = "esp32s3"', '"Zoë’s 🧠"\nchip = "ESP32-S3"'
    board = load_wiring(edited(tmp_path, "s3", old, new, "utf-16"))
    with Rig(steady(0), runtime="micropython", board=board) as rig:
        assert connect(rig).info["board"] == "Zoë’s 🧠"
