"""The guides run as written, and a plan is checked from its tables alone."""

import csv
import json
import runpy
from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path

import pytest

from tests.support import ROOT, blocks, cli


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def minutes(text, default=None):
    if not text:
        return default
    return sum(int(part) * 60 ** (1 - place) for place, part in enumerate(text.split(":")))


def cost_of_plan(day, plan):
    """Asserts every rule, time and load, with nothing of pgmbench."""
    stops, vehicles, km, driving = (
        {next(iter(row.values())): row for row in table(day / f"{name}.csv")}
        for name in ("stops", "vehicles", "distances_km", "durations_min")
    )
    cost, used, served = 0, Counter(), Counter()
    driven = (row for row in table(plan) if row["route"].isdigit())
    for _, group in groupby(driven, lambda row: row["route"]):
        rows = list(group)
        vehicle, first = vehicles[rows[0]["vehicle"]], rows[0]
        returns = vehicle["end"] != "none"
        visits = rows[1:-1] if returns else rows[1:]
        used[vehicle["name"]] += 1
        served.update(row["name"] for row in visits)
        assert first["name"] == vehicle["start"]
        assert not returns or rows[-1]["name"] == (vehicle["end"] or vehicle["start"])
        assert all(stops[row["name"]]["needs"] in ("", vehicle["has"]) for row in visits)
        load = sum(float(stops[row["name"]]["demand"] or 0) for row in visits)
        assert float(first["load"]) == pytest.approx(load)
        assert load <= float(vehicle["capacity"]) + 1e-9
        assert minutes(first["start"]) >= minutes(vehicle["shift_start"], 0)
        assert minutes(rows[-1]["departure"]) <= minutes(vehicle["shift_end"], 1e9)
        assert rows[1]["arrival"] == rows[1]["start"]
        for row in rows:
            stop, start = stops[row["name"]], minutes(row["start"])
            assert start == max(minutes(row["arrival"]), minutes(stop["opens"], 0))
            assert start <= minutes(stop["closes"], 1e9) or (row is first and not returns)
            service = 0 if returns and row is rows[-1] else float(stop["service_min"] or 0)
            assert minutes(row["departure"]) == pytest.approx(start + service)
        cost += float(vehicle["fixed_cost"])
        for left, row in pairwise(rows):
            far, long = (float(matrix[left["name"]][row["name"]]) for matrix in (km, driving))
            load -= float(stops[row["name"]]["demand"] or 0)
            assert minutes(row["arrival"]) == pytest.approx(minutes(left["departure"]) + long)
            assert float(row["distance"]) == pytest.approx(float(left["distance"]) + far)
            assert float(row["load"]) == pytest.approx(load, abs=1e-9)
            cost += far * float(vehicle["cost_per_km"])
        hours = (minutes(rows[-1]["departure"]) - minutes(first["start"])) / 60
        cost += hours * float(vehicle["cost_per_hour"])
    assert all(used[name] <= int(vehicles[name]["count"]) for name in used)
    assert set(served.values()) <= {1}
    depots = {vehicle[end] for vehicle in vehicles.values() for end in ("start", "end")}
    return cost + sum(float(stops[name]["skip_cost"]) for name in stops.keys() - depots - {*served})


def test_planning_a_day():
    lines = "".join(blocks("plan-a-day.md", "sh")).splitlines()
    printed = "".join(cli(*line.split()[1:]).stdout for line in lines)
    stops, vehicles, shown = blocks("plan-a-day.md")
    day = Path("examples/tuesday")
    assert (day / "stops.csv").read_text().startswith(stops)
    assert (day / "vehicles.csv").read_text() == vehicles
    assert set(shown.splitlines()) <= set(printed.splitlines())
    assert all(Path(f"plans/tuesday.{suffix}").exists() for suffix in ("geojson", "png"))
    cost = json.loads(Path("plans/tuesday.json").read_text())["cost"]
    assert cost_of_plan(day, Path("plans/tuesday.csv")) == pytest.approx(cost, rel=1e-12)


def test_a_plan_with_open_routes_and_a_second_depot_agrees_with_its_tables():
    cli("examples")
    day = Path("examples/tuesday")
    stops = day / "stops.csv"
    stops.write_text(stops.read_text().replace("5.549,90,", "5.549,,"))
    with (day / "vehicles.csv").open("a") as vehicles:
        vehicles.write("courier,1,300,Ferry inn,none,5,0.2,20,09:30,11:00,\n")
        vehicles.write("shuttle,1,700,Dairy,Ferry inn,10,0.3,25,,,\n")
    found = json.loads(cli("optimize", day, "--out", "plans", "--json").stdout)
    assert found["status"] == "optimal"
    assert {2, 3} <= set(found["vehicle_types"])
    assert cost_of_plan(day, Path("plans/tuesday.csv")) == pytest.approx(found["cost"], rel=1e-12)
    assert "a different file" in cli("examples", code=2).stderr


def test_scoring_a_solver(capsys):
    script = ROOT / "examples/score_a_solver.py"
    assert script.read_text().endswith(*blocks("score-a-solver.md", "python"))
    runpy.run_path(script)
    assert [capsys.readouterr().out] == blocks("score-a-solver.md")


def test_the_example_of_a_fleet(capsys):
    names = {}
    fleet, rules = blocks("fleets.md", "python")
    exec(fleet, names)
    best = names["best"]
    driven = sorted(zip(best.vehicle_types, map(sorted, best.routes), strict=True))
    assert (best.cost, driven, best.unserved) == (100, [(0, [2, 3]), (1, [4])], [5])
    exec(rules, names)
    printed = capsys.readouterr().out
    assert "carries 5 of load 2 after customer 1" in printed and "of 180 by 30" in printed
