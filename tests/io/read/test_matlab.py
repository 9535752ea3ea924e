"""MATLAB's files in each version, and EEGLAB's datasets."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from shuteye import FileError
from shuteye._io.read import Label, limits, open_recording


def patched(data, offset, text):
    return data[:offset] + text + data[offset + len(text) :]


def save_7_3(path, variables):
    """As MATLAB does: text is UTF-16, a cell or an array of structs holds references."""

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for field, each in value.items():
                put(node, field, each)
        elif isinstance(value, str):
            node = group.create_dataset(name, data=np.array([list(map(ord, value))], "u2").T)
            node.attrs["MATLAB_class"] = np.bytes_("char")
        elif isinstance(value, list) and isinstance(value[0], dict):
            node = group.create_group(name)
            for field in value[0]:
                del put(node, field, [each[field] for each in value]).attrs["MATLAB_class"]
        elif isinstance(value, list):
            pool = file.require_group("#refs#")
            references = [[put(pool, str(len(pool)), each).ref] for each in value]
            node = group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
            node.attrs["MATLAB_class"] = np.bytes_("cell")
        else:
            node = group.create_dataset(name, data=np.atleast_2d(value).T)
            node.attrs["MATLAB_class"] = np.bytes_("double")
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    path.write_bytes(patched(path.read_bytes(), 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"))


def save_7(path, variables):
    savemat(path, variables, appendmat=False, do_compression=True)


def test_mat(tmp_path, read_with_notes, eeg):
    path, pair = tmp_path / "x.mat", eeg[:, :2]
    sites = np.array([("Cz",), ("O1",)], dtype=[("labels", object)])
    for variables, channel in (
        ({"eegData": eeg.T, "Fs": 200}, "eegData 2"),
        ({"left": eeg[:, 0], "right": eeg[:, 1], "t": np.arange(600) / 200}, 2),
        ({"x": pair, "srate": 200, "labels": ["Cz", "O1"]}, None),
        ({"samples": eeg[:, 1], "fs_Hz": 200}, None),
        ({"x": eeg[:, 1], "fs": 200, "who": {"unit": "years", "pulse": {"fs": 1}}}, None),
        ({"EEG": {"data": pair.T, "srate": 200, "chanlocs": sites, "xmax": 3.0}}, "O1"),
    ):
        savemat(path, variables, do_compression=True)
        recording, _ = read_with_notes(path, channel)
        assert recording.rate == 200
        assert_array_equal(recording.samples_uv, eeg[:, 1])
    whole = path.read_bytes()
    for data, message in ((whole[:900], "cut short"), (patched(whole, 124, b"\0\2"), "7.3")):
        path.write_bytes(data)
        with pytest.raises(FileError, match=message):
            read_with_notes(path)


def test_a_mat_that_crashes_scipy_is_refused(tmp_path, read_with_notes):
    path, doubles_tag = tmp_path / "x.mat", b"\x09\0\0\0\x40\x1f\0\0"
    savemat(path, {"x": np.ones(1000)})
    path.write_bytes(path.read_bytes().replace(doubles_tag, b"\0" + doubles_tag[1:]))
    with pytest.raises(FileError, match="damaged"):
        read_with_notes(path, rate=100)


def test_two_rates_beside_each_other_are_doubt(tmp_path, read_with_notes, eeg):
    save_7_3(tmp_path / "x.mat", {"x": eeg[:, 0], "fs": 250, "sr": 1000})
    with pytest.raises(FileError, match="several rates, 250 and 1000 Hz"):
        read_with_notes(tmp_path / "x.mat")
    assert read_with_notes(tmp_path / "x.mat", rate=250)[0].rate == 250


def test_version_7_3(tmp_path, read_with_notes, eeg):
    trial = {"x": eeg[:, :2], "Fs": 200.0, "labels": ["Cz", "O1"], "unit": "uV"}
    save_7_3(tmp_path / "x.mat", {"trial": trial})
    recording, notes = read_with_notes(tmp_path / "x.mat", "O1")
    assert (recording.rate, notes) == (200, "")
    assert_array_equal(recording.samples_uv, eeg[:, 1])


@pytest.mark.parametrize("save", [savemat, save_7, save_7_3])
def test_the_limit_on_values_holds_inside_a_struct(tmp_path, read_with_notes, monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_MAT_VALUES", 100_000)
    inner = {"name": "x", "first": np.zeros(60_000), "second": np.zeros((3, 20_000))}
    save(tmp_path / "x.mat", {"outer": {"inner": inner}})
    with pytest.raises(FileError, match=r"claims 12\d,\d{3} values.*limit is 100,000"):
        read_with_notes(tmp_path / "x.mat")


def dataset(eeg, **changes):
    return {
        "nbchan": 2,
        "trials": 1,
        "pnts": 600,
        "srate": 256.0,
        "data": eeg[:, :2].T.astype("f4"),
        "chanlocs": [{"labels": "Fp1", "type": "EEG"}, {"labels": "O1", "type": "EEG"}],
        "event": [
            {"type": "closed", "latency": 129, "duration": 64},
            {"type": 7, "latency": 257, "duration": 0},
        ],
        "BIDS": {"age": {"Units": "years"}, "fs": 1},
        "reject": {"threshold": np.linspace(0, 1, 700)},
    } | changes


@pytest.mark.parametrize("save", [save_7, save_7_3])
def test_an_eeglab_dataset(tmp_path, eeg, save):
    save(tmp_path / "x.set", dataset(eeg))
    with open_recording(tmp_path / "x.set") as file:
        assert file.eeg_channels == ["Fp1", "O1"]
        (recording,) = file.read(["O1"])
        assert file.labels() == [Label(0.5, 0.25, "closed"), Label(1, 0, "7")]
    assert recording.rate == 256
    assert_array_equal(recording.samples_uv, eeg[:, 1].astype("f4"))


def test_an_eeglab_dataset_with_its_samples_beside_it(tmp_path, read_with_notes, eeg):
    header, samples = tmp_path / "x.set", tmp_path / "x.fdt"
    save_7_3(header, {"EEG": dataset(eeg, data="old name.fdt")})
    with pytest.raises(FileError, match=r"'old name\.fdt', which is missing"):
        read_with_notes(header)
    eeg[:, :2].astype("<f4").tofile(samples)
    for path in (header, samples):
        assert_array_equal(read_with_notes(path, "O1")[0].samples_uv, eeg[:, 1].astype("f4"))
    eeg[:599, :2].astype("<f4").tofile(samples)
    with pytest.raises(FileError, match="does not hold 2 channels of 600 samples"):
        read_with_notes(header)
    save_7_3(header, dataset(eeg, trials=6))
    with pytest.raises(FileError, match="6 epochs"):
        read_with_notes(header)


FIDUCIAL = {"labels": "Nz", "type": "FID"}
ODD_DATASETS = {
    "nested": (lambda d: {"EEG": {"EEG": d}}, ""),
    "two": (lambda d: {"first": d, "second": d | {"srate": 1.0}}, "2 EEGLAB datasets"),
    "stale counts": (lambda d: d | {"nbchan": 3, "trials": np.empty(0)}, ""),
    "landmarks": (lambda d: d | {"chanlocs": [FIDUCIAL, *d["chanlocs"]]}, ""),
    "a struct of arrays": (lambda d: d | {"chanlocs": {"labels": ["Fp1", "O1"]}}, ""),
    "joined": (
        lambda d: d | {"event": [{"type": "boundary", "latency": at} for at in (0.5, 257)]},
        "1 boundary event, the first at 1.000 s",
    ),
}


@pytest.mark.parametrize("name", ODD_DATASETS)
def test_an_eeglab_dataset_as_scripts_leave_it(tmp_path, read_with_notes, eeg, name):
    change, note = ODD_DATASETS[name]
    save_7_3(tmp_path / "x.set", change(dataset(eeg)))
    recording, notes = read_with_notes(tmp_path / "x.set", "O1")
    assert recording.rate == 256
    assert_array_equal(recording.samples_uv, eeg[:, 1].astype("f4"))
    assert note in notes and bool(notes) == bool(note)


def test_16_bit_text_as_eeglab_saves_it(tmp_path, read_with_notes, eeg):
    path = tmp_path / "x.mat"
    savemat(path, {"x": eeg[:, 1], "fs": 200, "unit": "uV", "name": "ab"})
    data = path.read_bytes()
    for old, new in ((b"uV", "µV"), (b"ab", "Ã©")):
        data = data.replace(b"\x10\0\2\0" + old + b"\0\0", b"\4\0\4\0" + new.encode("utf-16-le"))
    assert data.count(b"\4\0\4\0") == 2
    path.write_bytes(data)
    assert_array_equal(read_with_notes(path)[0].samples_uv, eeg[:, 1])


def test_accented_text_that_is_counted_in_bytes(tmp_path, read_with_notes, eeg):
    path, labels = tmp_path / "x.mat", np.array(["Cz", "arri??re"], dtype=object)
    savemat(path, {"x": eeg[:, :2], "fs": 200, "labels": labels, "who": "12345678"})
    data = path.read_bytes().replace(b"arri??re", "arrière".encode())
    path.write_bytes(data)
    recording, _ = read_with_notes(path, 2)
    assert recording.channel == "arrière"
    assert_array_equal(recording.samples_uv, eeg[:, 1])
    path.write_bytes(data.replace(b"\x10\0\0\0\x08\0\0\0001234", b"\4\0\0\0\x08\0\0\0001234"))
    with pytest.raises(FileError, match="a text in it is shorter than it claims"):
        read_with_notes(path)
