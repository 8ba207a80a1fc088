"""The ng-route relaxation: its neighbourhoods, and room for its labels."""

from functools import partial

import numpy as np

from pgmbench.solver.kernels.jit import Floats, Floats2
from pgmbench.solver.kernels.network import Network
from pgmbench.solver.meter import GB, LimitReached, Meter
from pgmbench.solver.pricing.exact.labelling import blank_labels, label, label_bytes, words

_NEIGHBOURS = 8
_MOST_LABEL_BYTES = 1.5 * GB


class NgSearch:
    def __init__(self, network: Network, meter: Meter):
        self._meter = meter
        self.labels = blank_labels(network, 2**17)
        nodes = len(network.demands)
        self.neighbours = np.zeros((nodes, words(network)), np.uint64)  # a set of bits a node
        for v in range(1, nodes):
            round_trips = network.distances[v, 1:] + network.into[v, 1:]
            for u in (round_trips.argsort(kind="stable")[:_NEIGHBOURS] + 1).tolist():
                self.neighbours[v, u >> 6] |= 1 << (u & 63)

    def label(self, network: Network, duals: Floats, completion: Floats2) -> Floats:
        """Fill `labels`, and return the reduced cost of driving each straight home."""
        while True:
            work = partial(label, network, duals, self.neighbours, completion, self.labels)
            if (size := self._meter.interruptibly(work)) >= 0:
                closed: Floats = self.labels.cost[:size] + network.into[0, self.labels.node[:size]]
                closed[0] = 0
                return closed
            most = int(min(_MOST_LABEL_BYTES, self._meter.free_bytes) / label_bytes(network))
            if len(self.labels.node) >= most:
                raise LimitReached("memory_limit", "The exact search has too many labels to keep.")
            # Pages that are never touched take no memory, so the steps can be large.
            self.labels = blank_labels(network, min(most, 32 * len(self.labels.node)))
