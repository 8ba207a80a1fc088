"""A script that prints what each solve imported, loaded or compiled after its clock had started."""

import json
import sys

from numba.core import event

import pgmbench
from pgmbench.solver.methods import FOR_ANY_PROBLEM, METHODS
from pgmbench.solver.model.meter import Meter

starts = []
compiler = event.RecordingListener()  # loading a kernel takes the compiler's lock too


def late_work(function, *arguments, **options):
    starts.clear()
    function(*arguments, **options)
    modules, events = starts[0]
    return sorted(sys.modules.keys() - modules) + ["a kernel"] * (len(compiler.buffer) > events)


def solves(instance):
    for pricing, families in (("topological", "paper"), ("exact", "insertion")):
        for method in METHODS:
            try:
                late = late_work(
                    pgmbench.solve, instance, method, pricing=pricing, families=families
                )
            except pgmbench.InputError:  # it takes no windows
                continue
            yield f"{method} {pricing}", late


def bounds(instance):
    yield "bound", late_work(pgmbench.bound, instance)
    yield "cuts", late_work(pgmbench.bound, instance, cuts=True)
    yield "optimize", late_work(pgmbench.optimize, instance)


def own_problems(instance):
    from tests.problems import Listed, Searched

    for method in FOR_ANY_PROBLEM:
        for problem in Listed(46), Searched(46):
            yield f"{method} {problem}", late_work(pgmbench.solve, problem, method)


def probe(instance):
    def load_late():
        Meter()
        from pgmbench.solver.model.scans import is_symmetric

        is_symmetric(instance.distances)

    yield "probe", late_work(load_late)


if __name__ == "__main__":
    event.register("numba:compiler_lock", compiler)
    start = Meter.__init__

    def noted_start(*arguments, **options):
        starts.append((set(sys.modules), len(compiler.buffer)))
        start(*arguments, **options)

    Meter.__init__ = noted_start
    job, kind = sys.argv[1:]
    shape = {"customers": 14, "capacity": 12, "max_demand": 5}
    instance = pgmbench.generate_instance(**shape, windows=60 if kind == "windows" else None)
    print(json.dumps(dict(globals()[job](instance))))
