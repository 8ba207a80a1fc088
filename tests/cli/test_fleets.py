"""Vehicle types, depots and optional customers, through every command."""

import csv
import json
import math
import re
import shutil
from pathlib import Path

import pytest

from pgmbench import Instance, VehicleType, evaluate, read_instance, write_instance
from tests.support import ROOT, cli, json_lines, records

# On a line: depots at 0 and 100, and customers at 1, 2, 97 and 50. Only the truck is near the far
# depot, where it costs 5 + 2 * 6. The van costs 4, and the last customer is not worth the drive.
FLEET = Instance.from_coordinates(
    [(x, 0) for x in (0, 100, 1, 2, 97, 50)],
    [1, 1, 3, 1],
    depots=2,
    fleet=[VehicleType(2, 2), VehicleType(3, 1, start=1, fixed_cost=5, distance_cost=2)],
    prizes=[math.inf] * 5 + [7],
)
OPTIMUM = 4 + 17 + 7


@pytest.fixture(autouse=True)
def files():
    for name in "ab":
        write_instance(FLEET, f"{name}.vrp")


@pytest.mark.parametrize("paths", [["a.vrp"], ["a.vrp", "b.vrp"]], ids=["alone", "batch"])
def test_types_and_those_left_out_are_printed_stored_and_resumed(paths):
    for options in ([], ["--force"], ["--solution", "out"]):
        found = json_lines(cli("optimize", *paths, "--out", "out", "--json", *options).stdout)[0]
        routes = sorted(zip(found["vehicle_types"], map(sorted, found["routes"]), strict=True))
        assert (found["status"], found["cost"], found["unserved"]) == ("optimal", OPTIMUM, [5])
        assert routes == [(0, [2, 3]), (1, [4])]
    assert (found["skipped"], found["start_cost"]) == (True, OPTIMUM)
    assert Path("out/a.sol").read_text().splitlines()[1:3] == ["Route #2: ", "Route #3: 4"]
    proven = json_lines(cli("bound", *paths, "--cuts", "--solution", "out", "--json").stdout)[0]
    assert (proven["lower_bound"], proven["gap"]) == (OPTIMUM, 0)


def test_the_text_names_each_routes_type_and_who_is_left_out():
    text = cli("optimize", "a.vrp").stdout
    assert "(type 1): 4\n" in text
    assert "Left out, at a cost of 7: 5\n" in text


def test_no_routes_at_all_can_be_the_answer():
    far = Instance.from_coordinates([(0, 0), (9, 0)], [1], 1, prizes=[math.inf, 3])
    write_instance(far, "far.vrp")
    for skipped in (None, True):
        found = json.loads(cli("optimize", "far.vrp", "--out", "out", "--json").stdout)
        assert (found["routes"], found["cost"], found.get("skipped")) == ([], 3, skipped)


def test_a_folder_of_tables_gives_a_plan_under_its_own_name(unrendered):
    shutil.copytree(ROOT / "examples/tuesday", "day.1")
    text = cli("optimize", "day.1", "--out", "out", "--plot", "--format", "svg").stdout
    suffixes = {path.name.removeprefix("day.1.") for path in Path("out").glob("[!.]*")}
    assert suffixes == {"sol", "json", "csv", "geojson", "svg"}
    with Path("out/day.1.csv").open(newline="") as file:
        names = [row["name"] for row in csv.DictReader(file) if row["route"].isdigit()]
    assert names == re.findall(r"^\d+ {3,}(.+?) {3,}\d\d:\d\d", text, re.MULTILINE)
    cost = json.loads(Path("out/day.1.json").read_text())["cost"]
    assert evaluate("day.1", "out/day.1.csv").cost == cost


def test_generated_fleets_are_raced_resumed_replayed_and_reported(unrendered):
    shape = "--count 1 --customers 12 --types 2 --depots 2 --optional 0.25 --out set"
    instance = read_instance(cli("generate", *shape.split()).stdout.strip())
    assert (len(instance.fleet), instance.depots, sum(instance.prizes < math.inf)) == (4, 2, 3)
    race = ["run", "set", "--method", "cg", "--method", "pgm-paths", "--pricing", "exact"]
    cli(*race, "--jobs", 2, "--out", "race")
    assert cli(*race, "--out", "race").stderr.count("skipped") == 2
    run = next(Path("race").glob("*/pgm-paths-*"))
    assert "vehicle_type" in (run / "families.csv").read_text()
    cli("replay", run, "--method", "pgm-paths")
    first, *others = (record["objective"] for record in records("race"))
    assert others == pytest.approx([first] * 2)
    plotted = cli("plot", "race")
    assert ("routes-" in plotted.stdout, "Skipped" in plotted.stderr) == (True, False)
    assert "pgm-paths" in cli("run", "set", "--method", "bl", code=2).stderr
