"""Tables as other programs export them are the same day as clean ones, or are refused."""

import datetime
import json
import re
import shlex
import zipfile

import pytest
from click.testing import CliRunner
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from pgmbench import InputError, read_instance
from pgmbench.cli import main
from tests.cvrp.days import (
    KM,
    MINUTES,
    STOPS,
    VEHICLES,
    WINDOWS,
    book,
    folder,
    pairs,
    read,
    read_book,
    renamed,
    reply,
    rows_of,
    square,
)
from tests.cvrp.samples import shared_table
from tests.support import SHARED, cli, needs_shared

TIMED = STOPS | WINDOWS | {"service_min": ["", 5, 10, 15, 1.5]}
ROADS = {"distances_km": square(KM), "durations_min": square(MINUTES)}
TWO = {"name": ["van", "truck"], "count": [2, 1], "capacity": [100, 200]}


def with_times(form):
    return TIMED | {key: [time and form.format(time) for time in WINDOWS[key]] for key in WINDOWS}


def lines(*notes):
    rows = [",".join(map(str, row)) for row in rows_of(STOPS | {"notes": notes})]
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "stops",
    [
        renamed(TIMED, name="Customer", demand="Weight (kg)", opens="Time from", closes="Time to"),
        renamed(TIMED, name="Client name", lat="Latitude (°)", lon="LNG", demand="Qty"),
        renamed(TIMED, opens="timeWindowStart", closes="Due", service_min="Service time [min]"),
        renamed(TIMED, demand="# of pallets"),
        renamed(TIMED, demand="#pallets"),
        TIMED | {"service_min": None, "Service (s)": ["", 300, 600, 900, 90]},
        TIMED | {"service_min": ["", "0:05", "00:10:00", "0:15", "0:01:30"]},
        TIMED
        | dict.fromkeys(WINDOWS)
        | {"Time window": ["6:00-18:00", "8:00 – 10:00", "9:30 to 11:00", "", "1 pm - 3:30 pm"]},
        *map(
            with_times,
            ["09.03.2027 {}", "3/9/27 {}", "2027-03-09T{}:00Z", "2027-03-09 {}:00-05:00"],
        ),
        with_times("Tue, 9 Mar 2027 {}"),
    ],
)
def test_usual_headings_units_and_dates(stops):
    assert read(stops).digest == read(TIMED).digest


@pytest.mark.parametrize(
    ("clean", "exported"),
    [
        ({}, {"count": None, "# of vehicles": [3]}),
        ({}, {"count": None, "# Vans": [3]}),
        ({}, {"capacity": None, "Payload (t)": [0.1], "speed_kmh": None, "Speed (km/h)": [40]}),
        ({"speed_kmh": [40.2336]}, {"speed_kmh": None, "Speed (mph)": [25]}),
        ({"cost_per_km": [0.5]}, {"Cost (EUR/km)": [0.5]}),
        ({"cost_per_km": [1000]}, {"Cost per metre": [1]}),
        ({"cost_per_km": [0], "cost_per_hour": [20]}, {"Hourly rate": [20]}),
        ({"start": ["Quay"]}, {"depot_id": ["Quay"], "Driver": ["Ann"]}),
        ({"shift_start": ["7:00"], "shift_end": ["15:00"]}, {"Shift": ["07:00-15:00"]}),
    ],
)
def test_usual_vehicles(clean, exported):
    stops = renamed(STOPS, demand="Weight (kg)")
    assert read(stops, VEHICLES | exported).digest == read(STOPS, VEHICLES | clean).digest


@pytest.mark.parametrize("dates", [("31.12.2026", "01.01.2027"), ("3/4/27", "3/5/27")])
def test_dates_carry_a_night_past_midnight(dates):
    night = {"opens": [f"{dates[0]} 22:00", "", "", "", f"{dates[1]} 01:30"]}
    assert read(STOPS | night).windows[[0, 4], 0].tolist() == [22 * 60, 25.5 * 60]


