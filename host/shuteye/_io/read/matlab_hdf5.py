"""MATLAB 7.3, which is HDF5 with MATLAB's classes as attributes and every array transposed."""

from pathlib import Path
from typing import Any

import numpy as np

from shuteye._io.read import limits
from shuteye._io.read.libraries import library_for, refusing_faults

_DEEPEST = 16  # cells may refer to each other in a circle
_VALUES_PER_NODE = 1000  # so that the limit on values also bounds the number of small arrays


def load_hdf5(path: Path) -> dict[str, object]:
    h5py = library_for("MATLAB 7.3", "h5py", "matlab")
    problem, remedy = "h5py cannot read it as MATLAB 7.3", "save or copy it again"
    with refusing_faults(problem, remedy), h5py.File(path, "r") as file:
        return _Loader(h5py, file).fields(file, 0)


class _Loader:
    def __init__(self, h5py: Any, file: Any) -> None:
        self._h5py, self._file = h5py, file
        self._values = 0

    def fields(self, group: Any, depth: int) -> dict[str, object]:
        """Links to other files are not followed."""
        return {
            name: self._value(group[name], depth + 1)
            for name in group
            if not name.startswith("#")
            and isinstance(group.get(name, getlink=True), self._h5py.HardLink)
        }

    def _value(self, node: Any, depth: int) -> object:
        self._values += max(_VALUES_PER_NODE, getattr(node, "size", 0) or 0)
        limits.check_mat_values(self._values)
        if depth > _DEEPEST or node.attrs.get("MATLAB_empty") or "MATLAB_sparse" in node.attrs:
            return np.empty(0)
        if isinstance(node, self._h5py.Group):
            return self._struct(node, depth)
        if node.external or node.is_virtual or "MATLAB_object_decode" in node.attrs:
            return np.empty(0)
        array = np.asarray(node[()]).T
        if self._h5py.check_ref_dtype(node.dtype):
            cells = np.empty(array.size, dtype=object)
            for index, reference in enumerate(array.ravel()):
                cells[index] = self._value(self._file[reference], depth + 1)
            return cells[0] if len(cells) == 1 else cells
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            lines = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in array]
            return lines[0] if len(lines) == 1 else np.array(lines)
        return array.squeeze()

    def _struct(self, group: Any, depth: int) -> object:
        """In an array of structs, each field has no class and refers to a value for each."""
        fields: dict[str, Any] = self.fields(group, depth)
        if not fields or not all(
            isinstance(value, np.ndarray)
            and value.dtype == object
            and "MATLAB_class" not in group[name].attrs
            for name, value in fields.items()
        ):
            return fields
        return [dict(zip(fields, each, strict=True)) for each in zip(*fields.values(), strict=True)]
