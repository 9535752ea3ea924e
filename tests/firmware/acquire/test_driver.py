"""The driver against the model. Every expected byte is typed from the data sheet, SBAS499C."""

import numpy as np
import pytest

from rig_link import connect, listen, of_kind, steady
from shuteye._core.errors import BoardError
from shuteye._device.doctor.traces import Tracer
from shuteye._link.messages import SamplesMessage, StatusMessage
from shuteye._virtual.electrodes import ElectrodeSignal

CONFIG1, CONFIG3, CH1SET, BIAS_SENSP, BIAS_SENSN = 0x01, 0x03, 0x05, 0x0D, 0x0E
LOFF_SENSP, LOFF_SENSN, MISC1, CONFIG4 = 0x0F, 0x10, 0x15, 0x17
CHNSET_OF_GAIN = {1: 0x00, 2: 0x10, 4: 0x20, 6: 0x30, 8: 0x40, 12: 0x50, 24: 0x60}


def microvolts(client, seconds=0.5):
    blocks = of_kind(listen(client, seconds), SamplesMessage)
    return np.concatenate([block.counts for block in blocks]) * client.uv_per_count


@pytest.mark.parametrize(
    ("wiring", "expected"),
    [
        ("srb1", "3E 96 C0 EC 00 60 81 81 81 81 81 81 81 01 01 01 00 00 00 00 0F 20 00 02"),
        ("srb2", "3E 96 C0 EC 00 68 81 81 81 81 81 81 81 01 01 00 01 00 00 00 0F 00 00 02"),
    ],
)
def test_start_up_keeps_every_wait_and_reads_the_electrode_upright(make_rig, wiring, expected):
    rig = make_rig(steady(1000), wiring=wiring)
    client = connect(rig)
    client.subscribe()
    assert microvolts(client) == pytest.approx(1000, abs=0.02)
    assert bytes(rig.report["registers"]) == bytes.fromhex(expected)
    assert rig.report["violations"] == []


def test_starts_with_no_reset_start_or_power_down_wire(make_rig):
    rig = make_rig()
    rig.runtime.execute(
        "import json\n"
        "with open('board.json') as file: board = json.load(file)\n"
        "for role in ('reset', 'start', 'pwdn'): del board['pins'][role]\n"
        "with open('board.json', 'w') as file: json.dump(board, file)"
    )
    client = connect(rig)
    client.subscribe()
    assert microvolts(client) == pytest.approx(1000, abs=0.02)
    assert rig.report["violations"] == []


def test_each_gain_has_its_code_and_the_test_signal_is_3750_uv_despite_an_offset(make_rig):
    rig = make_rig()
    rig.run(0.1, offset_uv=630)
    client = connect(rig)
    for gain, code in CHNSET_OF_GAIN.items():
        client.configure({"gain": gain})
        assert rig.report["registers"][CH1SET] == code
        client.subscribe()
        square_uv = Tracer(client).trace("square")[0].samples_uv
        assert np.percentile(square_uv, [20, 80]) - 630 == pytest.approx([-1875, 1875], abs=1)


def test_the_codes_at_zero_and_at_the_rails_have_the_data_sheets_values(make_rig):
    client = connect(make_rig(ElectrodeSignal(np.tile([0.0223, -0.0223, 1e6, -1e6], 100), 250)))
    client.subscribe()
    assert np.unique(microvolts(client)) == pytest.approx(
        [-187500, -0.02235, 0.02235, 187499.98], abs=0.003, rel=0
    )