def test_a_day_without_rates_costs_its_distance_and_otherwise_a_missing_rate_is_0():
    rates = {"cost_per_km": [0.4, ""], "fixed_cost": ["", 90]}
    assert [kind.distance_cost for kind in read(STOPS, TWO | rates).fleet] == [0.4, 0]
    assert [kind.distance_cost for kind in read(STOPS, TWO).fleet] == [1, 1]


@pytest.mark.parametrize(
    "files",
    [
        {"distances_m": square(KM, 1000), "Travel times (s)": square(MINUTES, 60)},
        {**ROADS, "distances_km": [["From", "To", "Distance"], *pairs(KM)[::-1]]},
        {"roads": [["origin", "destination", "Distance (km)", "Minutes"], *pairs(KM, MINUTES)]},
        {"table": reply()},
        {"osrm": reply(columns=[0, 3, 1, 4, 2])},
        {"osrm": reply([4, 3, 2, 1, 0], [4, 3, 2, 1, 0])},
        {"osrm": reply(distances=KM, metadata={"query": {"units": "km"}})},
        {**ROADS, "#old": square(KM), "notes.txt": "1,2", "map.png": "", "a": [["route", "name"]]},
    ],
)
def test_roads_in_any_shape(files):
    assert read(**files).digest == read(**ROADS).digest


def test_a_matrix_may_name_the_stops_by_their_ids():
    ids = [f"C{number}" for number in range(5)]
    assert read(STOPS | {"id": ids}, distances_km=square(KM, names=ids)).distances.tolist() == KM


def test_a_reply_may_hold_a_cancelled_order_and_slightly_negative_numbers():
    stops = {heading: cells[:2] + cells[3:] for heading, cells in STOPS.items()}
    assert read(stops, osrm=reply()).distances[0].tolist() == KM[0][:2] + KM[0][3:]
    twice = reply([0, 1, 2, 3, 4, 4], [0, 1, 2, 3, 4, 4])
    twice["distances"][4][5] = -2.1
    stops = {heading: [*cells, cells[4]] for heading, cells in STOPS.items()}
    assert read(stops, osrm=twice).distances[4, 5] == 0


@pytest.mark.parametrize("table", [square(KM), [["from", "to", "km"], *pairs(KM)]])
def test_several_orders_at_one_place(table):
    stops = {heading: [*cells, cells[1]] for heading, cells in STOPS.items()}
    day = read(stops, distances_km=table)
    assert day.distances[5].tolist() == day.distances[1].tolist() == [*KM[1], 0]
    stops["lat"][5] += 0.001
    with pytest.raises(InputError, match="'Bakery' is also in row 3, at another place"):
        read(stops, distances_km=table)


@pytest.mark.parametrize(
    ("need", "none", "has"),
    [
        ("[1, 2]", "[]", ["[1]", "[3, 2, 1]"]),
        ("['cold', 'tail lift']", "", ["{'cold'}", '["tail lift", "cold"]']),
        ("TRUE", "FALSE", ["FALSE", "TRUE"]),
    ],
)
def test_skills_as_programs_write_them(need, none, has):
    day = read(STOPS | {"needs": ["", none, need, none, none]}, TWO | {"has": has})
    assert [kind.allowed for kind in day.fleet] == [(1, 3, 4), None]


def test_remarks_are_kept_and_named():
    remarks = {"Order no": ["", "007", 8, 9, 10], "Rep": ["", "Al", "Bo", "Al", ""], "#x": [1] * 5}
    day = read(STOPS | remarks | {"Date": ["9.3.27"] * 5})
    assert day.notes.stops["Order no"] == ["", "007", "8", "9", "10"]
    assert day.notes.understood["Remarks"] == "Order no, Rep, #x, Date"
    address = read(lines("", '"12 High St,\nMilan"', "", "", ""))
    assert (address.customers, address.notes.stops["notes"][1]) == (4, "12 High St,\nMilan")


