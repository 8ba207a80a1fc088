"""Instances as LKH-3, PyVRP and OptaPlanner write them."""

import math

import pytest

from pgmbench import InputError, VehicleType, read_instance, write_instance
from tests.cvrp.samples import SOLOMON, WINDOWS, saved, vrp

PLAIN = WINDOWS[: WINDOWS.index("TIME_WINDOW")].replace("CVRPTW", "CVRP")
IN_DEMANDS = WINDOWS[: WINDOWS.index("DEMAND_")] + (
    "DEMAND_SECTION\n1 0 5 100 0\n2 4 40 50 2\n3 5 0 60 3\n4 6 20 20.5 1.5\n"
)


def read(text, **options):
    return read_instance(saved("x.vrp", text), **options)


@pytest.mark.parametrize(
    ("kind", "scale", "distance"),  # the exact one is 30.26549
    [
        ("FLOOR_2D", 10, 30.2),
        ("EUC_2D", 10, 30.3),
        ("CEIL_2D", 1000, 30.266),
        ("EXACT_2D", 100, 30.27),
        ("EUC_2D", 1, 30),
        ("ATT", 100, 9.58),
    ],
)
def test_scale_keeps_decimals_and_the_files_unit(kind, scale, distance, caplog):
    instance = read(f"SCALE : {scale}\n" + WINDOWS.replace("EUC_2D", kind))
    assert instance.distances[0, 1] == distance
    assert (instance.windows[1].tolist(), instance.service_times[1]) == ([40, 50], 2)
    assert not caplog.text


def test_scale_rounds_a_matrix_and_gives_way_to_the_option():
    text = "SCALE : 10\n" + vrp(matrix=[[0, 7.26], [7.24, 0]]).read_text()
    assert read(text).distances.tolist() == [[0, 7.3], [7.2, 0]]
    assert read(text, rounding="none").distances[0, 1] == 7.26


@pytest.mark.parametrize(("scale", "kind"), [(0, "EUC_2D"), (0.5, "EUC_2D"), (10, "GEO")])
def test_a_scale_without_a_meaning_is_refused(scale, kind):
    with pytest.raises(InputError, match=r"line 1: .*SCALE"):
        read(f"SCALE : {scale}\n" + PLAIN.replace("EUC_2D", kind))


def test_windows_inside_the_demand_rows():
    assert read(IN_DEMANDS).digest == read(WINDOWS).digest
    short = "\n".join(" ".join(row.split()[:4]) for row in IN_DEMANDS.splitlines())
    assert read("SERVICE_TIME : 1\n" + short).service_times.tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (IN_DEMANDS.replace("CVRPTW", "CVRP"), "line 13: .* need 'TYPE : CVRPTW'"),
        (IN_DEMANDS.replace("60 3", "60"), "line 15: .* 'node demand earliest latest service'"),
        ("SERVICE_TIME : 1\n" + IN_DEMANDS, "service times are given both"),
    ],
)
def test_demand_rows_that_may_mean_something_else_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("end", [2**63 - 1, 2**64 - 1, float(2**63), "1e308", "Infinity", "+inf"])
def test_the_largest_number_is_no_limit(end):
    for text in WINDOWS, SOLOMON, IN_DEMANDS:
        assert read(text.replace(" 100", f" {end}")).windows[0].tolist() == [5, math.inf]
    assert read(f"DISTANCE : {end}\nVEHICLES_MAX_DURATION : {end}\n" + PLAIN).windows is None


def with_windows(*windows):
    lines = [f"DIMENSION : {len(windows)}", "CAPACITY : 1", "EDGE_WEIGHT_TYPE : EXACT_2D"]
    nodes = range(1, len(windows) + 1)
    lines += ["NODE_COORD_SECTION", *(f"{node} 0 {node}" for node in nodes)]
    lines += ["DEMAND_SECTION", *(f"{node} 0" for node in nodes)]
    lines += ["TIME_WINDOW_SECTION", *(f"{node} {windows[node - 1]}" for node in nodes)]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("windows", "doubted"),
    [
        (["0800 1700", "0930 1015"], True),
        (["0 inf", "08.30 09.15"], True),
        (["800 1700", "830 915", "1030 1245", "1330 1400"], True),
        (["0000 0990", "0088 0128"], False),
        (["480 1020", "540 600", "720 840"], False),
    ],
)
def test_times_that_look_like_a_clocks_need_a_choice(windows, doubted):
    text = with_windows(*windows)
    if doubted:
        with pytest.raises(InputError, match=r"looks like a clock time.*minutes.*CLOCK_TIMES : NO"):
            read(text)
        text = "CLOCK_TIMES : NO\n" + text
    write_instance(instance := read(text), "again.vrp")
    assert instance.windows[1, 0] == float(windows[1].split()[0])
    assert read_instance("again.vrp").digest == instance.digest


def test_any_customer_of_a_profitable_tour_may_be_left_out():
    prizes = "\nPRIZE_SECTION\n1 0\n2 7\n3 0\n4 9\n5 9"
    instance = read("TYPE : CPTP\n" + vrp().read_text() + prizes)
    assert instance.prizes[1:].tolist() == [7, 0, 9, 9]


def test_kinds_of_vehicle_are_types():
    lists = "CAPACITIES\n2\t5\nFIXED_COSTS\n10 25\nVARIABLE_COSTS\n1 1.5\nNUMBER_OF_VEHICLES\n3 1"
    text = vrp().read_text().replace("CAPACITY : 2", f"VEHICLE_KINDS : 2\n{lists}")
    assert read(text).fleet == (
        VehicleType(2, 3, fixed_cost=10),
        VehicleType(5, 1, fixed_cost=25, distance_cost=1.5),
    )
    with pytest.raises(InputError, match="FIXED_COSTS has 1 values, but VEHICLE_KINDS is 2"):
        read(text.replace("10 25", "10"))


@pytest.mark.parametrize(
    "text",
    [
        with_windows("0 999", "08:00 09:00"),
        with_windows("0 999", "8:00 AM 9:00 AM"),
        with_windows("0 999", "8h30-9h00"),
        "SERVICE_TIME : 00:10:00\n" + with_windows("0 999", "0 999"),
        SOLOMON.replace("40     50", "0:40 0:50"),
        IN_DEMANDS.replace("40 50", "0:40 0:50"),
    ],
)
def test_a_clock_time_is_refused_with_the_unit_to_use(text):
    with pytest.raises(InputError, match=r"line \d+: .* is a clock time.* minutes"):
        read(text)
