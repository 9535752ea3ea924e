"""Labels of the eyes, as people and their programs write them."""

import edfio
import pytest

from shuteye import FileError, ShuteyeWarning
from shuteye._io.eye_labels import eye_spells, read_label_file

EXPECTED = [(0, 10, "open"), (10, 62.5, "closed"), (62.5, 90, "open")]


@pytest.fixture
def spells_in(tmp_path):
    def read(text=None, **own_words):
        path = tmp_path / "labels"
        if text is not None:
            path.write_text(text, encoding="utf-8")
        found = eye_spells(read_label_file(path), path, 90, own_words)
        return [(spell.start_s, spell.end_s, spell.state) for spell in found]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "start_s,end_s,state\n0,10,open\n10,62.5,closed\n62.5,91,open\n",
        "\ufeffLabel;Start (s);End time\r\nEC;10;62,5\r\nEO;0;10\r\nEO;62,5;90\r\n;;\r\n",
        "onset\tduration\ttrial_type\n0\tn/a\teyes open\n10\tn/a\tEyes-Closed\n62.5\t\teyes open",
        "# MNE-Annotations\n# onset, duration, description\n"
        "0,10,eyes_open\n10,52.5,eyes_closed\n62.5,27.5,eyes_open",
        "0.000\t10.1\topen\n10.000\t62.5\tclosed\n62.5\t62.5\topen",
        "0:00 o\n0:10 c\n1:02.5 o\n1:30 end",
        "time_s,closed\n0,0\n5,0\n10,1\n11,1\n62.5,0",
    ],
)
def test_tables(spells_in, text):
    assert spells_in(text) == EXPECTED


@pytest.mark.parametrize("closed", ["EC", "Shut."])
def test_annotations_in_a_file_with_no_signals(spells_in, tmp_path, closed):
    marks = [(0, None, "Comment/EO"), (5, None, "beep"), (10, 52.5, closed), (62.5, 0, "EO")]
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*m) for m in marks]).write(tmp_path / "labels")
    with pytest.warns(ShuteyeWarning, match="ignored: 'beep'"):
        assert spells_in() == EXPECTED


def test_own_words_replace_the_usual_ones(spells_in):
    assert spells_in("0,c\n10,o\n62.5,c", open="c", closed="o") == EXPECTED


def test_closings_alone_leave_the_rest_open(spells_in):
    with pytest.warns(ShuteyeWarning, match="the rest is taken as open"):
        assert spells_in("start_s,end_s\n10,62.5") == EXPECTED


def test_unlabelled_time_stays_so_and_milliseconds_are_noticed(spells_in):
    assert spells_in("5,o\n9,unknown\n20,c") == [(5, 9, "open"), (20, 90, "closed")]
    with pytest.warns(ShuteyeWarning, match="after the recording's end"):
        assert spells_in("0,open\n10000,closed") == [(0, 90, "open")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no labels"),
        ("dear diary", "not a table"),
        ("time_s,O1\n0,1.5", "named as a state"),
        ("start,end,state\n0,10,open\nten,20,closed", "line 3"),
        ("start,end,state\n10,5,open", "line 2"),
        ("0,20,open\n10,30,closed", "at 10 s the eyes are both"),
        ("0,1\n10,2", "it has '1', '2'"),
        ("10,closed", "that the eyes were open"),
    ],
)
def test_what_cannot_be_understood_is_refused(spells_in, text, cause):
    with pytest.raises(FileError, match=cause):
        spells_in(text)


@pytest.mark.parametrize("head", ["My session,,\n,,\nstart_s,end_s,state\n", "My session\n"])
def test_titles_are_skipped(spells_in, head):
    assert spells_in(f"{head}0,10,open\n10,62.5,closed\n62.5,90,open") == EXPECTED


@pytest.mark.parametrize("cell", ["#VALUE!", "#¡VALOR!", "#N/A", "#####", "ten", "1,5"])
def test_a_faulty_row_is_not_taken_for_a_comment(spells_in, cell):
    with pytest.raises(FileError, match="line 2"):
        spells_in(f"start_s,end_s,state\n{cell},20,closed\n30,40,closed")


def test_a_faulty_first_row_is_not_taken_for_a_title(spells_in):
    with pytest.raises(FileError, match="line 1"):
        spells_in("#VALUE!,20,closed\n30,40,closed")


@pytest.mark.parametrize("row", ["# 70,80,closed", "70,80,"])
def test_a_row_that_is_left_out_gets_a_note(spells_in, row):
    with pytest.warns(ShuteyeWarning, match="line 4 .* left out"):
        assert spells_in(f"0,10,open\n10,62.5,closed\n62.5,90,open\n{row}") == EXPECTED
