"""Plain tables, as people and spreadsheets save them."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from shuteye import FileError, ShuteyeError, ShuteyeWarning
from shuteye._core import text_encoding
from shuteye._core.text_encoding import decode_text

VALUES = (np.random.default_rng(1).normal(0, 20, 300) + 1000).round(2)
ROWS = [f"{i / 250:.3f},{-v:.2f},{v:.2f}" for i, v in enumerate(VALUES)]
CLEAN = "\n".join(["time_s,O1 (µV),O2 (µV)", *ROWS]) + "\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def below_header(line):
    return CLEAN.replace("\n", f"\n{line}\n", 1)


def with_row(index, row):
    return CLEAN.replace(f"\n{ROWS[index]}\n", f"\n{row}\n")


SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp437", "mac-roman")},
    "utf-8 decoded twice": CLEAN.encode().decode("cp1252"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", ", ", "   ")},
    "no last line end": CLEAN.rstrip(),
    "padding after a power cut": CLEAN + "\0" * 500,
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "thousands": re.sub(r"\b1(\d{3}),", r"1.\1,", GERMAN),
    "title": "Session 3, eyes closed\n2024-01-31 22:15\n\n" + CLEAN,
    "title padded by a spreadsheet": "Session 3,,\n,,\n" + CLEAN + ",,\n,,\n",
    "separator hint": "sep=;\n" + GERMAN,
    "header as a comment": "# " + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "units row": below_header("s,-,-"),
    "comment among the rows": with_row(9, ROWS[9] + "\n# moved"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": with_row(0, ROWS[0].replace("0", "０")),
    "totals below": CLEAN + "\nTotal,1.00,2.00\nMean,1.00,2.00\n",
    "units in the cells": re.sub(r"(\.\d{3}),(.*)\n", r"\1 s,\2uV\n", CLEAN),
    "line break in a heading": CLEAN.replace("O1 (µV)", '"O1\n(µV)"'),
    "NULs after a heading": CLEAN.replace("time_s", "time_s\0\0"),
    "decimal commas between commas and spaces": GERMAN.replace(";", ", "),
    "markers with no heading": with_row(7, ROWS[7] + ",1"),
    "a whole column with no heading": re.sub(r"(\d)\n", r"\1,0\n", CLEAN),
    "columns in reverse": re.sub(r"(.*),(.*),(.*)", r"\3,\2,\1", CLEAN),
    "heading in another language": CLEAN.replace("time_s", "čas"),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_a_resaved_file_gives_the_clean_result(read_text, name):
    recording, _ = read_text(SAME_AS_CLEAN[name], "o2")
    assert (recording.channel, recording.rate) == ("O2", 250)
    assert_array_equal(recording.samples_uv, VALUES)


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sampling rate: 1,000 Hz", 1000),
        ("# Sampling rate: 1.024 Hz", 1024),
        ("# Sampling rate: 1 000,5 Hz", 1000.5),
        ("# fs = 256,000", 256),
        ("# fs = 1,000 kHz", 1000),
        ("# Sample rate (kHz): 0.5", 500),
        ("# Sample rate: 1 kS/s", 1000),
        ("# Accelerometer sample rate: 52 Hz\n# EEG sample rate: 250 Hz", 250),
        ("# Sample rate: 250, measured sample rate: 250.3", 250),
        ("samplerate..= 256.000", 256),
        ("title:x, sampling rate:eeg_128;mot_32", 128),
    ],
)
def test_a_stated_rate(read_text, line, rate):
    assert read_text([line, "O1", *map(str, VALUES)])[0].rate == rate


@pytest.mark.parametrize("row", ['"1.5","{}"', "1.5,({})", "1.5,{}-"])
def test_quoted_and_accounting_numbers_with_no_header(read_text, row):
    recording, _ = read_text([row.format(value) for value in VALUES], 2, 250)
    assert_array_equal(recording.samples_uv, VALUES if '"' in row else -VALUES)


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("# Original sampling rate: 1000\n# Sampling rate: 250", "several rates, 1000 and 250 Hz"),
        ("# Sampling rate: 1000 Hz, downsampled to 250 Hz", "several rates, 1000 and 250 Hz"),
        ("# Sampling rate: 4 ms", "does not state"),
    ],
    ids=range(3),
)
def test_an_unclear_stated_rate_needs_the_user_or_the_stamps(read_text, title, message):
    lines = [title, "O1", *map(str, VALUES)]
    with pytest.raises(FileError, match=f"{message}.*--rate"):
        read_text(lines)
    assert read_text(lines, rate=250)[0].rate == 250
    assert read_text(f"{title}\n{CLEAN}")[0].rate == 250


def test_rows_of_events_and_other_sensors_are_no_samples(read_text):
    lines = ["start_time,time,O1,acc_x,note"]
    for index, value in enumerate(VALUES):
        lines += [f"5,{index / 250},{value},,"]
        lines += [f"5,{index / 250 + 0.001},,0.1,"] * (index % 5 == 0)
        lines += [f"5,{index / 250 + 0.002},,,go"] * (index == 7)
    recording, notes = read_text(lines, "O1")
    assert (recording.rate, notes) == (250, "")
    assert_array_equal(recording.samples_uv, VALUES)


@pytest.mark.parametrize(
    ("head", "sources"),
    [("time,channel,value", "AB"), ("time,ch,value", "12"), ("", ("/muse/eeg", "/muse/acc"))],
)
def test_rows_that_take_turns_between_channels_are_refused(read_text, head, sources):
    rows = [f"{i / 250},{source},{v}" for i, v in enumerate(VALUES) for source in sources]
    with pytest.raises(FileError, match=r"take turns.*column 2"):
        read_text([head, *rows])


@pytest.mark.parametrize("first", [638_400_000_000_000_000, 133_500_000_000_000_000])
def test_windows_ticks(read_text, first):
    rows = [f"{first + 10_000 * index},{value}" for index, value in enumerate(VALUES)]
    assert read_text(["timestamp,O1", *rows])[0].rate == 1000


def test_a_clean_file_gives_no_note(read_text):
    assert read_text(CLEAN, "O2")[1] == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_row(7, "0.028,1.00,abc"), "line 9, column 3: 'abc' is not a number"),
        (with_row(0, "0.000,1.00,#DIV/0!"), "line 2, column 3: '#DIV/0!'"),
        (with_row(0, "about 0.000,1.00,2.00"), "line 2, column 1"),
        (with_row(7, "0.028,1.00,1_000"), "line 9, column 3"),
        (with_row(7, '0.028,1.00,"2,5"'), "line 9.*decimal mark"),
        (with_row(7, ROWS[7] + ROWS[8]), "line 9 has 5 cells"),
        (with_row(7, "paused"), "line 9 is text"),
        (with_row(7, "Total,1.00,2.00"), "line 9.*'Total'"),
        (with_row(7, "0.028,-1,000.50,2.25"), "line 9 has 4 cells"),
        (with_row(7, "0.028,1.00,2.00 mV"), "line 9, column 3"),
        (re.sub(r"(\.\d\d)\n", r"\1 mV\n", CLEAN), "headed µV, but its cells say mV"),
        (CLEAN.replace(".", ","), "names 3 columns, but the rows have 6"),
        ("12,5\n-3,25\n7,1\n2,75\n", "may be two columns, or one with a decimal comma"),
        ("a\tb\n1\t1,234\n5\t987\n2\t1,002\n", "line 2.*thousands"),
        ("time_s,O1\n", "no rows of numbers"),
        ("time_s,marker\n0,1\n0.004,1\n", "no column of samples"),
        ("1.5," * 2000 + "1\n", "2001 channels or columns"),
        ("1.5," * 400_000, "line 1 is longer than"),
        ("", "empty"),
        (bytes(range(256)) * 4, "not text"),
    ],
    ids=lambda value: str(value)[-24:].encode("unicode_escape").decode(),
)
def test_a_faulty_file_is_refused_with_its_cause(read_text, content, message):
    with pytest.raises(FileError, match=message):
        read_text(content, 2)


@pytest.mark.parametrize("row", ["0.028,1.00,", "0.028,1.00,NaN", "0.028,1,#N/A", ",,", "", "0.0"])
def test_a_missing_value_or_row_is_a_reported_gap(read_text, row):
    recording, notes = read_text(with_row(7, row), "O2")
    assert_array_equal(recording.samples_uv, np.where(np.arange(300) == 7, np.nan, VALUES))
    assert "1 gap (1 of 300 samples missing), the first at 0.028 s" in notes


def test_a_row_of_empty_cells_is_a_gap_without_a_time_column(read_text):
    recording, _ = read_text(["O1,O2", "1.5,9.5", ",", "7.5,3.5"], "O1", 250)
    assert_array_equal(recording.samples_uv, [1.5, np.nan, 7.5])


@pytest.mark.parametrize("lost", range(1, len(ROWS[-1]), 2))
def test_a_cut_off_last_line_is_left_out(read_text, lost):
    recording, notes = read_text(CLEAN.rstrip()[:-lost], "O2")
    assert_array_equal(recording.samples_uv, VALUES[:-1])
    assert "last line (301) is cut off" in notes


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("1.5\n-20\n3\n", [1.5, -20, 3], "only channel"),
        ("[C3-A1]\n  1.5\n-20\n3\n", [1.5, -20, 3], "using 'C3-A1'"),
        ("O1\n0.5 mV\n-0.25 mV\n1 mV\n", [500, -250, 1000], ""),
        ("O1\n1,5\n-20,25\n3,1\n", [1.5, -20.25, 3.1], "decimal commas"),
        ("1,5\n-20,05\n3,1\n", [1.5, -20.05, 3.1], ""),
        ('O1\nNaN\n1.5\n""\n30\n', [np.nan, 1.5, np.nan, 30], "2 gaps"),
        ("1.5\n\n-20\n3\n", [1.5, -20, 3], "blank lines, first on line 2"),
        ("1.5\n-20\n3", [1.5, -20, 3], "may be cut off"),
        ("sample\n1.5\n-20\n3\n", [1.5, -20, 3], ""),
        (",0\n0,1.5\n1,-20\n2,3\n3,7\n4,1\n", [1.5, -20, 3, 7, 1], ""),
    ],
)
def test_one_channel(read_text, content, expected, note):
    recording, notes = read_text(content, rate=250)
    assert_array_equal(recording.samples_uv, expected)
    assert note in notes


def test_a_time_column_without_a_header_is_not_a_channel(read_text):
    recording, notes = read_text(ROWS, 2)
    assert recording.rate == 250 and "column 1 rises steadily" in notes
    assert_array_equal(recording.samples_uv, VALUES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_block_edges_change_nothing(read_text, monkeypatch, encoding):
    monkeypatch.setattr(text_encoding, "_BLOCK_BYTES", 1001)
    rows = [f"{i / 250:.3f},{i % 97}.5,{'é' * (i > 1500)}" for i in range(2000)]
    text = "\r\n".join(["time_s,O1,note", *rows, "8.0"])
    recording, notes = read_text(text.encode(encoding), 1)
    assert_array_equal(recording.samples_uv, np.arange(2000) % 97 + 0.5)
    assert "last line (2002)" in notes


def test_decode_text():
    assert decode_text("a = 1\r\nµ\rb".encode("utf-16"), "x") == "a = 1\nµ\nb"
    assert decode_text(b"", "x") == ""
    with pytest.warns(ShuteyeWarning, match="my.toml: .*Windows-1252"):
        assert decode_text(b"\xef\xbb\xbfcaf\xe9", "my.toml") == "café"
    with pytest.raises(FileError, match=r"my\.toml: .*not text"):
        decode_text(b"a = 1\0b = 2\n", "my.toml")


@given(
    values=st.lists(st.none() | st.floats(-1e5, 1e5), min_size=1, max_size=40),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    number_format=st.sampled_from([".2f", ".4f", ".6e"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], ["Night 2"], ["# made by hand", ""]]),
    rate=st.sampled_from([100, 160, 250, 256, 1000]),
)
def test_any_table_reads_back(
    read_text, values, marks, number_format, line_end, encoding, title, rate
):
    cells = ["" if value is None else format(value, number_format) for value in [*values, 1.0]]
    rows = [
        f"{i / rate:.8f}{marks[0]}{cell}".replace(".", marks[1]) for i, cell in enumerate(cells)
    ]
    text = line_end.join([*title, f"time (s){marks[0]}Oz (µV)", *rows, ""])
    recording, _ = read_text(text.encode(encoding), "Oz")
    assert recording.rate == rate
    assert_allclose(recording.samples_uv, [float(cell or "nan") for cell in cells], rtol=0)


@given(st.lists(st.tuples(st.integers(0, 400), st.text('019,.;-e"#:\n\t x\0', max_size=6))))
def test_damage_gives_samples_or_a_one_line_error(read_text, edits):
    text = CLEAN[:400]
    for position, replacement in edits:
        text = text[:position] + replacement + text[position + 3 :]
    try:
        recording, _ = read_text(text)
    except ShuteyeError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(recording.samples_uv).any() and recording.rate > 0