@pytest.mark.parametrize(
    ("stops", "vehicles", "message"),
    [
        ({}, TWO | {"count": None, "speed_kmh": None}, "Add the column 'count'"),
        ({}, TWO | {"cost_per_km": [1, ""], "speed_kmh": None}, "row 3: this vehicle has no costs"),
        ({}, {"driver_cost": [90]}, "'driver_cost': the column is unknown"),
        ({}, {"Site name": ["Diner"]}, "'Site name': .* may be a constraint"),
        ({"Driver": ["", "Ann", "", "", ""]}, {"Driver": ["Ann"]}, "'Driver': .* a constraint"),
        ({}, {"Cost": [90]}, "'Cost': the column is unknown"),
        ({}, {"count": None, "No.": [2]}, "Add the column 'count'"),
        ({"Type": ["", "drop", "Pickup", "drop", "drop"]}, {}, "a cell says 'pickup'"),
        ({}, {"Tail lift": ["yes"]}, "'Tail lift': .* may be a constraint"),
        ({}, {"Parked at": ["Diner"]}, "'Parked at': .* may be a constraint"),
        ({"Goes with": ["", "van", "", "", ""]}, {}, "'Goes with': .* may be a constraint"),
        ({"Status": ["", "open", "open", "void", "open"]}, {}, "may not belong to this day"),
        ({"Volume (m3)": ["", 1, 1, 1, 1]}, {}, "would both count against 'capacity'"),
        ({"demand": None, "Pallets": [0, 1, 1, 1, 1]}, {"capacity": None, "kg": [9]}, "one unit"),
        ({"#REF!": ["", 1, 1, 1, 1]}, {}, "'#REF!': the heading is a formula's error"),
        ({"needs": ["", "#N/A", "", "", ""]}, {}, "#N/A is a formula's error"),
        ({"needs": [0, 1, 0, 0, 0]}, {"has": [1]}, "or mean false"),
        ({"closes": ["", "9.3.27 10:00", "11.3.27 10:00", "", ""]}, {}, "over 24 hours after"),
        (with_times("2027-03-09T{}:00Z"), {"shift_end": ["17:00"]}, "another time zone"),
    ],
)
def test_what_is_ambiguous_is_refused(stops, vehicles, message):
    with pytest.raises(InputError, match=message):
        read(STOPS | stops, VEHICLES | vehicles)


@pytest.mark.parametrize(
    "notes", [("", '"ring twice', "", "", ""), ("", "gate", '"', '"', ""), ("", "", "", "", '"x')]
)
def test_a_quote_never_swallows_rows(notes):
    row = 2 + [note.startswith('"') for note in notes].index(True)
    with pytest.raises(InputError, match=f"stops.csv, row {row}: a quote"):
        read(lines(*notes))


