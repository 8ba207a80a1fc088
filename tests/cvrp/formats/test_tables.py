import csv
import datetime
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pgmbench import (
    InputError,
    VehicleType,
    evaluate,
    read_instance,
    write_instance,
    write_solution,
)
from pgmbench.cvrp.formats.folders import instance_files, instance_stem

TABLES = {
    "stops": """name,lat,lon,demand,opens,closes,service_min,needs,skip_cost
Café,51.125,4.25,1.5,08:30,13:00,5,,
Yard,51,4,,07:00,25:30,10,,
007,51.25,4.125,1200,,,2.5,cooling,
=Mill,51.5,4.5,3,09:00,,,,40""",
    "vehicles": """name,count,capacity,start,end,fixed_cost,cost_per_km,cost_per_hour,shift_end,has
van,2,70,Yard,none,60,0.35,24,15:00,
truck,,1300,Yard,,,1,,,"Cooling, tail lift\"""",
    "distances_km": """,Café,Yard,007,=Mill
Café,0,22.125,17,45
Yard,23,0,30.5,66
007,17,31,0,38
=Mill,46,65,39,0""",
    "durations_min": """,Café,Yard,007,=Mill
Café,0,30,20,50.5
Yard,31,0,40,70
007,21,41,0,45
=Mill,52,71,46,0""",
}


def grids(**changes):
    texts = {name: text for name, text in (TABLES | changes).items() if text is not None}
    return {name: list(csv.reader(text.splitlines())) for name, text in texts.items()}


def folder(tables=None, separator=",", encoding="utf-8", path="day.1"):
    Path(path).mkdir(parents=True, exist_ok=True)
    for name, rows in (tables or grids()).items():
        with Path(path, f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    return Path(path)


def workbook(tables=None, path="day.1.xlsx"):
    book = openpyxl.Workbook()
    for name, rows in (tables or grids()).items():
        sheet = book.create_sheet(name.title())
        sheet.append(["Tuesday"])
        for row in rows:
            sheet.append([None, *map(typed, row)])
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == "=Mill"):
            cell.data_type = "s"
    book.save(path)
    return Path(path)


def typed(text):
    if time := re.fullmatch(r"(\d\d):(\d\d)", text):
        hours, minutes = map(int, time.groups())
        late = datetime.timedelta(hours=hours, minutes=minutes)
        return datetime.time(hours, minutes) if hours < 24 else late
    return float(text) if re.fullmatch(r"0|0\.\d+|[1-9][\d.]*", text) else text or None


def respelt(pattern, replacement):
    return {
        name: [[re.sub(pattern, replacement, cell) for cell in row] for row in rows]
        for name, rows in grids().items()
    }


def edited(table, old, new, **others):
    assert old in TABLES[table]
    return folder(grids(**{table: TABLES[table].replace(old, new, 1)} | others))


def test_every_column_has_its_meaning():
    day = read_instance(folder())
    assert (day.name, day.depots, day.names) == ("day.1", 1, ("Yard", "Café", "007", "=Mill"))
    assert (day.demands / day.demand_scale).tolist() == [0, 1.5, 1200, 3]
    assert day.windows.tolist() == [[420, 1530], [510, 780], [0, np.inf], [540, np.inf]]
    assert day.service_times.tolist() == [10, 5, 2.5, 0]
    assert day.prizes.tolist() == [np.inf, np.inf, np.inf, 40]
    assert (day.distances[0, 1], day.distances[1, 0], day.durations[1, 3]) == (23, 22.125, 50.5)
    assert day.lon_lat[1].tolist() == [4.25, 51.125]
    costs = {"fixed_cost": 60, "distance_cost": 0.35, "time_cost": 0.4}
    assert day.fleet == (
        VehicleType(700, 2, name="van", returns=False, shift=(0, 900), allowed=[1, 3], **costs),
        VehicleType(13000, name="truck"),
    )


