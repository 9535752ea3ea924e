"""`flash --image`: real esptool, a mock of the chip's bootloader, and made-up images."""

import hashlib
import json
import struct
import sys
import zlib

import pytest

from shuteye._config.wiring import load_wiring
from shuteye._core import paths
from shuteye._device.flash import bootloader, needs
from shuteye._device.flash.image import inspect_image
from shuteye._virtual.port import PseudoTerminal

pytestmark = pytest.mark.slow

ESP32, C3, S3 = 0, 5, 9
BANNER = "3.4.0; MicroPython v1.24.0 on 2025-10-16"
SECTOR = 0x1000


def image(chip_id=ESP32, *, banner=BANNER, ulab="6.11.0-2D-c", texts=(), without="", size_code=2):
    """Laid out as ESP-IDF and MicroPython's makeimg.py do it."""
    names = [name.rpartition(".")[2] for name in needs.ulab_names()]
    rodata = "\0".join(["", banner, ulab, *texts, *names, ""]).replace(f"\0{without}\0", "\0")
    header = struct.pack("<BBBB8xH9xB", 0xE9, 2, 2, size_code << 4, chip_id, 1)
    application = header
    for segment in (rodata.encode(), bytes(range(256))):
        application += struct.pack("<II", 0x3F400020, len(segment)) + segment
    application += bytes(16 - len(application) % 16)
    application += hashlib.sha256(application).digest()
    before_table = 0x7000 if chip_id == ESP32 else 0x8000
    return header.ljust(before_table, b"\xff") + b"\xaa\x50".ljust(0x8000, b"\xff") + application


class LoaderPort(PseudoTerminal):
    """Answers esptool as its own loader does once running, and passes the rest to the board.

    An S3 is on its own USB, with BOOT held at power-on and the forced download bit set: only a
    reset by the watchdog, with that bit cleared, lets the board start.
    """

    def __init__(self, chip_id, *, damages_reads=False):
        super().__init__()
        self.chip_id, self.erased, self.address, self.packed = chip_id, False, None, b""
        self.flash = bytes(range(256)) * 1024  # 256 KB, the least that esptool knows
        self.size_id = 0x16  # 4 MB
        self.is_stuck = self._is_forced = chip_id == S3
        self._damages_reads, self._rest, self._to_send = damages_reads, b"", b""

    def read(self):
        self._rest += super().read()
        while self._rest.startswith(b"\xc0") and b"\xc0" in self._rest[1:]:
            packet, _, self._rest = self._rest[1:].partition(b"\xc0")
            packet = packet.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
            if len(packet) > 4:  # a shorter one acknowledges what was read
                self._obey(packet[1], packet[8:])
        while self._to_send and (count := self.write(self._to_send[:SECTOR], 0.05)):
            self._to_send = self._to_send[count:]
        if self._rest.startswith(b"\xc0"):
            return b""
        typed, self._rest = self._rest, b""
        return b"" if self.is_stuck else typed

    def _obey(self, command, body):
        value, data = self._answer(command, body)
        data = b"\x01\x05" if data is None else data + b"\0\0"  # it ends in a status
        packets = [struct.pack("<BBHI", 1, command, len(data), value) + data]
        if command == 0x08:  # synchronise
            packets *= 8
        if command == 0xD2:  # read the flash
            packets += [self.flash[at : at + SECTOR] for at in range(0, len(self.flash), SECTOR)]
            packets.append(hashlib.md5(self.flash[self._damages_reads :]).digest())
        for packet in packets:
            escaped = packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
            self._to_send += b"\xc0%b\xc0" % escaped

    def _answer(self, command, body):
        if command == 0x09:  # write a register
            address, value, mask = struct.unpack_from("<3I", body)
            if address == 0x6000812C and mask & 1:
                self._is_forced = bool(value & 1)
            if address == 0x60008098 and value >> 28 & 7:  # the watchdog, with an action
                self.is_stuck = self._is_forced
        if command == 0x0A:  # read a register: the chip's magic number, or the flash's ID
            flash_id = self.size_id << 16 | 0x40EF
            known = {0x40001000: 0x00F01D83, 0x3FF42080: flash_id, 0x60002058: flash_id}
            return known.get(struct.unpack("<I", body)[0], 0), b""
        if command == 0x14:  # security information, which the first ESP32 lacks
            return 0, struct.pack("<12xII", self.chip_id, 0) if self.chip_id else None
        if command == 0x13:
            return 0, hashlib.md5(zlib.decompress(self.packed)).digest()
        if command == 0x10:
            self.address = struct.unpack_from("<4I", body)[3]
        self.packed += body[16:] if command == 0x11 else b""
        if command == 0xD0:
            self.erased, self.flash = True, b"\xff" * len(self.flash)
        return 0, b""

    def is_untouched(self):
        return not self.erased and self.address is None


