"""A zip or gzip of one recording."""

import gzip
import io
import tempfile
import zipfile

import pytest
from numpy.testing import assert_array_equal

from shuteye import FileError
from shuteye._io.read import limits

TEXT = b"# rate: 250\nO1\n1.5\n-20\n3\n"


def zipped(*names):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, TEXT)
    return data.getvalue()


@pytest.fixture(autouse=True)
def leaves_nothing(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    yield
    assert list(tmp_path.rglob("*")) == [tmp_path / "temporary"]


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(TEXT),
        zipped("day/x.csv", "__MACOSX/day/._x.csv", "README.txt"),
        zipped("../../x.csv"),
    ],
    ids=["gzip", "zip from a Mac", "a name that leads outside"],
)
def test_one_recording_is_unpacked(read_text, data):
    assert_array_equal(read_text(data)[0].samples_uv, [1.5, -20, 3])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped("a.csv", "b.csv"), r"2 files, such as 'a\.csv', 'b\.csv'"),
        (zipped(), "no recording"),
        (zipped("[Content_Types].xml", "xl/workbook.xml"), "spreadsheet"),
        (zipped("a.csv")[:50], "cut short"),
        (gzip.compress(TEXT)[:-9], "cut short"),
        (gzip.compress(gzip.compress(TEXT)), "another archive"),
    ],
    ids=range(6),
)
def test_other_archives_are_refused(read_text, data, message):
    with pytest.raises(FileError, match=message):
        read_text(data)


@pytest.mark.parametrize("data", [gzip.compress(TEXT), zipped("a.csv")], ids=["gzip", "zip"])
def test_the_limit_on_the_unpacked_size(read_text, monkeypatch, data):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(TEXT) - 1)
    with pytest.raises(FileError, match="unpacked, it is over the limit"):
        read_text(data)


def test_a_gzip_that_claims_too_much_is_not_unpacked(read_text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(TEXT) - 1)
    monkeypatch.delattr(gzip, "open")
    with pytest.raises(FileError, match="over the limit"):
        read_text(gzip.compress(TEXT))


def test_too_many_rows_are_refused_before_any_is_parsed(read_text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100)
    with pytest.raises(FileError, match="limit of 100 samples"):
        read_text(gzip.compress(TEXT + b"not a number\n" + b"1.5\n" * 100))