def with_osrm(order=slice(None)):
    tables = grids()
    km, minutes = (np.array(tables.pop(name))[1:, 1:].astype(float) for name in list(TABLES)[2:])
    sources = [{"location": [float(row[2]), float(row[1])]} for row in tables["stops"][1:]]
    reply = {"distances": (km * 1000).tolist(), "durations": (minutes * 60).tolist()}
    (folder(tables) / "osrm.json").write_text(json.dumps(reply | {"sources": sources[order]}))
    return "day.1"


def rearranged(change, *names):
    return {
        name: change(rows) if name in (names or TABLES) else rows for name, rows in grids().items()
    }


MATRICES = ("distances_km", "durations_min")
FORMS = {
    "workbook": workbook,
    "osrm": with_osrm,
    "the file of stops": lambda: folder() / "stops.csv",
    "european": lambda: folder(respelt(r"(?<=\d)\.", ","), ";", "cp1252"),
    "tabs": lambda: folder(grids(), "\t", "utf-16"),
    "quoted decimal commas": lambda: folder(respelt(r"(?<=\d)\.", ",")),
    "thousands": lambda: folder(respelt(r"^1([23]00)$", r"1,\1")),
    "thousands with spaces": lambda: folder(respelt(r"^1([23]00)$", "1\u202f\\1")),
    "money": lambda: folder(respelt(r"^60$", "€ 60.00")),
    "seconds": lambda: folder(respelt(r"^0?(\d+:\d\d)$", r"\1:00")),
    "afternoon": lambda: folder(respelt("13:00", "1:00 PM")),
    "shares of a day": lambda: folder(respelt("08:30", "0.354166667")),
    "headings": lambda: folder(respelt("service_min", " Service (min)")),
    "titles and gaps": lambda: folder(rearranged(lambda r: [["Tuesday"], [], r[0], [""], *r[1:]])),
    "reversed matrices": lambda: folder(
        rearranged(
            lambda r: [[row[0].upper(), *row[:0:-1]] for row in (r[0], *r[:0:-1])], *MATRICES
        )
    ),
    "no corner": lambda: folder(rearranged(lambda r: [r[0][1:], *r[1:]], *MATRICES)),
    "row numbers": lambda: folder(
        rearranged(lambda r: [[index or "", *row] for index, row in enumerate(r)])
    ),
    "padded rows": lambda: folder(
        rearranged(lambda r: [[r[0][0] or "from", *r[0][1:]], *([*row, ""] for row in r[1:])])
    ),
    "remarks": lambda: folder(
        rearranged(lambda r: [[*r[0], "Phone", "#x"], *([*row, 1, 2] for row in r[1:])], "stops")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_is_the_same_day(form, caplog):
    day = read_instance(FORMS[form]())
    assert (day.name, day.digest) == ("day.1", read_instance(folder(path="plain")).digest)
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("stops", "demand", "demnad", "stops.csv, row 1, column 'demnad': .* mean 'demand'"),
        ("stops", "skip_cost", "break", "does not model breaks"),
        ("stops", "skip_cost", "floors", "may be a constraint"),
        ("stops", "1.5", "1,5", "stops.csv, row 2: the row has 10 cells"),
        ("stops", "1.5", "1.5 kg", "row 2, column 'demand': '1.5 kg' is not a number"),
        ("stops", "08:30", "8.30", "row 2, column 'opens': '8.30' is not a time"),
        ("stops", "25:30", "01:30", "row 3, column 'closes': 01:30 is before 07:00"),
        ("stops", "51.125", "151", "row 2, column 'lat': 151 must lie between -90 and 90"),
        ("stops", "cooling", "coolign", "row 4, column 'needs': .* mean 'cooling'"),
        ("stops", "Café", "Cafe", "row 2, column 'name': 'Cafe' has no column .* mean 'Café'"),
        ("stops", "007", "Café", "row 4, column 'name': 'Café' is also in row 2"),
        ("stops", "08:30,13:00", "07:00,07:15", r"\(Café\): .* before 07:41, but .* at 07:15"),
        ("vehicles", "70,Yard", "70,Yrad", "vehicles.csv, row 2, column 'start': .* mean 'Yard'"),
        ("vehicles", "70,Yard", "70,", "stops.csv, row 2, column 'demand': this stop is a depot"),
        ("vehicles", "van,2,70", "van,2,", "row 2, column 'capacity': the cell is empty"),
        ("vehicles", "van,2", "van,2.5", "row 2, column 'count': 2.5 must be a whole number"),
        ("distances_km", "30.5", "-1", "distances_km.csv, row 3, column '007': -1 must lie"),
        ("distances_km", "65,39,0", "65", "row 5: the row has 3 cells, but needs 5"),
    ],
)
def test_a_mistake_is_named_with_its_place(table, old, new, message):
    with pytest.raises(InputError, match=message):
        read_instance(edited(table, old, new))