def test_ditto_marks_are_refused_in_a_table_without_numbers():
    with pytest.raises(InputError, match="row 3: a quote"):
        read('name,notes\nQuay,\nBakery,"\nClinic,"\nDiner,', distances_km=square(KM))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"Roads": square(KM)}, "Roads.csv is not read"),
        ({"late orders": [["Grocer", 45.5, 9.1, 5]]}, "late orders.csv is not read"),
        ({"distances_km.ods": ""}, "distances_km.ods is not read"),
        ({"other": {"rows": []}}, "other.json is not read"),
        ({**ROADS, "osrm": reply()}, "both give distances"),
        ({"distances_km": [["from", "to", "km"], *pairs(KM)[:-2]]}, "no row from 'Florist' to 'Di"),
        ({"distances_km": [["from", "to", "distance (m)"], *pairs(KM)]}, "unit is not the km"),
        ({"roads": [["from", "to", "distance"], *pairs(KM)]}, "its unit is unknown"),
    ],
)
def test_every_file_is_accounted_for(files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_all_complaints_come_in_one_run():
    stops = STOPS | {"demand": ["", "a", 1, "b", 1], "floors": [1] * 5}
    day = folder(stops, VEHICLES | {"start": ["Qay"]}, Roads=square(KM))
    first, *listed = cli("optimize", day, code=2).stderr.splitlines()
    assert "5 things to mend" in first
    for part in ("'a' is not", "'b' is not", "'floors'", "mean 'Quay'", "Roads.csv"):
        assert sum(part in line for line in listed) == 1


def test_what_was_understood_is_said_before_the_search():
    said = cli("optimize", folder(renamed(TIMED, demand="Weight (kg)"))).stderr
    for part in ("4 customers, 3 with a window", "160 kg", "3 van for 100 kg", "straight lines"):
        assert part in said
    assert "Distances:     table.json" in cli("bound", folder(table=reply())).stderr


def test_a_workbooks_sheets_and_merged_cells_are_accounted_for():
    assert read_book(book(Notes=[["Ring", 2]], Sheet9=[])).digest == read().digest
    with pytest.raises(InputError, match="sheet 'Roads' is not read"):
        read_book(book(Roads=square(KM)))
    for cells in ("D3:D4", "B3:C3"):
        (merged := book())["stops"].merge_cells(cells)
        with pytest.raises(InputError, match="the cell is merged"):
            read_book(merged)


def test_a_result_of_0_counts_only_if_the_workbook_was_calculated():
    def saved(flag):
        book(STOPS | {"demand": ["", "=2*20", 25, 60, 35]}).save("plain.xlsx")
        with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("day.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
                new.writestr(name, xml.replace(b'fullCalcOnLoad="1"', flag))
        return read_instance("day.xlsx")

    assert saved(b"").demands[1] == 0
    with pytest.raises(InputError, match="cell D3 has a formula, but no result"):
        saved(b'fullCalcOnLoad="1"')


@pytest.mark.parametrize("mac", [False, True])
def test_times_past_midnight_in_either_calendar(mac):
    def closing(days):
        made = book(STOPS | {"closes": ["", days, datetime.time(23), "", ""]})
        made.epoch = CALENDAR_MAC_1904 if mac else made.epoch
        made["stops"]["E3"].number_format = "h:mm"
        return read_book(made).windows[1:3, 1].tolist()

    assert closing(1.0625) == [25.5 * 60, 23 * 60]
    with pytest.raises(InputError, match="'Bakery' closes at 408:00"):
        closing(17)


def test_a_day_past_the_limits_is_refused_before_any_matrix(monkeypatch):
    def stops(count):
        return "name,x,y\n" + "".join(f"s{stop},{stop % 97},{stop % 89}\n" for stop in range(count))

    monkeypatch.setattr("pgmbench.cvrp.formats.tables.day.read_roads", None)
    with pytest.raises(InputError, match="there are 10,001 customers"):
        read(stops(10_002))
    with pytest.raises(InputError, match="there are over 10,120 stops"):
        read(stops(11_000) + '"an open quote, which is never reached')
    monkeypatch.setattr("pgmbench.plumbing.memory.address_space", lambda: 2**30)
    with pytest.raises(
        InputError, match=r"60 vehicle types and 999 customers .* there are 1\.0 GB"
    ):
        read(stops(1000), {"count": [1] * 60})


@needs_shared
@pytest.mark.parametrize("case", shared_table("table-cases/expected.csv"), ids=lambda c: c["case"])
def test_public_cases(case, monkeypatch):
    monkeypatch.chdir(SHARED / "table-cases" / case["case"])
    result = CliRunner().invoke(main, ["optimize", *shlex.split(case["arguments"]), "--json"])
    if result.exit_code == 2 and case["or_a_refusal_naming"]:
        assert re.search(case["or_a_refusal_naming"], result.stderr, re.IGNORECASE)
    else:
        found = json.loads(result.stdout)[case["member"]]
        assert found == pytest.approx(float(case["right_value"]), abs=0.005)
