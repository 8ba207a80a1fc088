"""A tiny instance, and what the tests of `optimize` do with it."""

import json
from pathlib import Path

import numpy as np

from pgmbench import Instance
from tests.support import cli

# Customers 1 to 3 lie on a line. The best routes are (1) and (2, 3), whose arcs add up with noise.
PLACES = np.array([0, 1, 2, 7])
LINE = Instance("line", abs(PLACES[:, None] - PLACES) / 10, np.array([0, 1, 1, 1]), 2)
BEST, WORSE = "Route #1: 1\nRoute #2: 3 2\n", "Route #1: 1 2\nRoute #2: 3\n"


def answer(*arguments, code=0):
    return json.loads(cli("optimize", *arguments, "--json", code=code).stdout)


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*.*")}


def put(name, text):
    Path("out").mkdir(exist_ok=True)
    Path("out", name).write_text(text)
