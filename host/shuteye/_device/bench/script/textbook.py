"""The papers' method, ported as it is written, to compare the firmware with."""

import math

from ulab import numpy as np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


def textbook_decision(x: "np.ndarray") -> "Iterator[bool]":
    """Hu et al. 2022 on 8 s: drop the first SSA component (L = 50), then CiSSA alpha (L = 100)."""

    def trajectory(series: "np.ndarray", window: int) -> "np.ndarray":
        matrix = np.zeros((window, len(series) - window + 1))
        for row in range(window):
            matrix[row] = series[row : len(series) - window + 1 + row]
        return matrix

    def reconstruct(matrix: "np.ndarray", basis: "np.ndarray") -> "np.ndarray":
        part = np.dot(basis.T, np.dot(basis, matrix))
        sums, counts = np.zeros(len(x)), np.zeros(len(x))
        for row in range(len(part)):
            sums[row : row + part.shape[1]] += part[row]
            counts[row : row + part.shape[1]] += 1
        return sums / counts

    matrix = trajectory(x, 50)
    covariance = np.dot(matrix, matrix.T)
    values, vectors = np.linalg.eig((covariance + covariance.T) / np.trace(covariance))
    yield from (False, True)
    cleaned = x - reconstruct(matrix, vectors[:, np.argmax(values)].copy().reshape((1, 50)))
    matrix, alpha = trajectory(cleaned, 100), np.zeros(len(x))
    for k in (4, 5):
        yield from (False, True)
        phase = np.arange(100) * (2 * math.pi * k / 100)
        alpha += reconstruct(matrix, np.array([np.cos(phase), np.sin(phase)]) * 0.02**0.5)
    np.dot(alpha, alpha)
    yield from (False, True)
