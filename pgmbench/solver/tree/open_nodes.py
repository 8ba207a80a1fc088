"""The open nodes of the search."""

import heapq
import itertools
import math

from pgmbench.solver.tree.node import Node


class Tree:
    def __init__(self) -> None:
        self._open: list[tuple[float, int, Node]] = []
        self._ages = itertools.count(0, -1)  # of equal bounds, the newest comes first

    @property
    def bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    def add(self, nodes: list[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, (node.bound, next(self._ages), node))

    def take(self, cutoff: float, depth_first: bool) -> Node | None:
        """The node with the least bound; or the newest, which keeps the tree from growing."""
        if self.bound > cutoff:
            self._open.clear()
            return None
        if not depth_first:
            return heapq.heappop(self._open)[2]
        newest = min(self._open, key=lambda entry: entry[1])
        self._open = sorted(entry for entry in self._open if entry is not newest)
        return newest[2]
