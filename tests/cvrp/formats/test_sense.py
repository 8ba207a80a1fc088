"""A day that is far off is refused, until its planner overrules that."""

import pytest

from pgmbench import InputError
from tests.cvrp.days import KM, MINUTES, STOPS, VEHICLES, read, renamed, reply, square

OPTIONAL = {"skip_cost": ["", 99, 99, 99, 99]}
NIGHT = {"shift_start": ["22:00"], "shift_end": ["30:00"]}
ZERO = [[0 if (u, v) == (2, 3) else km for v, km in enumerate(row)] for u, row in enumerate(KM)]
PLANE = {"lat": None, "lon": None}


def moved(lat, lon):
    """The clinic."""
    return {
        axis: [*STOPS[axis][:2], to, *STOPS[axis][3:]] for axis, to in (("lat", lat), ("lon", lon))
    }


@pytest.mark.parametrize(
    ("stops", "vehicles", "files", "message", "word"),
    [
        (moved(0, 0), {}, {}, "'Clinic', at 0, 0", "place"),
        (moved(9.27, 45.44), {}, {}, "'Clinic', at 9.27", "place"),
        ({"lon": [-1.0, -1.1, 1.1, -1.05, -1.2]}, {}, {}, "'Clinic', at 45.44, 1.1", "place"),
        (
            {"demand": ["", 1, "", 1, 1], "Type": ["", "a", "Depot", "a", "a"]},
            {},
            {},
            "a depot",
            "place",
        ),
        (
            PLANE | {"y": [45.511, 45.582, 45.443, 45.624, 45.395], "x": [9.121] * 5},
            {},
            {},
            "degrees",
            "units",
        ),
        (
            PLANE | {"x": [0, 9000, 4000, 100, 7000], "y": [0] * 5},
            {},
            {},
            "9,000 km apart",
            "units",
        ),
        ({}, {}, {"distances_km": square(KM, 1000)}, "times the straight lines", "units"),
        ({}, {}, {"distances_km": square(KM, 0.62)}, "metres or miles", "units"),
        (PLANE, {}, {"distances_km": square(KM, 1000)}, "typical trip", "units"),
        ({}, {}, {"distances_km": square(ZERO)}, "'Clinic' to 'Diner', .* has 0 km", "roads"),
        ({}, {}, {"distances_km": square(KM), "durations_min": square(ZERO)}, "0 min", "roads"),
        (
            {},
            {},
            {"distances_km": square(KM), "durations_min": square(MINUTES, 60)},
            "sec",
            "units",
        ),
        ({}, {"speed_kmh": [0.7]}, {}, "0.7 km/h", "units"),
        ({"Service time": ["", 300, 600, 300, 300]}, {}, {}, "would be 300 min", "units"),
        ({}, {}, {"osrm": reply(distances=None)}, "annotations", "straight"),
        (moved(45.45, 9.27), {}, {"osrm": reply()}, "no place for 'Clinic'", "place"),
        ({}, {}, {"osrm": reply(fallback_speed_cells=[[0, 2], [2, 1]])}, "estimate", "roads"),
        (OPTIONAL | {"closes": ["", "", "03:00", "", ""]}, NIGHT, {}, "Past midnight", "times"),
        (OPTIONAL, {"capacity": [30]}, {}, "no vehicle can serve 3 of the 4", "unserved"),
    ],
)
def test_far_off(stops, vehicles, files, message, word):
    with pytest.raises(InputError, match=f"{message}.* write '{word}'"):
        read(STOPS | stops, VEHICLES | vehicles, **files)
    trust = {"trust": ["", "", word, "", ""]}
    assert read(STOPS | stops | trust, VEHICLES | vehicles, **files).customers == 4


@pytest.mark.parametrize(
    ("stops", "vehicles", "files"),
    [
        (moved(46.9, 9.27), {}, {}),
        (moved(0, 0), {}, {"distances_km": square(KM)}),
        ({}, {}, {"distances_km": square(KM, 2.5), "durations_min": square(MINUTES, 12)}),
        ({}, {"cost_per_hour": [30]}, {"osrm": reply(distances=None)}),
        (OPTIONAL | {"opens": ["", "", "19:00", "", ""]}, {"shift_end": ["16:00"]}, {}),
        (PLANE | {"x": [0.123, 0.456, 0.789, 0.012, 0.345], "y": [0.678] * 5}, {}, {}),
    ],
)
def test_only_unusual(stops, vehicles, files):
    assert read(STOPS | stops, VEHICLES | vehicles, **files).customers == 4


def test_metres_on_a_plane_are_read_once_they_are_named():
    stops = STOPS | PLANE | {"x": [0, 3000, 0, 0, 9000], "y": [0, 4000, 1, 2, 3]}
    assert read(renamed(stops, x="X (m)", y="Y (m)")).distances[0, 1] == 5
