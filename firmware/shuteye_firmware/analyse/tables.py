"""The learned rule's fitted numbers. Only in a pause."""

from ulab import numpy as np

from shuteye_shared import model


def table(name: str) -> "np.ndarray":
    """As integers, of which model.SCALE stands for 1."""
    data, rows, columns = model.read(name)
    return np.frombuffer(data, dtype=np.int16).reshape((rows, columns))