def test_a_row_of_totals_is_no_vehicle():
    day = read_instance(edited("vehicles", 'lift"', 'lift"\nTotal,2,1370'))
    assert (len(day.fleet), day.notes.understood["Passed over"]) == (2, "the totals in row 4")
    assert len(read_instance(edited("vehicles", 'lift"', 'lift"\nTotal,1,90,Yard,,5')).fleet) == 3


def test_a_number_that_may_be_read_in_two_ways_is_refused():
    tables = {"stops": [["name", "x", "y", "demand"], "a00", ["b", 3, 4, "1,200"]]}
    tables["vehicles"] = [["capacity"], [5000]]
    with pytest.raises(InputError, match=r"row 3, column 'demand': 1,200 may be 1200 or 1\.2"):
        read_instance(folder(tables, ";"))
    tables["stops"][2][1] = "3,0"
    day = read_instance(folder(tables, ";"))
    assert (day.show_load(day.demands[1]), day.distances[0, 1]) == ("1.2", 5)


def test_a_matrix_of_metres_as_decimals_is_never_read_as_thousands():
    def distance(cell):
        stops = [["name", "demand"], ["a", ""], ["b", "0,5"]]
        matrix = [["", "a", "b"], ["a", 0, cell], ["b", cell, 0]]
        tables = {"stops": stops, "vehicles": [["capacity"], [1]], "distances_km": matrix}
        return read_instance(folder(tables, ";")).distances[0, 1]

    assert distance("12,345") == 12.345
    with pytest.raises(InputError, match="may be 12345 or"):
        distance("12.345")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict.fromkeys(list(TABLES)[1:]), "it needs vehicles.csv too"),
        (
            {"distances_km": None, "distances": TABLES["distances_km"]},
            "distances.csv is not read.* distances_km.csv",
        ),
        ({"durations_min": None}, "'opens' needs driving times"),
        (
            {"durations_min": ",Café,Yard,007,=Mill\nCafé,,,,\nYard,1,,,\n007,1,1,,\n=Mill,1,1,1,"},
            "half of the matrix is empty",
        ),
    ],
)
def test_a_missing_table_is_asked_for(changes, message):
    with pytest.raises(InputError, match=message):
        read_instance(folder(grids(**changes)) / "stops.csv")


def test_a_reply_for_other_places_is_refused():
    with pytest.raises(InputError, match=r"osrm\.json has no place for 'Café'"):
        read_instance(with_osrm(slice(1, None)))


def test_without_matrices_each_vehicle_drives_straight_at_its_own_speed():
    stops = "name,lat,lon,opens\nPole,90,0,\nEquator,0,10,"
    vehicles = "name,count,speed_kmh,cost_per_hour\nbike,1,20,1\ncar,1,100,1\nbroken,1,5,1"
    day = read_instance(
        folder(
            {"stops": grids(stops=stops)["stops"]}
            | {"vehicles": grids(vehicles=vehicles)["vehicles"]}
        )
    )
    assert day.distances[0, 1] == pytest.approx(10_007.5, abs=0.1)
    for kind, speed in enumerate((20, 100, 5)):
        found = evaluate(day, [[1]], vehicle_types=[kind])
        assert found.cost == pytest.approx(found.plan.arrival[2] / 60)
        assert found.cost == pytest.approx(2 * day.distances[0, 1] / speed)


