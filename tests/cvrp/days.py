"""A small day as tables, to be written in other ways."""

import csv
import json
import math
from pathlib import Path

import openpyxl

from pgmbench import read_instance

PLACES = {
    "Quay": (45.51, 9.12),
    "Bakery": (45.58, 9.21),
    "Clinic": (45.44, 9.27),
    "Diner": (45.62, 9.03),
    "Florist": (45.39, 9.08),
}
STOPS = {
    "name": list(PLACES),
    "lat": [lat for lat, _ in PLACES.values()],
    "lon": [lon for _, lon in PLACES.values()],
    "demand": ["", 40, 25, 60, 35],
}
VEHICLES = {"name": ["van"], "count": [3], "capacity": [100], "speed_kmh": [40]}
WINDOWS = {"opens": ["06:00", "08:00", "09:30", "", "13:00"]}
WINDOWS["closes"] = ["18:00", "10:00", "11:00", "", "15:30"]


def _road(u, v):
    """About a third longer than the straight line, and not the same both ways."""
    (lat, lon), (other_lat, other_lon) = PLACES[u], PLACES[v]
    return round(
        math.hypot(111 * (lat - other_lat), 78 * (lon - other_lon)) * (1.3 + (u < v) / 10), 1
    )


KM = [[_road(u, v) for v in PLACES] for u in PLACES]
MINUTES = [[round(1.5 * km) for km in row] for row in KM]


def rows_of(columns):
    """A column of None is left out."""
    columns = {heading: cells for heading, cells in columns.items() if cells is not None}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def renamed(columns, **headings):
    return {headings.get(heading, heading): cells for heading, cells in columns.items()}


def square(values, factor=1, names=PLACES):
    scaled = ([round(value * factor, 9) for value in row] for row in values)
    return [["", *names], *([name, *row] for name, row in zip(names, scaled, strict=True))]


def pairs(*tables):
    indexed = list(enumerate(PLACES))
    return [[u, v, *(table[i][j] for table in tables)] for i, u in indexed for j, v in indexed]


def reply(rows=range(5), columns=range(5), **more):
    def waypoints(order):
        places = list(PLACES.values())
        return [{"location": places[stop][::-1], "distance": 3.5} for stop in order]

    return {
        "distances": [[round(KM[u][v] * 1000) for v in columns] for u in rows],
        "durations": [[MINUTES[u][v] * 60 for v in columns] for u in rows],
        "sources": waypoints(rows),
        "destinations": waypoints(columns),
    } | more


def save(path, rows):
    """A text, a reply as a dict, or rows."""
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        if isinstance(rows, list):
            csv.writer(file).writerows(rows)
        else:
            file.write(rows if isinstance(rows, str) else json.dumps(rows))
    return Path(path)


def folder(stops=STOPS, vehicles=VEHICLES, **files):
    """Each call makes another. A file's name is given without .csv, or for a reply .json."""
    path = Path(f"day{len(list(Path().glob('day*')))}")
    path.mkdir()
    tables = {"stops": stops, "vehicles": vehicles}
    files |= {name: rows_of(own) if isinstance(own, dict) else own for name, own in tables.items()}
    for name, content in files.items():
        suffix = "" if "." in name else ".json" if isinstance(content, dict) else ".csv"
        save(path / (name + suffix), content)
    return path


def read(*arguments, **files):
    return read_instance(folder(*arguments, **files))


def book(stops=STOPS, vehicles=VEHICLES, **sheets):
    made = openpyxl.Workbook()
    for title, rows in ({"stops": rows_of(stops), "vehicles": rows_of(vehicles)} | sheets).items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return made


def read_book(made):
    made.save("day.xlsx")
    return read_instance("day.xlsx")
