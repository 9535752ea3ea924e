"""From a board's messages to the CSV, which `shuteye.read` must open."""

import base64
import csv

import numpy as np
import pytest

import shuteye
from shuteye._io.read import open_recording

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")

UV_PER_COUNT = 187500 / 2**23
RECORD = """async (script) => {
  const { Recordings } = await import("/signal/recordings.js");
  const { Timeline } = await import("/signal/timeline.js");
  const { toCsv } = await import("/signal/csv.js");
  const recordings = new Recordings();
  const timeline = new Timeline(recordings, () => {});
  let nowMs = 1e12;
  Date.now = () => nowMs;
  for (const { after_s = 0, count, ...message } of script) {
    nowMs += 1000 * after_s;
    // Each sample's value is its index, so that a misplaced one shows.
    const counts = Array.from({ length: count }, (_, n) => message.index + n);
    timeline.add({ ...message, counts });
  }
  const blocks = recordings.all.flatMap(({ blocks }) => [...blocks.values()]);
  const files = await Promise.all(recordings.all.map(toCsv));
  const ends = files.map(async (file) => new Uint8Array(await file.slice(-200_000).arrayBuffer()));
  return {
    lost: timeline.lost,
    bytes: blocks.flatMap(Object.values).reduce((sum, array) => sum + array.byteLength, 0),
    ends: (await Promise.all(ends)).map((end) => btoa(new TextDecoder().decode(end))),
  };
}"""

STORE = """async (info) => {
  const { Recordings, BLOCK_ROWS } = await import("/signal/recordings.js");
  const { Shelf } = await import("/signal/shelf.js");
  const shelf = await Shelf.open();
  const visit = async () => {
    const recordings = new Recordings();
    await recordings.keepOn(shelf);
    return recordings;
  };
  const first = await visit();
  const recording = first.start(info, 0);
  recording.addSamples(Array.from({ length: 5 * BLOCK_ROWS }, (_, n) => n));
  shelf.put = () => Promise.reject(new DOMException("Full.", "QuotaExceededError"));
  await first.save();
  const result = { stored_when_full: first.areStored, in_memory: [recording.blocks.size] };
  delete shelf.put;
  await first.save();
  result.in_memory.push(recording.blocks.size);

  // Another recording fills the twelve hours, so that two new blocks displace the two oldest.
  const rows = (12 * 360 - 5) * BLOCK_ROWS;
  await shelf.put({ ...recording.facts, id: "long", firstSampleMs: 1, rows }, 0, []);
  const second = await visit();
  const blocks = await Promise.all([0, 1, 2, 3, 4].map((n) => second.all[0].block(n)));
  result.read_back = blocks.map(({ counts }) => counts[0]);
  second.start(info, 2).addGap(2 * BLOCK_ROWS);
  await second.save();
  const kept = await Promise.all([0, 1, 2].map((n) => shelf.block(recording.facts.id, n)));
  result.first_blocks = kept.map(Boolean);
  for (const each of second.all) await second.remove(each);
  return { ...result, left: (await shelf.list()).length };
}"""


def info(gain=24, **more):
    settings = {"rate_hz": 250, "gain": gain, "channel": 2}
    return {"kind": "info", "info": {"full_scale_uv": 4500000 / gain, "settings": settings, **more}}


def samples(index, count, after_s=0):
    return {"kind": "samples", "channels": 1, "index": index, "count": count, "after_s": after_s}


def decision(index, state):
    return {"kind": "decision", "index": index, "state": state, "alphaUv2": 12.5}


@pytest.fixture
def record(javascript, tmp_path):
    def run(*script):
        result = javascript(RECORD, list(script))
        result["files"] = [tmp_path / f"{n}.csv" for n in range(len(result["ends"]))]
        for path, end in zip(result["files"], result["ends"], strict=True):
            path.write_bytes(base64.b64decode(end))
        return result

    return run


def counts_in(path, uv_per_count=UV_PER_COUNT):
    return np.round(shuteye.read(path).samples_uv / uv_per_count)


