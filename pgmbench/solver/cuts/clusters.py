"""Groups of customers that lie close together, as sets to cut and to branch on."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from pgmbench.solver.jit.kernels import Flags2
from pgmbench.solver.model.vehicles import Vehicles

_MOST = 400
_KNOWN: WeakKeyDictionary[Vehicles, Flags2] = WeakKeyDictionary()


def clusters_of(vehicles: Vehicles) -> Flags2:
    """All the customers, and then the top of a hierarchical clustering of them."""
    if vehicles not in _KNOWN:
        distances = vehicles.network.costs[1:, 1:]
        members = [[v] for v in range(1, len(distances) + 1)]
        if len(distances) > 1:
            between = squareform(np.minimum(distances, distances.T), checks=False)
            for first, second in linkage(between, "average")[:, :2].astype(int):
                members.append(members[first] + members[second])
        clusters = np.zeros((min(len(members), _MOST), len(distances) + 1), bool)
        for row, group in zip(clusters, reversed(members), strict=False):
            row[group] = True
        _KNOWN[vehicles] = clusters
    return _KNOWN[vehicles]