@pytest.fixture
def flash_image(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(bootloader, "_USB_SETTLING_S", 0)
    monkeypatch.setattr(bootloader, "_RETRY_S", 0.05)

    def flash(port, content, *options, board="cerelog"):
        path = tmp_path / "image.bin"
        path.write_bytes(content)
        return cli("flash", "--port", port.name, "--board", board, "--image", path, *options)

    return flash


def test_the_flash_is_saved_before_it_is_erased_and_written(flash_image, plug_in, tmp_path):
    port, backup = LoaderPort(ESP32), tmp_path / "before.bin"
    vendors, port.size_id = port.flash, 0x12
    plug_in(port=port, speed=3)
    code, out, err = flash_image(port, image(), "--erase", "--backup", backup, "--json")
    assert (code, err) == (0, "") and json.loads(out)["backup"] == str(backup)
    assert backup.read_bytes() == vendors and port.erased
    assert (port.address, zlib.decompress(port.packed)) == (0x1000, image())
    assert "a backup is never replaced" in flash_image(port, image(), "--backup", backup)[2]


def test_an_s3_leaves_its_bootloader(flash_image, plug_in):
    port = LoaderPort(S3)
    plug_in(port=port, board=load_wiring("xiao-s3"), speed=3)
    code, _, err = flash_image(port, image(S3, texts=["esp_psram", "quad_psram"]), board="xiao-s3")
    assert (code, err) == (0, "")
    assert (port.address, port.erased, port.is_stuck) == (0, False, False)


def test_nothing_is_erased_if_the_backup_fails(flash_image, plug_in, tmp_path):
    port = LoaderPort(ESP32, damages_reads=True)
    port.size_id = 0x12
    plug_in(port=port, blank=True, speed=1)
    code, _, err = flash_image(port, image(), "--erase", "--backup", tmp_path / "before.bin")
    assert code == 1 and "Digest mismatch" in err and port.is_untouched()
    assert [path.name for path in tmp_path.iterdir()] == ["image.bin"]


def test_nothing_is_erased_if_the_flash_is_too_small_for_the_image(flash_image, plug_in):
    port = LoaderPort(S3)
    plug_in(port=port, blank=True, speed=1)
    code, _, err = flash_image(port, image(S3, size_code=3), "--erase", board="xiao-s3")
    assert code == 1 and "needs 8 MB of flash, and the board has 4" in err
    assert port.is_untouched() and not port.is_stuck


def test_esptools_refusal_is_passed_on(flash_image, plug_in):
    port = plug_in(port=LoaderPort(S3), blank=True, speed=1).port
    code, _, err = flash_image(port, image())
    assert code == 1 and "This chip is ESP32-S3, not ESP32" in err and err.count("\n") == 1
    assert "check --board" in err


def test_an_s3_is_followed_to_its_new_port_and_no_other_board_is(monkeypatch):
    old, new, bystander = (PseudoTerminal() for _ in range(3))
    attached = [old.name, bystander.name]
    monkeypatch.setattr(bootloader, "board_ports", lambda: attached)
    for name, seconds in {"_USB_SETTLING_S": 0, "_RETRY_S": 0.01, "_RETURN_S": 0.2}.items():
        monkeypatch.setattr(bootloader, name, seconds)
    loader = bootloader._Bootloader(old.name, "esp32s3")
    old.close()
    attached[:] = [bystander.name]
    assert not loader.await_port()
    attached.append(new.name)
    assert loader.await_port() and loader.port == new.name
    new.close()
    bystander.close()


UNFIT = {
    "not an ESP32 image": lambda: b"UF2\n",
    "for another chip than the esp32": lambda: image(S3),
    "ESP32-C3, which does its floating point in software": lambda: image(C3),
    "only part of an image": lambda: image()[0xF000:] + bytes(0x10000),
    "is only part": lambda: image()[:0x8000],
    "cut short": lambda: image()[:-300],
    "damaged": lambda: image().replace(bytes(range(100, 104)), b"oops"),
    "holds no MicroPython": lambda: image(banner="arduino-esp32"),
    "MicroPython 1.23.0, and shuteye needs 1.24.0": lambda: image(banner="MicroPython v1.23.0 on"),
    "MicroPython 1.9, and": lambda: image(banner="MicroPython v1.9-42-gc5bfb0d on"),
    "has no ulab": lambda: image(ulab=""),
    "ulab 6.5.0, and shuteye needs 6.7.0": lambda: image(ulab="6.5.0-2D-c"),
    "without 2-dimensional arrays": lambda: image(ulab="6.12.0-1D"),
    "lacks ulab's numpy.zeros;": lambda: image(without="zeros"),
}


@pytest.mark.parametrize("message", UNFIT)
def test_the_board_is_not_touched_for_an_unfit_image(flash_image, message):
    port = PseudoTerminal()
    code, _, err = flash_image(port, UNFIT[message](), "--erase")
    assert code == 1 and message in err and "get ESP32_GENERIC.bin from" in err
    assert port.read() == b""
    port.close()


@pytest.mark.parametrize(
    ("board", "content", "in_psram"),
    [
        ("cerelog", {"texts": ["SPIRAM"]}, False),
        ("cerelog", {"texts": ["esp_psram", "quad_psram"]}, True),
        ("xiao-s3", {"chip_id": S3, "texts": ["esp_psram", "octal_psram"]}, True),
    ],
)
def test_psram_is_warned_of_before_esptool_is_needed(
    flash_image, monkeypatch, board, content, in_psram
):
    monkeypatch.setitem(sys.modules, "esptool", None)
    port = PseudoTerminal()
    code, _, err = flash_image(port, image(**content), board=board)
    assert code == 1 and '"esptool>=' in err and ("heap in PSRAM" in err) == in_psram
    port.close()


def test_later_releases_are_accepted(tmp_path):
    path = tmp_path / "image.bin"
    path.write_bytes(image(banner="MicroPython v1.100.0-preview.7.gabc on", ulab="10.0.1-4D"))
    assert inspect_image(path, "esp32").flash_mb == 4


def test_what_is_needed_of_ulab_is_read_from_the_firmware(monkeypatch):
    source = b"""
from ulab import numpy as np, scipy
from ulab.utils import spectrogram
np.linalg.eig(np.eye(2).T), scipy.signal.sosfilt, other.np.absent"""
    monkeypatch.setattr(paths, "firmware_files", lambda: {"a.py": source})
    monkeypatch.setattr(needs, "ulab_names", needs.ulab_names.__wrapped__)
    expected = ("numpy.eye", "numpy.linalg.eig", "scipy.signal.sosfilt", "utils.spectrogram")
    assert needs.ulab_names() == expected