def column(path, name):
    lines = (line for line in path.read_text().splitlines() if not line.startswith("#"))
    return [row[name] for row in csv.DictReader(lines)]


def test_samples_keep_their_places_and_every_missing_one_is_counted(record):
    result = record(info(), samples(1000, 2400), samples(3403, 97), samples(4000, 50, 2.2), info())
    (path,) = result["files"]
    expected = np.arange(1000.0, 4050)
    expected[2400:2403] = expected[2500:3000] = np.nan
    np.testing.assert_array_equal(counts_in(path), expected)
    recording = shuteye.read(path)
    assert (result["lost"], recording.rate, recording.channel) == (503, 250, "ch2")
    assert not any(column(path, "marker"))


def test_a_state_starts_at_its_sample_and_does_not_outlive_the_decisions(record):
    script = [samples(0, 100), decision(49, "open"), decision(110, "closed"), samples(120, 880)]
    states = column(record(info(), *script)["files"][0], "state")
    assert states == (
        ["unknown"] * 49 + ["open"] * 51 + [""] * 20 + ["closed"] * 615 + ["unknown"] * 265
    )


@pytest.mark.parametrize(("index", "away_s"), [(0, 2), (2000, 12)])
def test_a_reboot_leaves_a_gap_estimated_by_the_clock(record, index, away_s):
    before = [samples(0, 500), decision(499, "closed")]
    result = record(info(), *before, samples(index, 25, away_s + 0.1), info())
    (path,) = result["files"]
    assert result["lost"] == np.isnan(counts_in(path)).sum() == 250 * away_s
    assert column(path, "marker")[500] == "gap length estimated"
    assert column(path, "state")[-1] == "unknown"


def test_samples_at_a_new_gain_go_to_a_new_file_with_their_own_scale(record):
    first, second = record(info(), samples(0, 300), samples(350, 300, 1.4), info(gain=12))["files"]
    assert counts_in(first).tolist() == list(range(300))
    assert counts_in(second, 2 * UV_PER_COUNT).tolist() == list(range(350, 650))


def test_a_long_absence_does_not_crowd_out_the_signal(record):
    result = record(info(), samples(0, 300), samples(2_000_300, 300, 8001), info())
    assert result["lost"] == 2_000_000
    assert [len(counts_in(path)) for path in result["files"]] == [300, 300]


def test_without_storage_memory_holds_the_last_hour_and_no_more(record):
    result = record(info(), samples(0, 1_000_000))
    assert 0 < result["bytes"] <= 8_100_000  # 9 bytes for each sample of an hour
    time_s, last_uv, *_ = result["files"][0].read_text().splitlines()[-1].split(",")
    assert (time_s, round(float(last_uv) / UV_PER_COUNT)) == ("3599.996", 999_999)


def test_storage_takes_what_memory_lets_go_outlasts_a_failure_and_is_bounded(javascript):
    assert javascript(STORE, info()["info"]) == {
        "stored_when_full": False,
        "in_memory": [5, 2],
        "read_back": list(range(0, 12_500, 2500)),
        "first_blocks": [False, False, True],
        "left": 0,
    }


@pytest.mark.parametrize(
    ("changes", "site"),
    [({}, "any"), ({"site": "forehead"}, "forehead"), ({"forehead_channel": 1}, "back")],
)
def test_the_file_gives_detect_the_site_that_the_board_had_last(record, changes, site):
    later = info()
    later["info"]["settings"] |= changes
    path = record(info(), samples(0, 300), samples(400, 300), later)["files"][-1]
    with open_recording(path, None, None) as file:
        assert file.recorded_setup("ch2") == (site, None)


def test_a_boards_name_cannot_add_cells_or_lines(record):
    (path,) = record(info(board='x,=1+1\n# rate_hz: 99;"'), samples(0, 300))["files"]
    (line,) = [line for line in path.read_text().splitlines() if "=1+1" in line]
    assert line.startswith("# board: x") and "99" in line and not set(',;"') & set(line)
    assert shuteye.read(path).rate == 250