@pytest.mark.parametrize("table", MATRICES)
def test_an_unreachable_pair_is_forbidden(table):
    day = read_instance(edited(table, re.search(r"\n007,\d+", TABLES[table])[0], "\n007,"))
    assert day.notes.understood["No road"] == "from 007 to Café"
    write_instance(day, "x.vrp", extended=True)
    for instance in (day, read_instance("x.vrp")):
        allowed, forbidden = (evaluate(instance, [route]) for route in ([1, 2], [2, 1]))
        assert allowed.feasible
        assert (
            "from customer 2 (007) to customer 1 (Café), which is forb" in forbidden.violations[0]
        )
        assert not instance.feasible([2, 1], 1)
        assert forbidden.cost > evaluate(instance, [[1], [2], [3]]).cost


def test_a_customer_without_roads_is_named():
    with pytest.raises(InputError, match=r"customer 2 \(007\): .* no roads lead there and back"):
        read_instance(edited("distances_km", "007,17,31,0,38", "007,,inf,0,-"))


def test_what_a_workbook_hides_is_not_taken_for_an_empty_cell():
    book = openpyxl.load_workbook(workbook())
    book["Vehicles"].merge_cells("G3:G4")
    book.save("merged.xlsx")
    assert [kind.fixed_cost for kind in read_instance("merged.xlsx").fleet] == [60, 60]
    book["Stops"]["E3"] = "=1+1"
    book.save("formula.xlsx")
    with pytest.raises(InputError, match="sheet 'Stops': cell E3 has a formula, but no result"):
        read_instance("formula.xlsx")


def test_a_damaged_or_huge_workbook_is_refused(monkeypatch):
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("a.txt", "a")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_instance("other.xlsx")
    monkeypatch.setattr("pgmbench.cvrp.formats.tables.workbook.MAX_TABLE_BYTES", 9999)
    with pytest.raises(InputError, match="unpacked, the workbook is larger"):
        read_instance(workbook())


def test_a_folder_stands_for_the_days_in_it():
    days = [folder(path="week/a.1"), workbook(path="week/b.xlsx")]
    workbook({"results": [["1"]]}, "week/c.xlsx")
    assert instance_files(["week", days[0]]) == [*days, days[0]]
    assert list(map(instance_stem, days)) == ["a.1", "b"]


def written_plan():
    day = read_instance(folder())
    write_solution(day, [[1], [2, 3]], "plan.csv", vehicle_types=["van", "truck"])
    return day, list(csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines()))


def test_a_plan_is_a_solution_however_it_is_saved_again():
    day, rows = written_plan()
    resaved = [[cell.replace(".", ",").lstrip("'").replace("007", "7") for cell in r] for r in rows]
    for plan in (
        "plan.csv",
        folder({"plan": resaved}, ";", "cp1252", "saved") / "plan.csv",
        workbook({"tuesday": [[cell.replace("007", "7") for cell in row] for row in rows]}),
        evaluate(day, "plan.csv").plan,
    ):
        found = evaluate(day, plan)
        assert (found.routes, found.vehicle_types) == ([[1], [2, 3]], [0, 1])


def test_a_plan_may_be_edited_by_hand():
    day, (header, yard, cafe, start, bond, mill, end, _) = written_plan()

    def read(*rows):
        return evaluate(day, folder({"plan": [header, *rows]}, path="edited") / "plan.csv")

    assert read(yard, cafe, ["", "", "", "=mill"], start, bond, end).routes == [[1, 3], [2]]
    assert read(yard, start, ["2", *cafe[1:]], bond, end).routes == [[], [1, 2]]
    assert read(yard, cafe, start, [*mill[:3], "007"], end).unserved == [3]
    assert "has '008', which is no stop" in read(start, mill, [*bond[:3], "008"]).violations[0]
    assert "mean 'Café'" in read(yard, [*cafe[:3], "Caffé"], start, bond).violations[0]
    with pytest.raises(InputError, match="row 5: this depot has rows of its route both before"):
        read(yard, cafe, mill, start, bond, end)
