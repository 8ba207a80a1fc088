"""Rounded loads are recovered, and exact ones are not."""

import random
from fractions import Fraction

import numpy as np
import pytest

from pgmbench import InputError, bound, read_instance, write_instance
from tests.cvrp.samples import read

PRINTERS = {
    "float64": repr,
    "float32": lambda x: str(np.float32(x)),
    "float32 as float64": lambda x: repr(float(np.float32(x))),
    "float32 to six places": lambda x: f"{np.float32(x):.6f}",
    "float32 to ten places": lambda x: f"{np.float32(x):.10f}",
    "savetxt": lambda x: f"{x:.18e}",
    "savetxt of six places": lambda x: f"{round(x, 6):.18e}",
    "six digits": lambda x: f"{x:g}",
    "fifteen digits": lambda x: f"{x:.15g}",
    "five places": lambda x: f"{x:.5f}",
    "six places": lambda x: f"{x:.6f}",
    "eight places": lambda x: f"{x:.8f}",
    "twelve places, trimmed": lambda x: str(round(x, 12)),
}


def loaded(capacity, demands):
    return read([(100 * i, 0) for i in range(len(demands) + 1)], [0, *demands], capacity)


def shares(instance):
    return [Fraction(int(demand), instance.capacity) for demand in instance.demands[1:]]


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize("capacity", [7, 9, 30, 33, 40, 64, 70, 101, 206, 750, 1237])
def test_shares_are_recovered(printer, capacity):
    demands = random.Random(capacity).choices(range(1, capacity + 1), k=12)
    instance = loaded("1.0", [PRINTERS[printer](demand / capacity) for demand in demands])
    assert shares(instance) == [Fraction(demand, capacity) for demand in demands]


@pytest.mark.parametrize(
    ("capacity", "demands", "whole"),
    [
        ("1", "0.166667 0.166667", [6, 1, 1]),
        ("1", "0.1667 0.1667", [6, 1, 1]),
        ("1", "0.033 0.067 0.133 0.3 0.233", [30, 1, 2, 4, 9, 7]),
        ("0.9999999999999999", "0.266667 0.233333 1", [30, 8, 7, 30]),
        ("1.0000001", "0.26666668 0.23333333", [30, 8, 7]),
        ("1.0000001", "0.266667 0.233333", [30, 8, 7]),
        ("100", "26.666667 23.333333", [300, 80, 70]),
        ("3", "0.8 1.4000000000000001 3.0000000000000004", [30, 8, 14, 30]),
        ("2.9999999999999996", "0.8 1.4 3", [30, 8, 14, 30]),
        ("3", "0.3 0.30000000000000004 -5.551115123125783e-17", [30, 3, 3, 0]),
        ("3", "0.7999999999999972 0.1", [30, 8, 1]),
        ("3", "0.800000011920929 1.399999976158142", [30, 8, 14]),
        ("3", "0.90000004 1.3000001 0.8", [30, 9, 13, 8]),
        ("30", "8.000000417232513 6.999999955296516", [30, 8, 7]),
        ("1.0000001", "0.3 0.7", [10, 3, 7]),
        ("9.99999999999998", "1.3 0.2", [100, 13, 2]),
        ("29.999998", "8 7", [30, 8, 7]),
    ],
)
def test_recovery_is_reported_and_survives_writing(capacity, demands, whole, caplog):
    instance = loaded(capacity, demands.split())
    assert [instance.capacity, *instance.demands[1:]] == whole
    write_instance(instance, "copy.vrp")
    assert read_instance("copy.vrp").digest == instance.digest
    (warning,) = caplog.messages
    assert "x.vrp, line" in warning
    assert "whole numbers were recovered" in warning


def test_full_vehicles_stay_feasible():
    instance = loaded(1, ["0.26666668", "0.26666668", "0.46666667"])
    assert bound(instance, [[1, 2, 3]]).gap == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("capacity", "demands"),
    [
        ("1", "0.34 0.33 0.33"),
        ("1", "0.334 0.333 0.333"),
        ("1", "0.333334 0.333334 0.333334"),
        ("1", "0.3333334 0.3333334 0.3333334"),
        ("1", "0.5 0.5000001"),
        ("1", "0.50000001 0.25"),
        ("1", "0.500000000001 0.25"),
        ("1", "0.267000 0.467000 0.233000"),
        ("1", "0.025 0.125 0.2"),
        ("1", "0.013 0.026 0.039 0.052 0.065 0.078 0.091"),
        ("1", "0.000001 1"),
        ("10", "5.000001 4"),
        ("20", "10.000001 10"),
        ("30000", "12345.001 17655"),
        ("100000000000000", "33333333333333 1"),
    ],
)
def test_exact_decimals_stay_exact(capacity, demands, caplog):
    instance = loaded(capacity, demands.split())
    assert shares(instance) == [Fraction(d) / Fraction(capacity) for d in demands.split()]
    assert not caplog.messages


@pytest.mark.parametrize("places", [2, 3, 4, 6, 8])
def test_arbitrary_decimals_stay_exact(places):
    draw, doubted = random.Random(places), 0
    for _ in range(40):
        demands = [f"{draw.random():.{places}f}" for _ in range(draw.randint(3, 9))]
        try:
            instance = loaded(1, demands)
        except (
            InputError
        ):  # by chance they look rounded, so their author must say that they are not
            instance, doubted = loaded(1, [f"{demand}0000" for demand in demands]), doubted + 1
        assert shares(instance) == list(map(Fraction, demands))
    assert doubted <= 2


@pytest.mark.parametrize(("capacity", "demand"), [(1, "0.167"), (10, "1.6667"), (30, "9.000001")])
def test_too_few_digits_need_a_choice(capacity, demand):
    with pytest.raises(InputError, match=r"may be .* rounded.* add four zeros"):
        loaded(capacity, [demand])
    assert shares(loaded(capacity, [demand + "0000"])) == [Fraction(demand) / capacity]


def test_long_decimals_that_hide_no_whole_numbers_are_refused():
    with pytest.raises(InputError, match="more than 14 digits"):
        loaded(1, [repr(2**-0.5), repr(3**-0.5)])
