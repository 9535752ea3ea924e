"""`shuteye evaluate`, as a user runs it."""

import json
from pathlib import Path

import pytest

BLOCKS = [(10 * n, 10, ("open", "closed")[n % 2]) for n in range(8)]
TABLE = "start_s,end_s,state\n" + "".join(f"{t},{t + 10},{state}\n" for t, _, state in BLOCKS)


@pytest.fixture
def evaluate(cli, write_edf, session_uv):
    write_edf("a.edf", session_uv, [(t, None, f"T{t // 10 % 2}") for t, _, _ in BLOCKS])
    Path("labels.csv").write_text(TABLE)
    return lambda words: cli("evaluate", *words.split())


def test_channels_are_ranked_and_a_dead_one_comes_last(evaluate):
    code, out, notes = evaluate("a.edf --labels labels.csv --json --out r.csv --plot r.png")
    best, blind, dead = json.loads(out)["channels"]
    assert (code, best["channel"], blind["channel"], dead["channel"]) == (0, "O1", "Fpz", "Cz")
    assert best["accuracy"] > 0.9 and 0.5 < best["delay_s"] < 3
    assert (best["closings_caught"], best["closings"], best["false_closings"]) == (4, 4, 0)
    assert 0.3 < blind["accuracy"] < 0.7
    assert (dead["accuracy"], dead["unknown_fraction"], dead["calibrated"]) == (0, 1, False)
    assert (dead["closings_caught"], dead["delay_s"]) == (0, None)
    assert "uncalibrated: 'Cz'" in notes
    assert Path("r.csv").read_text().splitlines()[1].startswith("O1,")
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_the_files_own_event_codes_serve_as_the_table_does(evaluate):
    own = evaluate("a.edf --channel O1 --open-label T0 --closed-label T1")
    assert own == evaluate("a.edf --channel O1 --labels labels.csv")
    assert own[1].splitlines()[1].startswith("O1 ") and "4 of 4" in own[1]


def test_swapped_labels_are_pointed_out_though_a_calibration_can_learn_them(evaluate):
    assert "swapped" in evaluate("a.edf --channel O1 --open-label T1 --closed-label T0")[2]


def test_a_second_electrode_is_paired_with_each_other_one(evaluate):
    found = json.loads(evaluate("a.edf --labels labels.csv --forehead-channel Fpz --json")[1])
    pairs = [(each["channel"], each["forehead_channel"]) for each in found["channels"]]
    assert pairs == [("O1", "Fpz"), ("Cz", "Fpz")]


def test_two_files_are_matched_by_name_and_spliced_for_the_delay(evaluate, write_edf, session_uv):
    blocks = {name: x.reshape(4, 2, -1) for name, x in session_uv.items()}
    write_edf("o.edf", {name: blocks[name][:, 0].ravel() for name in ("Cz", "Fpz", "O1")})
    write_edf("c.edf", {name: blocks[name][:, 1].ravel() for name in ("O1", "Fpz")})
    _, out, notes = evaluate("--open o.edf --closed c.edf --json")
    found = json.loads(out)
    best = found["channels"][0]
    assert (best["channel"], len(found["channels"]), found["spliced"]) == ("O1", 2, True)
    assert best["accuracy"] > 0.9 and 0.5 < best["delay_s"] < 3
    assert "left out 'Cz'" in notes


def test_a_recordings_markers_are_labels_and_its_states_are_not(evaluate, session_uv):
    def write(marked):
        rows = [f"{n / 125:.3f},{x:.2f},open,1," for n, x in enumerate(session_uv["O1"])]
        for start_s, _, state in marked:
            rows[start_s * 125] += state[0]
        heading = "# shuteye recording, format 1\n# rate_hz: 125\n"
        Path("r.csv").write_text(
            heading + "time_s,ch1_uv,state,alpha_uv2,marker\n" + "\n".join(rows)
        )

    write(BLOCKS)
    assert json.loads(evaluate("r.csv --json")[1])["channels"][0]["accuracy"] > 0.9
    write([])
    assert "own decisions do not count" in evaluate("r.csv")[2]


def test_a_recording_made_with_two_electrodes_is_also_scored_as_worn(evaluate, session_uv):
    both_uv = enumerate(zip(session_uv["O1"], session_uv["Fpz"], strict=True))
    Path("r.csv").write_text(
        "# shuteye recording, format 1\n# rate_hz: 125\n"
        "# detector_channel: ch1\n# forehead_channel: ch2\n# site: back\n"
        "time_s,ch1_uv,ch2_uv,state,alpha_uv2,marker\n"
        + "".join(f"{n / 125:.3f},{a:.2f},{b:.2f},open,1,\n" for n, (a, b) in both_uv)
    )
    assert evaluate("r.csv --labels labels.csv --out ranks.csv")[0] == 0
    rows = [line.split(",")[:2] for line in Path("ranks.csv").read_text().splitlines()]
    assert rows[0] == ["channel", "forehead_channel"]
    assert sorted(rows[1:]) == [["ch1", ""], ["ch1", "ch2"], ["ch2", ""]]


@pytest.mark.parametrize(
    ("words", "labels", "cause"),
    [
        ("", "", "give FILE"),
        ("--open a.edf", "", "both --open and --closed"),
        ("--open a.edf --closed ./a.edf", "", "one file"),
        ("a.edf", "", "it has 'T0', 'T1'"),
        ("a.edf --labels absent", "", "no file of labels"),
        ("a.edf --labels f", "0,70,open\n70,80,closed", "10 s of closed eyes"),
        (
            "a.edf --labels f",
            "\n".join(f"{t},{'oc'[t // 2 % 2]}" for t in range(0, 80, 2)),
            "too short",
        ),
        ("a.edf --labels f --out f --force", TABLE, "also --labels"),
    ],
)
def test_a_mistake_gets_one_line_with_its_cause(evaluate, words, labels, cause):
    Path("f").write_text(labels)
    code, out, errors = evaluate(words)
    assert (code, out, errors.count("\n")) == (1, "", 1)
    assert cause in errors
