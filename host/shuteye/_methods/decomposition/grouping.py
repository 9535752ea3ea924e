"""How well components are separated, and which of them belong together."""

import numpy as np

from shuteye._core.signals import Floats
from shuteye._methods.decomposition.reconstruction import copies

LEAST_MEAN_CORRELATION = 0.3
_ROUNDING = 1e-11  # of the largest component
_CHUNK_VALUES = 1 << 20


def w_correlations(components: Floats, window: int) -> Floats:
    """Correlations in which a sample counts as often as the trajectory matrix holds it.

    A component that is zero but for rounding correlates with no other.
    """
    count, length = components.shape
    roots = np.sqrt(copies(length, window))
    products = np.zeros((count, count))
    step = max(count, _CHUNK_VALUES // count)
    for start in range(0, length, step):
        weighted = components[:, start : start + step] * roots[start : start + step]
        products += weighted @ weighted.T
    norms = np.sqrt(products.diagonal())
    norms[norms <= _ROUNDING * norms.max()] = np.inf
    correlations: Floats = np.clip(products / np.outer(norms, norms), -1, 1)
    np.fill_diagonal(correlations, 1)
    return correlations


def clusters(correlations: Floats) -> list[list[int]]:
    """Average linkage on 1 − |correlation|. Each index is in one list, and the lists rise."""
    from scipy.cluster import hierarchy

    if len(correlations) == 1:
        return [[0]]
    distances = 1 - np.abs(correlations[np.triu_indices(len(correlations), 1)])
    tree = hierarchy.linkage(distances, "average")
    labels = hierarchy.fcluster(tree, 1 - LEAST_MEAN_CORRELATION, "distance")
    return sorted(np.flatnonzero(labels == label).tolist() for label in np.unique(labels))
