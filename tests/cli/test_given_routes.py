"""A planner's own routes: judged by `evaluate`, and repaired by `optimize`."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from pgmbench import InputError, evaluate, write_solution
from tests.cvrp.days import KM, STOPS, VEHICLES, WINDOWS, folder, read, save, square
from tests.support import ROOT, cli

IN_ORDER = [[3, 1], [2, 4]]


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def km(*route):
    return sum(KM[u][v] for u, v in zip((0, *route), (*route, 0), strict=True))


@pytest.mark.parametrize(
    "plan",
    [
        "Route,Stop,Customer\n1,1,Diner\n1,2,Bakery\n2,1,Clinic\n2,2,Florist",
        "Route,Stop no,Outlet\n1,2,Bakery\n2,2,Florist\n2,1,Clinic\n1,1,Diner",
        "Tour;Seq;Name\nA;20;Bakery\nB;1;Clinic\nA;10;Diner\nB;2;Florist",
        "Vehicle,Drop,Who\nvan 1,1,Diner\nvan 1,2,Bakery\nvan 2,1,Clinic\nvan 2,2,Florist",
        "route,stop\n1,Quay\n1,Diner\n1,Bakery\n1,Quay\n2,Clinic\n2,Florist",
        "route,stop\n1,3\n1,1\n2,2\n2,4",
        "route,Order no\n1,A3\n1,A1\n2,A2\n2,A4",
    ],
)
def test_a_planners_own_list(plan):
    day = read(STOPS | {"Order no": ["", "A1", "A2", "A3", "A4"]})
    found = evaluate(day, save("plan.csv", plan))
    assert (found.routes, found.violations) == (IN_ORDER, [])


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("route,name,Lfd\n1,Bakery,2\n1,Diner,1", "'Lfd': this may be the order"),
        ("route,name,ETA\n1,Bakery,9:30\n1,Diner,8:00", "'ETA': this may be the order"),
        ("route,stop,Kunde\n1,1,Meier\n1,2,Huber", "only counts each route's"),
        ("trip,vehicle,name\n1,van 1,Diner\n1,van 2,Bakery", "its own number"),
        ("route,name\n1,Meier", "no row is of this day"),
    ],
)
def test_a_list_that_may_mean_other_routes_is_refused(plan, message):
    with pytest.raises(InputError, match=message):
        evaluate(read(), save("plan.csv", plan))


def test_orders_at_one_place_are_told_apart():
    day = read({key: [*cells, 5 if key == "demand" else cells[1]] for key, cells in STOPS.items()})
    assert evaluate(day, save("a.csv", "route,name\n1,Bakery\n1,Clinic")).routes == [[1, 5, 2]]
    split = save("b.csv", "route,name,Weight\n1,Bakery,5\n2,Bakery,40")
    assert evaluate(day, split).routes == [[5], [1]]
    with pytest.raises(InputError, match="several stops are named 'Bakery'"):
        evaluate(day, save("c.csv", "route,name\n1,Bakery\n2,Bakery"))


def test_evaluate_prints_and_writes_routes_as_they_are():
    day = folder(distances_km=square(KM))
    good = save("good.csv", "route,name\n4,Diner\n4,Bakery\n9,Clinic\n9,Florist")
    assert json.loads(cli("evaluate", day, good, "--json").stdout) == {
        **{"cost": pytest.approx(km(3, 1) + km(2, 4)), "feasible": True, "violations": []},
        **{"routes": IN_ORDER, "vehicle_types": [0, 0], "unserved": []},
    }
    assert "Route #9 (van): 2 stops" in cli("evaluate", day, good, "--out", "out").stdout
    first = Path(f"out/{day}.csv").read_text()
    bad = save("bad.csv", "route,name\n4,Diner\n4,Bakery\n4,Clinic")
    printed = cli("evaluate", day, bad, "--out", "out", code=1).stdout
    assert "route 4 (van) carries 125, above the capacity of 100" in printed
    assert "never visits customer 4 (Florist)" in printed
    assert [row["route"] for row in rows(f"out/{day}.csv")] == [*"44444", "left out", "total"]
    assert Path(f"out/replaced/{day}-1/{day}.csv").read_text() == first
    unknown = cli("evaluate", day, save("x.sol", "Route #1: 9"), "--json", code=1)
    assert json.loads(unknown.stdout)["cost"] is None


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ("12,van,Diner\n12,van,Bakery\n30,van,Clinic", "never visits customer 4 (Florist)"),
        ("12,,Diner\n12,,Bakery\n30,,Clinic\n30,,Grocer\n30,,Florist", "route 30 has 'Grocer'"),
        ("12,,Diner\n12,,Bakery\n12,,Clinic\n30,,Florist", "route 12 (van) carries 125"),
        ("12,van,Diner\n12,van,Bakery\n30,bike,Clinic\n30,bike,Florist", "the vehicle 'bike'"),
    ],
)
def test_broken_routes_are_repaired_and_keep_their_numbers(plan, fault):
    day = folder(distances_km=square(KM))
    given = save("given.csv", "route,vehicle,name\n" + plan)
    result = cli("optimize", day, "--solution", given, "--out", "out", code=1)
    assert fault in result.stderr
    assert all(word in result.stdout for word in ("Before, not feasible", "Repaired", "Kilometres"))
    written = {row["name"]: row["route"] for row in rows(f"out/{day}.csv")}
    assert [written[name] for name in STOPS["name"][1:]] == ["12", "30", "12", "30"]
    found = json.loads(cli("optimize", day, "--out", "out", "--json").stdout)
    best = min(km(3, 1), km(1, 3)) + min(km(2, 4), km(4, 2))
    assert (found["cost"], found["route_numbers"]) == (pytest.approx(best), [12, 30])
    assert not Path("out/replaced").exists()


def test_a_sol_file_with_a_cancelled_order_is_repaired(unrendered):
    given = save("given.sol", "Route #2: 3 1 7\nRoute #5: 2 4")
    day = folder(distances_km=square(KM))
    found = json.loads(cli("optimize", day, "--solution", given, "--json", code=1).stdout)
    assert found["start_cost"] == pytest.approx(km(3, 1) + km(2, 4))
    assert found["route_numbers"] == [2, 5]
    assert "no customer 7" in found["violations"][0]
    cli("optimize", day, "--solution", given, "--out", "out", "--plot", code=1)
    assert {"route 2", "route 5"} <= {text.get_text() for text in unrendered[0].legends[0].texts}


def test_the_plan_has_windows_remarks_those_left_out_and_totals():
    stops = STOPS | WINDOWS | {"skip_cost": ["", "", 70, 80, 90], "demand": ["", 40, 250, 60, 35]}
    stops |= {"Notes": ["", "=1+1", "", "", ""], "Sequence code": ["", "b", "a", "", ""]}
    day = folder(stops, VEHICLES | {"count": [1], "Driver": ["Ann"]}, distances_km=square(KM))
    write_solution(day, [[1, 3]], "plan.csv")
    _, bakery, _, end, clinic, florist, total = rows("plan.csv")
    wanted = {"opens": "08:00:00", "closes": "10:00:00", "demand": "40", "Notes": "'=1+1"}
    assert bakery.items() >= (wanted | {"Driver": "Ann"}).items()
    assert (clinic["route"], clinic["cost"]) == ("left out", "70")
    assert clinic["reason"] == "its demand of 250 is above the capacity of 100"
    assert "no vehicle for it is spare" in florist["reason"]
    assert float(end["cost"]) == float(total["distance"]) == pytest.approx(km(1, 3))
    assert float(total["cost"]) == pytest.approx(km(1, 3) + 160)
    assert evaluate(day, "plan.csv").routes == [[1, 3]]


def test_geojson_is_cut_at_the_antimeridian():
    stops = {"name": ["Suva", "Isle"], "lat": [-17, -17.3], "lon": [179.9, -179.8]}
    write_solution(folder(stops), [[1]], "plan.geojson")
    line = json.loads(Path("plan.geojson").read_text())["features"][0]["geometry"]
    east, west = ([edge, pytest.approx(-17.1)] for edge in (180, -180))
    assert line["type"] == "MultiLineString"
    assert line["coordinates"] == [
        [[179.9, -17], east],
        [west, [-179.8, -17.3], west],
        [east, [179.9, -17]],
    ]


def test_a_released_folder_with_plans_resumes_and_loses_nothing():
    """Version 0.4.0 wrote it, with `optimize tuesday --gap 0.05 --out plans`."""
    shutil.copytree(ROOT / "tests/released/0.4.0-day", ".", dirs_exist_ok=True)
    table = Path("tuesday/vehicles.csv")  # the changelog's step
    table.write_text(table.read_text().replace("cost_per_hour", "cost_per_driving_hour"))
    stored, plan = json.loads(Path("plans/tuesday.json").read_text()), rows("plans/tuesday.csv")
    assert evaluate("tuesday", "plans/tuesday.csv").cost == stored["cost"]
    kept = json.loads(cli("optimize", "tuesday", "--gap", 0.05, "--out", "plans", "--json").stdout)
    assert (kept["skipped"], kept["routes"]) == (True, stored["routes"])
    assert rows("plans/replaced/tuesday-1/tuesday.csv") == plan
    assert all(
        new.items() > old.items() for new, old in zip(rows("plans/tuesday.csv"), plan, strict=False)
    )
    found = json.loads(cli("optimize", "tuesday", "--out", "plans", "--json").stdout)
    assert (found["resumed"], found["status"], found["cost"]) == (True, "optimal", 260.13)