def test_a_setting_changes_only_its_own_bits(make_rig):
    rig = make_rig()
    client = connect(rig)
    for change, expected in [
        ({"rate_hz": 500}, {CONFIG1: 0x95}),
        ({"gain": 8}, {CH1SET: 0x40}),
        ({"channel": 2}, {5: 0x81, 6: 0x40, BIAS_SENSP: 2, BIAS_SENSN: 2, LOFF_SENSP: 2}),
        ({"reference": "srb2"}, {6: 0x48, LOFF_SENSP: 0, LOFF_SENSN: 2, MISC1: 0}),
        ({"bias": False}, {CONFIG3: 0xE0, BIAS_SENSP: 0, BIAS_SENSN: 0}),
        ({"lead_off": False}, {LOFF_SENSN: 0, CONFIG4: 0}),
        ({"rate_hz": 250}, {CONFIG1: 0x96}),
        ({"sensitivity": 2, "serial_protocol": "cyton"}, {}),
    ]:
        before = rig.report["registers"]
        client.configure(change)
        after = rig.report["registers"]
        assert {at: new for at, new in enumerate(after) if new != before[at]} == expected
    assert rig.report["violations"] == []


@pytest.mark.parametrize(("chip_id", "channels"), [(0x3C, 4), (0x3D, 6), (0x3E, 8), (0x1E, 8)])
def test_the_id_gives_the_channels(make_rig, chip_id, channels):
    rig = make_rig(steady(200), chip_id=chip_id)
    client = connect(rig)
    client.subscribe("all")
    expected_uv = [200] + [100 + 1000 * channel for channel in range(2, channels + 1)]
    assert microvolts(client, 0.9)[0] == pytest.approx(expected_uv, abs=0.02)
    assert (client.info["channels"], rig.report["violations"]) == (channels, [])
    if channels < 8:
        with pytest.raises(BoardError, match=f"channel is 7; this chip has 1 to {channels}"):
            client.configure({"channel": 7})


@pytest.mark.parametrize("chip_id", [0x00, 0xFF])
def test_a_dead_bus_is_called_a_wiring_fault(make_rig, chip_id):
    fault = connect(make_rig(chip_id=chip_id)).info["fault"]
    assert f"reads {chip_id:02X}" in fault and "MISO" in fault


def test_a_supply_that_comes_on_late_is_given_its_time_too(make_rig):
    rig = make_rig()
    rig.run(0.1, chip_supply=False)
    client = connect(rig)
    assert "no ADS1299 answers" in client.info["fault"]
    client.subscribe()
    listen(client, 0.3)
    listen(client, 2.5, chip_supply=True)
    assert microvolts(client) == pytest.approx(1000, abs=0.02)
    assert not any("VCAP1" in violation for violation in rig.report["violations"])


def test_a_write_that_does_not_stick_is_a_fault(make_rig):
    rig = make_rig()
    rig.runtime.execute(
        "import guest.entry as entry\n"
        "chip = entry.hardware.chip; write = chip._write\n"
        "chip._write = lambda at, value: write(at, value & 0xDF if at == 5 else value)"
    )
    assert "register 05 reads 40 after writing 60" in connect(rig).info["fault"]


@pytest.mark.parametrize("ppm", [5_000, -5_000, 25_000, -25_000])
def test_a_fast_or_slow_clock_is_measured_and_makes_no_gap(make_rig, ppm):
    """tools/soak.py keeps each of these up for two hours."""
    rig = make_rig(clock_ppm=ppm)
    client = connect(rig)
    first = client.subscribe()
    heard = listen(client, 7)
    blocks, status = of_kind(heard, SamplesMessage), of_kind(heard, StatusMessage)[-1].fields
    ends = [block.index + len(block.counts) for block in blocks]
    assert [block.index for block in blocks] == [first, *ends[:-1]]
    assert rig.report["conversions"] - ends[-1] < len(blocks[-1].counts) + 10
    assert status["samples_lost"] == 0
    assert status["measured_rate_hz"] == pytest.approx(250 * (1 + ppm / 1e6), rel=1e-4)


def test_the_counters_overflow_loses_nothing(make_rig):
    rig = make_rig()
    client = connect(rig)
    client.subscribe()
    rig.runtime.execute("import main; main.app.sensor.capture.edges._edges = 31990")
    status = of_kind(listen(client, 2), StatusMessage)[-1].fields
    assert (status["samples_lost"], status["fault"]) == (0, None)
    assert 0 <= rig.report["conversions"] - status["index"] < 300
