"""An MNE Raw, FIF, BrainVision and XDF."""

import struct
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from shuteye import FileError
from shuteye._io.read import Label, open_recording, read_labels


@pytest.fixture
def raw(eeg):
    info = mne.create_info(["Fp1", "O1", "O2", "Oz", "STI"], 200, ["eeg"] * 3 + ["eog", "stim"])
    info["bads"] = ["O2"]
    return mne.io.RawArray(eeg[:, :5].T * 1e-6, info, first_samp=1000, verbose="error")


def test_a_raw_is_read_in_microvolts_and_left_as_it_was(raw, eeg, read_with_notes):
    before = raw.get_data()
    recording, _ = read_with_notes(raw)
    assert (recording.channel, recording.rate) == ("O1", 200)  # O2 is bad, and Oz is not EEG
    assert_allclose(recording.samples_uv, eeg[:, 1])
    assert "marked as a bad channel" in read_with_notes(raw, "O2")[1]
    assert_array_equal(raw.get_data(), before)


def test_bad_annotations_are_gaps_even_after_a_crop(raw, eeg, read_with_notes):
    texts = ["BAD_blink", "bad cable", "BAD_unknown", "closed", "BAD_padding"]
    channels = [(), ("Fp1",), (), (), ()]
    raw.set_annotations(mne.Annotations([1, 1.5, 2, 2, 2.75], 0.25, texts, ch_names=channels))
    raw.crop(0.5)
    eeg[200:250] = np.nan
    assert_allclose(read_with_notes(raw, "O1")[0].samples_uv, eeg[100:550, 1])
    assert np.isnan(read_with_notes(raw, "Fp1")[0].samples_uv).sum() == 100
    assert read_labels(raw) == [Label(1.5, 0.25, "BAD_unknown"), Label(1.5, 0.25, "closed")]


def test_a_raw_that_holds_microvolts_as_volts(raw, eeg, read_with_notes):
    raw.apply_function(lambda volts: volts * 1e6)
    assert "give --unit uV" in read_with_notes(raw, "O1")[1]
    assert_allclose(read_with_notes(raw, "O1", unit="uV")[0].samples_uv, eeg[:, 1])


@pytest.mark.parametrize(("saved", "name"), [("raw.fif", "x.fif"), ("raw.fif.gz", "x.gz")])
def test_fif(tmp_path, raw, eeg, read_with_notes, saved, name):
    raw.save(tmp_path / saved, verbose="error")
    recording, notes = read_with_notes((tmp_path / saved).rename(tmp_path / name), "O1")
    assert (recording.rate, notes) == (200, "")
    assert_allclose(recording.samples_uv, eeg[:, 1], rtol=1e-6)


BRAINVISION = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=x.eeg
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=3906.25
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
Ch1=Fp1,,0.01,uV
Ch2=O1,,0.01,uV
"""


def test_brainvision(tmp_path, eeg, read_with_notes):
    header, samples = tmp_path / "x.vhdr", tmp_path / "x.eeg"
    header.write_text(BRAINVISION)
    with pytest.raises(FileError, match=r"missing .*x\.eeg"):
        read_with_notes(header)
    (eeg[:, :2] * 100).round().astype("<i2").tofile(samples)
    for path, unit in ((header, None), (samples, "uV")):
        recording, notes = read_with_notes(path, "O1", unit=unit)
        assert (recording.rate, notes) == (256, "")
        assert_allclose(recording.samples_uv, eeg[:, 1])
    header.unlink()
    with pytest.raises(FileError, match=r"give the \.vhdr file"):
        read_with_notes(samples)


def xdf_stream(number, kind, rate, stamps, rows, channels=""):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    is_text = isinstance(rows[0], bytes)
    header = (
        f"<info><name>s{number}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if is_text else len(rows[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    samples = (
        struct.pack("<Bd", 8, stamp) + (bytes([1, len(row)]) + row if is_text else row.tobytes())
        for stamp, row in zip(stamps, rows, strict=True)
    )
    return chunk(2, header.encode()) + chunk(
        3, struct.pack("<BI", 4, len(rows)) + b"".join(samples)
    )


def test_xdf_gives_the_eeg_stream_with_its_gaps_and_the_markers(tmp_path, eeg):
    kept = np.r_[:100, 112:600]
    names = "".join(f"<channel><label>{n}</label><unit>mV</unit></channel>" for n in ("Cz", "O1"))
    (tmp_path / "x.xdf").write_bytes(
        b"XDF:"
        + xdf_stream(1, "Gaze", 500, np.arange(600) / 500, eeg)
        + xdf_stream(2, "EEG", 256, 90 + kept / 256, eeg[kept, :2] / 1000, names)
        + xdf_stream(3, "Markers", 0, [91.5], [b"closed"])
    )
    with open_recording(tmp_path / "x.xdf") as file, pytest.warns(match="12 of 600 samples"):
        (recording,) = file.read(["O1"])
        assert file.labels() == [Label(1.5, 0, "closed")]
    eeg[100:112] = np.nan
    assert recording.rate == 256
    assert_allclose(recording.samples_uv, eeg[:, 1])


@pytest.mark.parametrize(
    ("start", "name", "module"),
    [
        (b"\0\0\0\x64\0\0\0\x1f", "FIF", "mne"),
        (BRAINVISION.encode(), "BrainVision", "mne"),
        (b"XDF:", "XDF", "pyxdf"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "MATLAB 7.3", "h5py"),
    ],
    ids=range(4),
)
def test_without_its_library_a_format_is_named(read_text, monkeypatch, start, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FileError, match=f"its format is {name};.*pip install"):
        read_text(start)


def test_another_format_of_mne(tmp_path, eeg, read_with_notes):
    """Nicolet's, which shuteye knows by neither its name nor its first bytes."""
    facts = "elec_names=[Fp1,O1]\nsample_freq=256\nconversion_factor=0.01\nnum_channels=2\n"
    facts += "num_samples=600\nstart_ts=2024-01-31 12:00:00.000\nrec_id=1\nadm_id=1\npat_id=1\n"
    (tmp_path / "x.head").write_text(facts)
    (eeg[:, :2] * 100).round().astype("<i2").tofile(tmp_path / "x.data")
    recording, _ = read_with_notes(tmp_path / "x.data", "O1")
    assert recording.rate == 256
    assert_allclose(recording.samples_uv, eeg[:, 1])


def test_nihon_kohden(tmp_path, eeg, read_with_notes):
    data = bytearray(0x1800)
    data[:16] = data[0x81:0x91] = b"EEG-1100A V01.00"
    data[0x40:0x4E] = b"20240131120000"
    struct.pack_into("<BI", data, 0x91, 1, 0x400)  # one control block
    struct.pack_into("<BI", data, 0x411, 1, 0x17FE)  # with one block of samples
    data[0x17FE:] = b"\x01" + bytes(0x26 + 20)
    struct.pack_into("<HI", data, 0x17FE + 0x1A, 200, 30)  # the rate, and tenths of a second
    data[0x17FE + 0x26], data[0x17FE + 0x27], data[0x17FE + 0x31] = 2, 8, 9  # O1 and O2
    counts = (eeg[:, :3] * 10.24).round()
    (tmp_path / "x.EEG").write_bytes(data + (counts + 0x8000).astype("<u2").tobytes())
    recording, _ = read_with_notes(tmp_path / "x.EEG", "O2")
    assert recording.rate == 200
    assert_allclose(recording.samples_uv, eeg[:, 1], atol=0.1)
