"""What one thread does with a node: solve it, and then cut, enumerate or branch."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from pgmbench.solver.bounds.lagrangian import CutOff
from pgmbench.solver.heuristics.from_lp import rounded
from pgmbench.solver.model.memory import Memory
from pgmbench.solver.tree.arc_lp import ArcLp
from pgmbench.solver.tree.generation import Generation
from pgmbench.solver.tree.node import ArcNode, Node, NodeLp, PoolNode, PricedNode
from pgmbench.solver.tree.open_nodes import OpenNodes
from pgmbench.solver.tree.pool_lp import PoolLp
from pgmbench.solver.tree.priced_lp import PricedLp
from pgmbench.solver.tree.root import Root
from pgmbench.solver.tree.shared import Shared
from pgmbench.solver.tree.tailing_off import TailingOff
from pgmbench.solver.tree.two_index import TwoIndexLp


class Worker:
    def __init__(self, shared: Shared, root: Root):
        self._shared, self._setup, self._root = shared, shared.setup, root
        self.space = self._setup.workspace()
        self.nodes = 0  # that it has taken

    def solve_next(self, tree: OpenNodes, depth_first: bool = False) -> bool:
        """Put a node's children in its place. False if no node is waiting."""
        incumbent, children = self._shared.incumbent, []
        if not (node := tree.take(incumbent.cutoff, depth_first)):
            return False
        self.nodes += 1
        with suppress(CutOff):  # it has no solution below the cutoff
            if node.bound <= incumbent.cutoff:
                lp = self._lp_of(node)
                tree.follow(node, lambda: lp.bound)
                children = self._children(
                    lp, lambda: math.inf if depth_first else tree.least_waiting
                )
        tree.replace(node, children)
        return True

    def _children(self, lp: NodeLp, waiting: Callable[[], float]) -> list[Node]:
        lp.solve()
        while True:
            self._seek_solution(lp)
            if children := lp.shortcut(waiting()):
                return children
            if not lp.cut():
                return lp.branch()

    def _seek_solution(self, lp: NodeLp) -> None:
        """A better one narrows the gap, and with it the slack that the LP was solved to."""
        incumbent, heuristic = self._shared.incumbent, self._shared.heuristic
        while True:
            cost = incumbent.cost
            incumbent.offer(rounded(routes := lp.routes()))
            heuristic.suggest(routes, lp.bound)
            self._setup.meter.schedule.pause()
            if lp.bound > incumbent.cutoff:
                raise CutOff
            if incumbent.cost == cost:
                return
            lp.solve()

    def _lp_of(self, node: Node) -> NodeLp:
        shared, setup, tuning = self._shared, self._setup, self._shared.tuning
        match node:
            case PoolNode():
                return PoolLp(node, shared)
            case ArcNode():
                return ArcLp(self._two_index, node, shared)
            case PricedNode():
                tail = TailingOff(tuning.poor_round, tuning.node_rounds, setup.problem)
                generation = Generation.below_root(setup, node.start, node.bound, self.space, tail)
            case _:
                self._root.bound.offer(node.bound)
                tail = TailingOff(tuning.poor_round, tuning.root_rounds, setup.problem)
                self._root.begin(self.space)
                generation = self._root.relax(tail)
        return PricedLp(generation, node.depth, shared, self._exhaust)

    def _exhaust(self, node: PoolNode, units: float) -> bool:
        """Search a pool in a tree of its own. Returns whether that was finished with this work."""
        own, tree = self._setup.meter.work.own, OpenNodes(node, Memory())
        deadline = own.units + units
        while own.units < deadline and self.solve_next(tree):
            pass
        return not tree

    @cached_property
    def _two_index(self) -> TwoIndexLp:
        return TwoIndexLp(self._setup.problem, self._setup.meter)
