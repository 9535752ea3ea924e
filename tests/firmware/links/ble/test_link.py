"""The services, and the stream over a link that is narrow, stalls and breaks."""

import asyncio
import itertools
from importlib.metadata import version

import numpy as np
import pytest

from ble_bench import BOARD_NAME, standard
from rig_link import of_kind
from shuteye._config.wiring import load_wiring
from shuteye._link.client import Refused
from shuteye._link.messages import DecisionMessage, SamplesMessage, StatusMessage
from shuteye._link.scanning import scan
from shuteye._link.transport import LinkLost
from shuteye_shared import gatt, protocol

pytestmark = pytest.mark.slow


def listen(client, seconds):
    end_s, heard = client.transport.now_s() + seconds, []
    while client.transport.now_s() < end_s:
        heard += client.poll()
    return heard


def gaps(messages):
    """How many are missing, of messages that are sent at even steps."""
    steps = np.diff([each.index for each in messages])
    return int(np.sum(steps // steps.min() - 1))


def queued_bytes(bench):
    queue = "entry.app.hosts.radio.session._queue"
    code = f"from guest import entry; print(sum(map(len, {queue})))"
    return int(bench.rig.runtime.execute(code))


def test_a_generic_app_reads_the_state_the_battery_and_what_the_board_is(start_with_radio):
    bench = start_with_radio(eyes_s=(6, 4))
    bench.radio.press_button()
    app = bench.app(bench.radio.central(mtu=23))
    assert app.read(standard(0x2A00)) == BOARD_NAME.encode()
    assert app.read(standard(0x2A24)).decode() == load_wiring("devkit")["name"]
    assert app.read(standard(0x2A26)).decode() == version("shuteye")
    assert app.read(standard(0x2A19)) == bytes([67])  # 3.9 V
    assert app.client.services.get_service(standard(0x1812)) is None
    app.read(gatt.STATE)
    states, levels = app.subscribe(gatt.STATE), app.subscribe(standard(0x2A19))
    bench.wait(9.5 - bench.rig.now_s, battery_v=3.39)
    alpha_uv2 = {word: float(number) for word, number in map(bytes.split, states)}
    assert alpha_uv2[b"closed"] > 20 * min(float(s[5:]) for s in states if s.startswith(b"open"))
    assert alpha_uv2[b"closed"] == pytest.approx(30**2 / 2, rel=0.3)
    bench.wait(2, drdy_cut=True)
    assert states[-1] == app.read(gatt.STATE) == b"unknown 0.0"
    assert levels == [bytes([10])]


@pytest.mark.parametrize(("handle", "mtu"), [(0, 23), (0xEFF, 247)])
def test_a_stall_sheds_samples_before_decisions_and_counts_them(start_with_radio, handle, mtu):
    bench = start_with_radio(handle=handle)
    with bench.client(bench.owner(mtu=mtu)) as client:
        client.subscribe(lease_s=60)
        heard = listen(client, 1.5)
        bench.wait(0.01, packets_per_s=0)
        heard += listen(client, 2.8)
        assert 1000 < queued_bytes(bench) <= 5120
        bench.wait(0.01, packets_per_s=400)
        heard += listen(client, 2)
    first, *_, last = (status.fields for status in of_kind(heard, StatusMessage))
    assert gaps(of_kind(heard, DecisionMessage)) == 0
    assert gaps(of_kind(heard, SamplesMessage)) == last["frames_shed"] - first["frames_shed"] > 0
    assert last["samples_lost"] == first["samples_lost"]
    assert client.decoder.damaged_frames == 0


def test_a_gap_is_put_down_to_shedding_only_if_the_chip_ran_on(start_with_radio):
    bench = start_with_radio()
    with bench.client(bench.owner(mtu=23)) as client:
        client.subscribe("both", lease_s=60)
        heard = listen(client, 0.3)
        for changes in ({}, {"gain": 12}):
            bench.wait(1.6, packets_per_s=0)
            if changes:
                bench.serial().configure(changes)
            bench.wait(0.5)
            bench.wait(0.01, packets_per_s=600)
            heard += listen(client, 0.8)
    pairs = itertools.pairwise(of_kind(heard, SamplesMessage))
    flags = [(b.index > a.index + len(a.counts), b.after_shedding) for a, b in pairs]
    assert [each for each in flags if any(each)] == [(True, True), (True, False)]


def test_a_congested_link_is_kept_even_by_a_board_that_cannot_answer_writes(start_with_radio):
    bench = start_with_radio()
    bench.crowd_out_responses()
    with bench.client(bench.owner(mtu=23)) as client:
        client.subscribe()
        for packets_per_s, seconds in ((0, 1.5), (50, 5)):  # together, longer than the lease
            bench.wait(0.01, packets_per_s=packets_per_s)
            listen(client, seconds)
        bench.wait(0.01, packets_per_s=400)
        listen(client, 1)
        assert of_kind(listen(client, 1.1), StatusMessage)[-1].fields["frames_shed"] > 0
        assert client.request("ping") == {}


@pytest.mark.parametrize(("mtu", "samples"), [(23, "one"), (247, "all")])
def test_the_stream_leaves_room_to_answer_a_write(start_with_radio, mtu, samples):
    """So that a host which takes a failed write for a lost link keeps it too."""
    bench = start_with_radio()
    app = bench.app(bench.owner(mtu=mtu))
    states = app.subscribe(gatt.STATE)
    app.command(do="subscribe", samples=samples, lease_s=60)
    bench.wait(2, packets_per_s=10)
    for _ in range(2):
        app.write(b"\n")
    bench.wait(1, packets_per_s=0)
    bench.wait(0.5, drdy_cut=True)
    bench.wait(1, packets_per_s=400)
    assert states[-1] == b"unknown 0.0" != states[-2]  # the news waited, and was not dropped


def test_a_link_that_breaks_in_mid_frame_leaves_nothing_for_the_next(start_with_radio):
    bench = start_with_radio()
    owner = bench.owner(mtu=23)
    client = bench.client(owner)
    client.subscribe()
    before = of_kind(listen(client, 1.2), StatusMessage)[-1].fields
    client.transport.write(b"~half a comm")
    bench.wait(0.01, packets_per_s=10)
    while queued_bytes(bench) < 500 or not client.decoder._rest:
        client.poll()
    bench.radio.in_range = False
    with pytest.raises(LinkLost, match=f"Bluetooth link to {BOARD_NAME} broke"):
        listen(client, 1)
    client.close()
    bench.wait(0.1, packets_per_s=133)
    bench.radio.in_range = True

    app = bench.app(owner)
    heard = app.subscribe(gatt.FROM_BOARD)
    app.pair()
    bench.wait(0.5)
    assert heard == []
    app.command(do="subscribe", id=7)
    bench.wait(1.5)
    assert b"".join(heard).startswith(b"~")
    app.leave()
    with bench.client(owner) as client:
        client.subscribe()
        after = of_kind(listen(client, 1.2), StatusMessage)[-1].fields
    assert after["frames_shed"] > before["frames_shed"]
    assert after["samples_lost"] == before["samples_lost"]


def test_all_channels_are_refused_at_mtu_23_and_carried_once_the_board_has_asked_for_more(
    start_with_radio,
):
    bench = start_with_radio()
    with bench.client(bench.owner(mtu=23)) as client, pytest.raises(Refused, match="MTU 23"):
        client.subscribe("all")
    android = bench.owner(mtu=517)
    android.asks_for_mtu = False
    app = bench.app(android)
    heard = app.subscribe(gatt.FROM_BOARD)
    app.pair()
    bench.wait(0.5)
    app.command(do="subscribe", samples="all")
    bench.wait(3)
    assert max(map(len, heard)) == 244
    frames = protocol.Decoder().feed(b"".join(heard))
    blocks = [protocol.decode_samples(body) for kind, body in frames if kind == protocol.SAMPLES]
    assert {block[2] for block in blocks} == {8}
    lengths = [len(block[-1]) // (3 * 8) for block in blocks]
    assert sum(lengths) > 2.3 * 250
    assert np.diff([block[0] for block in blocks]).tolist() == lengths[:-1]


@pytest.mark.parametrize("method", ["cissa", "ssa"])
def test_streaming_loses_no_sample_when_work_takes_its_estimated_time(start_with_radio, method):
    bench = start_with_radio({"method": method}, hardware={"charge_cpu_time": True})
    with bench.client(bench.owner(mtu=23)) as client:
        client.subscribe()
        heard = listen(client, 6)
    first, *_, last = (status.fields for status in of_kind(heard, StatusMessage))
    assert (last["samples_lost"], last["frames_shed"]) == (first["samples_lost"], 0)
    blocks = of_kind(heard, SamplesMessage)
    assert {b.index - a.index - len(a.counts) for a, b in itertools.pairwise(blocks)} == {0}


def test_the_radio_follows_its_settings_and_keeps_its_bonds(start_with_radio):
    bench = start_with_radio(runtime="cpython")
    owner = bench.owner(mtu=23)

    def names():
        return [board.name for board in owner.run(scan(owner, 1))]

    with bench.client(owner) as client:
        client.configure({"ble_name": "twenty-characters-00"})
        assert client.settings["ble_name"] == "twenty-characters-00"
    owner.run(asyncio.sleep(0.5))
    assert names() == ["shuteye-twenty-characters-00"]
    serial = bench.serial()
    serial.configure({"ble": False})
    bench.wait(0.5)
    assert names() == []
    with pytest.raises(Refused, match="Bluetooth is off"):
        serial.request("pair")
    serial.configure({"ble": True, "ble_key": "space"})
    assert bench.window_s() == 0  # a board that has a button waits for it
    bench.client(owner).close()


@pytest.mark.parametrize("bluetooth", ["missing", "broken"])
def test_a_board_whose_radio_cannot_start_warns_and_carries_on(start_with_radio, bluetooth):
    client = start_with_radio(hardware={"bluetooth": bluetooth}).serial()
    assert "Bluetooth did not start" in client.info["warning"]
    client.subscribe()
    assert of_kind(listen(client, 1), DecisionMessage)
    client.configure({"ble": False})
    assert client.info["warning"] is None
