"""The console is not a clean pipe, and hosts stop reading."""

import numpy as np
import pytest

from rig_link import connect, listen, of_kind, steady
from shuteye._config.wiring import load_wiring
from shuteye._core.errors import BoardError
from shuteye._link.messages import DecisionMessage, SamplesMessage, StatusMessage
from shuteye._virtual.electrodes import ElectrodeSignal
from shuteye._virtual.rig import Rig
from shuteye_shared import config, protocol


def output_level(rig):
    return rig.report["pin_changes"]["output"][-1][1]


def test_all_256_byte_values_pass_each_way(make_rig):
    counts = np.arange(256) * 0x010101
    counts[128:] -= 1 << 24
    rig = make_rig(ElectrodeSignal(counts * 4.5e6 / 24 / 2**23, 250))
    client = connect(rig)
    client.subscribe()
    received = np.concatenate(
        [b.counts[:, 0] for b in of_kind(listen(client, 1.5), SamplesMessage)]
    )
    assert set(received) == set(counts)
    rig.runtime.execute(
        "import main\n"
        "main.app._answer = "
        "lambda session, payload: payloads.append(list(payload))\n"
        "payloads = []"
    )
    rig.run(0.2, protocol.encode(protocol.COMMAND, bytes(range(256))))
    assert rig.runtime.execute("print(payloads[-1])") == f"{list(range(256))}\n"


@pytest.mark.parametrize("serial_protocol", ["shuteye", "cyton"])
def test_noise_and_nonsense_crash_nothing(make_rig, serial_protocol):
    rig = make_rig(None, {"serial_protocol": serial_protocol})
    client = connect(rig)
    noise = bytes(range(256)) + np.random.default_rng(0).bytes(4000)
    rig.run(1.2, noise.replace(b"\x03", b""))
    for payload in (
        bytes(range(256)),
        b'{"id":' + b"[" * 600 + b"]" * 600 + b"}",
        b'{"do":"' + b"x" * 1400 + b'"}',
        b'{"do":"configure","settings":[1]}',
        b'{"do":"subscribe","samples":{}}',
        b'{"do":"probe","signal":[]}',
        b'{"do":"calibrate","seconds":1e999}',
    ):
        sent = rig.run(0.4, protocol.encode(protocol.COMMAND, payload))
        kind, reply = protocol.Decoder().feed(sent)[-1]
        assert kind == protocol.REPLY and b"error" in reply
    assert client.request("info")["fault"] is None


def test_a_blocks_arithmetic_waits_for_a_long_command(make_rig, eyes):
    """It takes longer than the console's 259 bytes of input last."""
    rig = make_rig(eyes(("open", 2)), charge_cpu_time=True)
    connect(rig).subscribe("none")
    command = {"do": "ping", "id": 1, "settings": config.defaults()}
    rig.run(0.3)
    while protocol.DECISION not in dict(protocol.Decoder().feed(rig.run(0.01))):
        pass
    rig.run(0.18)  # so that the next block falls due in the middle
    sent = rig.run(0.3, protocol.encode_json(protocol.COMMAND, command))
    assert (protocol.REPLY, b'{"id":1}') in protocol.Decoder().feed(sent)


def test_endless_input_does_not_starve_the_detector(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)))
    rig.run(2.6)
    rig.run(1, b"A" * 12_000)
    assert output_level(rig) == 1
    assert rig.report["conversions"] == rig.report["frames_read"]


def test_an_unplugged_host_changes_nothing_and_the_board_falls_silent(make_rig, eyes):
    rig = make_rig(eyes(("open", 7), ("closed", 4)))
    connect(rig).subscribe("all")
    rig.run(6)
    assert (rig.run(3), output_level(rig)) == (b"", 1)
    assert rig.report["conversions"] == rig.report["frames_read"]


def test_a_host_that_stops_reading_for_5_s_finds_the_size_of_its_gap(make_rig):
    ramp_uv = np.arange(5000) * 4.5e6 / 24 / 2**23
    rig = make_rig(ElectrodeSignal(ramp_uv, 250))
    client = connect(rig)
    client.subscribe(lease_s=60)
    last = of_kind(listen(client, 1), SamplesMessage)[-1]
    client.decoder.feed(rig.run(5)[:75])  # the host's buffer fills in the middle of a frame
    blocks = of_kind(listen(client, 1), SamplesMessage)
    assert blocks[0].index - last.index == pytest.approx(1250, abs=62)
    assert all(block.counts[0, 0] == block.index for block in blocks)
    assert client.decoder.damaged_frames == 1


def test_native_usb_blocks_once_and_detection_goes_on(make_rig, eyes):
    rig = make_rig(eyes(("closed", 2)), native_usb=True)
    client = connect(rig)
    client.subscribe("all")
    rig.runtime.execute("import main; main.app.hosts.sessions[0].frames_shed = 2**30 - 1")
    ping = protocol.encode_json(protocol.COMMAND, {"do": "ping"})
    for _ in range(7):  # it even keeps its lease alive
        rig.run(1, ping, usb_host_reads=False)
    assert (output_level(rig), rig.report["boots"]) == (1, 1)
    rig.run(0.1, usb_host_reads=True)
    client.subscribe()
    heard = listen(client, 1.2)
    status = of_kind(heard, StatusMessage)[-1].fields
    # One block of a second, less what the ring had room for. A second block would add 125.
    assert 130 < status["samples_lost"] < 230
    assert status["frames_shed"] >= 2**30
    assert of_kind(heard, DecisionMessage)[-1].state == "closed"
    assert b"raw REPL" in rig.run(0.3, b"\r\x03") + rig.run(0.3, b"\r\x01")


@pytest.mark.parametrize("native_usb", [True, False])
def test_an_s3_carries_on_when_its_cable_is_pulled_and_still_speaks_through_a_bridge(native_usb):
    options = {"board": load_wiring("xiao-s3"), "hardware": {"native_usb": native_usb}}
    with Rig(steady(0), runtime="micropython", **options) as rig:
        client = connect(rig)
        client.subscribe()
        assert of_kind(listen(client, 0.4), SamplesMessage)
        if native_usb:
            rig.run(1, usb_unplugged=True)
            assert rig.report["conversions"] - rig.report["frames_read"] <= 1
            assert rig.report["boots"] == 1


def test_a_long_reply_sheds_no_samples(make_rig):
    client = connect(make_rig(None, {"forehead_channel": 2}))
    client.subscribe("both")
    for _ in range(3):
        client.request("info")
    assert of_kind(listen(client, 1.1), StatusMessage)[-1].fields["frames_shed"] == 0


def test_cyton_mode_and_500_hz_exclude_each_other(make_rig):
    with pytest.raises(BoardError, match="needs 250"):
        connect(make_rig()).configure({"serial_protocol": "cyton", "rate_hz": 500})
