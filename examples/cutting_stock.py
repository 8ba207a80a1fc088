"""Cut items from the fewest rolls.

    pgmbench run FILE --problem examples.cutting_stock:Stock --columns 1000

A file has the number of items, the width of a roll, and then each item's size, as in BPPLIB.
A column is a pattern: the items that are cut from one roll.
"""

from pathlib import Path

import numpy as np

from pgmbench import Graph


class Stock:
    exact = True

    def __init__(self, path):
        count, width, *items = map(int, Path(path).read_text("utf-8-sig").split())
        if len(items) != count:
            raise ValueError(f"the file promises {count} items, and has {len(items)}")
        self.sizes, self.lower = np.unique(items, return_counts=True)  # a row for each size
        self.upper = np.full(len(self.sizes), np.inf)

        # A vertex is the width that is used so far, and an edge cuts an item. The widest are cut
        # first, so that few paths stand for the same pattern.
        edges, reached = [], [True] + [False] * width
        for row, size in reversed([*enumerate(self.sizes)]):
            for used in range(width - size + 1):
                if reached[used]:
                    edges.append((used, used + size, 0, row))
                    reached[used + size] = True
        edges += [(used, width + 1, 1, -1) for used in range(width + 1)]  # these pay for the roll
        self.graph = Graph(*zip(*edges, strict=True))

    def price(self, duals):
        return self.graph.cheap_columns(duals)

    def family(self, column):
        return self.graph  # it holds every column
