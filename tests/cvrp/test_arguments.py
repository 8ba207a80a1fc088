"""Arguments as programs hold them."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import pyvrp
import vrplib

import pgmbench
from pgmbench import InputError, Instance, SolutionError, VehicleType
from pgmbench.cvrp.formats.given_solution import checked_solution
from tests.cvrp.samples import saved, vrp

TENTHS = np.array([[0, 27.8, 99, 8.6], [27.8, 0, 23.9, 5], [34.8, 12, 0, 5], [8.6, 99, 99, 0]])
WINDOWS = np.array([[0, 400], [0, 27.8], [0, 51.7], [0, np.inf]])
GIVEN = {"distances": TENTHS, "demands": [0, 1, 2, 3], "capacity": 3}
LABELS = ["yard", "mill", "bakery", "inn"]


def made(**others):
    return Instance("x", **GIVEN | others)


@pytest.mark.parametrize(
    "held",
    [
        np.float32,
        lambda values: np.float32(values).tolist(),
        lambda values: np.float32(np.multiply(values, 10)) * np.float32(0.1),
        lambda values: pd.DataFrame(values, dtype="float32"),
    ],
)
def test_decimals_held_in_single_precision_are_recovered(held):
    arrays = {"distances": TENTHS, "windows": WINDOWS, "demands": [0, 0.1, 2.9, 0.7]}
    instance = made(**{name: held(values) for name, values in arrays.items()})
    assert instance.digest == made(**arrays).digest
    assert instance.feasible([1, 2])


def test_a_file_of_such_times_is_recovered_with_a_warning(caplog):
    text = vrp(matrix=np.float32(TENTHS).tolist()).read_text() + "\nDISTANCE : 86.5"
    assert pgmbench.read_instance(saved("x.vrp", text)).feasible([1, 2])
    assert "single precision" in caplog.text


@pytest.mark.parametrize("unit", [1 / 8, 1 / 1024, np.pi, 1000.125])
def test_other_numbers_are_left_alone(unit):
    distances = np.float32(np.rint(TENTHS * 10) * unit).astype(float)
    assert np.array_equal(made(distances=distances).distances, distances)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_demands_may_be_decimals_or_shares(kind):
    shares = Instance.from_coordinates(TENTHS[:, :2], kind([8, 7, 22]) / kind(30), kind(1))
    assert (shares.demands.tolist(), shares.capacity) == ([0, 8, 7, 22], 30)
    fleet = [VehicleType(kind(0.3)), VehicleType(0.25)]
    decimals = made(demands=kind([0, 0.1, 0.2, 0.3]), capacity=None, fleet=fleet)
    for instance in (decimals, replace(decimals, name="again")):
        assert [instance.feasible([1, 2], kind) for kind in (0, 1)] == [True, False]
        assert instance.show_load(instance.load([3])) == "0.3"


def test_the_columns_of_a_matrix_follow_its_rows():
    frame = pd.DataFrame(TENTHS, LABELS, LABELS).sort_index(axis=1)
    assert made(distances=frame, demands=pd.Series([0, 1, 2, 3], LABELS)).digest == made().digest


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ({"windows": pd.to_timedelta([1] * 8, "min").to_numpy().reshape(4, 2)}, "plain numbers"),
        ({"windows": [[datetime.time(8), datetime.time(9)]] * 4}, r"windows\[0, 0\] is 08:00"),
        ({"service_times": [0, 1, np.timedelta64(5, "m"), 1]}, "service_times .* plain numbers"),
        ({"demands": pd.Series([0, 1, None, 3], dtype="Int64")}, r"demands\[2\] is missing"),
        ({"demands": np.ma.masked_equal([0, 1, 2, 3], 2)}, r"demands\[2\] is missing"),
        ({"demands": [0, 1, "two", 3]}, r"demands\[2\] is 'two'"),
        ({"demands": [1, 2, 3]}, r"shape of distances is \(4, 4\)"),
        ({"demands": [[0, 0], [1, 1], [1, 1], [1, 1]]}, "each column of demands, which has 2"),
        ({"distances": [[0, 1], [1]]}, "rows of distances differ"),
        ({"distances": None}, "shape of distances"),
        ({"durations": np.where(TENTHS == 99, np.inf, 1)}, r"durations\[0, 2\] is inf"),
        ({"prizes": [0, None, 1, 1]}, r"prizes\[1\] is missing"),
        ({"capacity": [3, 3]}, "For vehicles of several sizes"),
        ({"capacity": None}, "needs a capacity"),
        ({"vehicles": 2.5}, "vehicles must be a whole number"),
        ({"names": "abcd"}, "names must be a list"),
        (
            {
                "distances": pd.DataFrame(TENTHS, LABELS, LABELS),
                "demands": pd.Series([0, 1, 2, 3], LABELS).sort_index(),
            },
            "labels of distances and demands are in different orders",
        ),
    ],
)
def test_a_bad_argument_is_named_with_its_place(others, cause):
    with pytest.raises(InputError, match=cause):
        made(**others)


def test_numbers_may_be_of_any_type():
    assert made(vehicles=np.float64(2), capacity=np.array(3.0)).digest == made(vehicles=2).digest
    generated = pgmbench.generate_instance(np.int64(1), customers=5.0, capacity=np.float32(3))
    assert generated.name == "gen-n5-q3-s1"
    options = {"time_limit": np.float32(60), "seed": np.arange(3)[1]}
    assert pgmbench.solve(made(), np.str_("cg"), columns=np.uint8(2), **options).objective
    assert pgmbench.optimize(made(), gap=np.array(0), **options).status == "optimal"


@pytest.mark.parametrize(
    "call",
    [
        lambda: pgmbench.optimize(None),
        lambda: pgmbench.optimize(made(), 5),
        lambda: pgmbench.optimize(made(), [[1, 2.5], [3]]),
        lambda: pgmbench.optimize(made(), [[1, 2], 3]),
        lambda: pgmbench.optimize(made(), {0: [1, 2], 1: [3]}),
        lambda: pgmbench.optimize(made(), [[1, 2], [3]], vehicle_types=[0]),
        lambda: pgmbench.optimize(made(), [[1, 2], [3]], vehicle_types=[0, 1]),
        lambda: pgmbench.optimize(made(), time_limit=datetime.timedelta(seconds=5)),
        lambda: pgmbench.optimize(made(), on_progress=True),
        lambda: pgmbench.bound(made(), time_limit=None),
        lambda: pgmbench.solve(made(), None),
        lambda: pgmbench.read_instance(None),
        lambda: pgmbench.write_instance("x.vrp", made()),
        lambda: pgmbench.generate_instance(customers="many"),
    ],
)
def test_a_mistaken_call_raises_an_input_error(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize(
    "solution",
    [
        np.array([1, 2, 0, 3, 0, 0]),
        [0, 1, 2, 0, 0, 3],
        np.array([[0, 1.0, 2, 0], [3, 0, 0, 0]]),
        (range(1, 3), pd.Series([3])),
        "Route #1: 1, 2\nRoute #2: [3]",
        "Route #1: 0 -> 1 -> 2 -> 0\nRoute #2: 3",
    ],
)
def test_the_forms_of_a_solution(solution):
    given = saved("x.sol", solution) if isinstance(solution, str) else solution
    assert checked_solution(made(), given).routes == [[1, 2], [3]]


def test_customers_numbered_from_0_are_told_so():
    for given in ([[0, 1], [2]], [[1, 0], [2]], saved("x.sol", "Route #1: 0 1\nRoute #2: 2")):
        with pytest.raises(SolutionError, match=r"numbered from 0\. Number the customers from 1"):
            checked_solution(made(), given)


@pytest.mark.parametrize("round_func", ["round", "exact"])
@pytest.mark.parametrize("closes", [[11.5, np.inf, np.inf], [np.inf, 3, 5.5]])
def test_written_times_are_the_same_problem_in_pyvrp(closes, round_func):
    windows = np.column_stack([np.zeros(3), closes]) * 10
    points = [(0, 0), (30, 0), (30, 40.1)]
    instance = Instance.from_coordinates(points, [1, 1], 2, windows=windows, name="GEOFF_SECTION")
    pgmbench.write_instance(instance, "x.vrp")
    assert vrplib.read_instance("x.vrp")["dimension"] == 3
    data = pyvrp.read("x.vrp", round_func)
    assert pyvrp.Solution(data, [[0], [1]]).is_feasible()
    assert not pyvrp.Solution(data, [[0, 1]]).is_feasible()
    assert pgmbench.read_instance("x.vrp").name == instance.name
