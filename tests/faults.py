"""Masters that go wrong on their third RMP, each in its own way."""

import ctypes
import os
import stat
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pgmbench import RmpSolution
from pgmbench.solver.masters.pgm import TunedPgm


class Faulty(TunedPgm):
    solved = 0

    def solve(self, new_families):
        self.solved += 1
        solution = super().solve(new_families)
        return (self.fault(solution) or solution) if self.solved == 3 else solution


class Wrong(Faulty):
    def fault(self, solution):
        duals = solution.duals.by_node() * 0.9999
        return RmpSolution(solution.objective * 0.9999, duals, solution.routes)


class Garbles(Faulty):
    def fault(self, solution):
        return replace(solution, objective=float("nan"))


class TurnsSigns(Faulty):
    def fault(self, solution):
        return RmpSolution(solution.objective, -solution.duals.by_node(), solution.routes)


class Slow(Faulty):
    def fault(self, solution):
        until = time.process_time() + 1
        while time.process_time() < until:
            pass


class Raises(Faulty):
    def fault(self, solution):
        print("noise on standard output")
        raise ZeroDivisionError("on purpose")


class Crashes(Faulty):
    def fault(self, solution):
        os.kill(os.getpid(), 9)


class Sleeps(Faulty):
    def fault(self, solution):
        time.sleep(600)


class Delegates(Faulty):
    """Waits for a busy process of its own, whose id it writes to child.pid."""

    def fault(self, solution):
        child = subprocess.Popen([sys.executable, "-c", "while True: pass"])
        Path("child.id").write_text(str(child.pid))
        Path("child.id").rename("child.pid")
        child.wait()


class UsesTheStreams(Faulty):
    def fault(self, solution):
        assert not stat.S_ISFIFO(os.fstat(0).st_mode)
        assert sys.stdin.read() == ""
        print("μ ≥ 東")


class HoldsTheInterpreter(Faulty):
    def fault(self, solution):
        ctypes.PyDLL(None).sleep(600)


class Hoards(Faulty):
    def fault(self, solution):
        hoard = []
        for _ in range(100):
            hoard.append(np.ones(2**21))
            time.sleep(0.02)


class Waits(Faulty):
    """Writes its process id beside the file that $GATE names, and waits while that exists."""

    def fault(self, solution):
        gate = Path(os.environ["GATE"])
        gate.with_name(f"{os.getpid()}.pid").touch()
        while gate.exists():
            time.sleep(0.02)
