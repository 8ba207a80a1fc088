"""The nodes of a search that are not done: those that wait, and those in some thread's hands."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable

from pgmbench.solver.model.memory import Memory
from pgmbench.solver.tree.node import Node


class OpenNodes:
    def __init__(self, first: Node, memory: Memory) -> None:
        self._memory = memory
        memory.hold(first)
        self._ages = itertools.count(0, -1)  # of equal bounds, the newest comes first
        self._waiting = [(first.bound, next(self._ages), first)]
        self._in_hand: dict[Node, Callable[[], float]] = {}  # each with its bound as of now
        self._lock = threading.Lock()

    def __bool__(self) -> bool:
        with self._lock:
            return bool(self._waiting or self._in_hand)

    @property
    def bound(self) -> float:
        with self._lock:
            return min([self.least_waiting, *(bound() for bound in self._in_hand.values())])

    @property
    def least_waiting(self) -> float:
        return min((entry[0] for entry in self._waiting[:1]), default=math.inf)

    def take(self, cutoff: float, depth_first: bool = False) -> Node | None:
        """The node with the least bound; or the newest, which keeps the tree from growing."""
        with self._lock:
            if not self._waiting or self._waiting[0][0] > cutoff:
                while self._waiting:
                    self._memory.hold(self._waiting.pop()[2], -1)
                return None
            entry = (
                min(self._waiting, key=lambda each: each[1]) if depth_first else self._waiting[0]
            )
            self._in_hand[entry[2]] = lambda: entry[0]  # first, in case of Ctrl-C
            if depth_first:
                self._waiting = sorted(each for each in self._waiting if each is not entry)
            else:
                heapq.heappop(self._waiting)
            return entry[2]

    def follow(self, node: Node, bound: Callable[[], float]) -> None:
        """From now on, this tells the bound of a node in hand."""
        with self._lock:
            self._in_hand[node] = lambda: max(node.bound, bound())

    def replace(self, node: Node, children: list[Node]) -> None:
        with self._lock:
            for child in children:
                heapq.heappush(self._waiting, (child.bound, next(self._ages), child))
                self._memory.hold(child)
            self._memory.hold(node, -1)
            del self._in_hand[node]
