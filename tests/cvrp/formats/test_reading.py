import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgmbench import InputError, bound, read_instance
from pgmbench.cvrp.formats.solution_reader import read_solution
from pgmbench.cvrp.solution import checked_cost
from tests.cvrp.samples import SOLOMON, WINDOWS, shared_table
from tests.support import SHARED, needs_shared

HEAD = "NAME : tiny\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : EUC_2D\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 -2.5\n4 1 1\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\n"
DEPOT = "DEPOT_SECTION\n1\n-1\n"
CLEAN = HEAD + POINTS + DEMANDS + DEPOT + "EOF\n"
DISTANCES = [[0, 5, 3, 1], [5, 0, 7, 4], [3, 7, 0, 4], [1, 4, 4, 0]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "dépôt files" / "a b.vrp"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_instance(path, **options)

    return read


def explicit(layout, numbers):
    kind = f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}"
    return HEAD.replace("EUC_2D", kind) + f"EDGE_WEIGHT_SECTION\n{numbers}\n" + DEMANDS


ORDINARY = {
    "clean": CLEAN,
    "colons after sections": CLEAN.replace("SECTION", "SECTION :"),
    "no colons": CLEAN.replace(" : ", " "),
    "keys last": POINTS + DEMANDS + DEPOT + HEAD,
    "no terminators": HEAD + POINTS + DEMANDS + "DEPOT_SECTION\n1",
    "no depot section": HEAD + POINTS + DEMANDS,
    "lower case and tabs": CLEAN.lower().replace(" ", "\t"),
    "blank lines and spaces": CLEAN.replace("\n", "  \n\n "),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "rows out of order": CLEAN.replace("2 4\n3 5\n", "3 5\n2 4\n"),
    "whole numbers as decimals": CLEAN.replace(": 10", ": 1e1").replace("3 5\n", "3 5.00\n"),
    "harmless keys": "COMMENT : EOF: a\nCOMMENT : b\nNODE_COORD_TYPE : TWOD_COORDS\nAUTHOR : me\n"
    "EDGE_WEIGHT_FORMAT : FUNCTION\nDISPLAY_DATA_SECTION\n1 9 9\n" + CLEAN,
    "depot elsewhere": HEAD + "NODE_COORD_SECTION\n1 3 4\n2 0 -2.5\n3 0 0\n4 1 1\n"
    "DEMAND_SECTION\n1 4\n2 5\n3 0\n4 6\nDEPOT_SECTION\n3\n-1\n",
    "FULL_MATRIX": explicit("FULL_MATRIX", "1e30 5 3 1 5 9999 7\n4 3 7 0 4 1 4 4 0"),
    "LOWER_ROW": explicit("LOWER_ROW", "5 3 7 1 4 4"),
    "UPPER_COL": explicit("UPPER_COL", "5 3 7 1 4 4"),
    "UPPER_ROW": explicit("UPPER_ROW", "5 3 1 7 4 4"),
    "LOWER_COL": explicit("LOWER_COL", "5 3 1 7 4 4"),
    "LOWER_DIAG_ROW": explicit("LOWER_DIAG_ROW", "-1 5 -1 3 7 -1 1 4 4 -1"),
    "UPPER_DIAG_COL": explicit("UPPER_DIAG_COL", "0 5 0 3 7 0 1 4 4 0"),
    "UPPER_DIAG_ROW": explicit("UPPER_DIAG_ROW", "-1 5 3 1 -1 7 4 -1 4 -1"),
    "LOWER_DIAG_COL": explicit("LOWER_DIAG_COL", "0 5 3 1 0 7 4 0 4 0"),
}


@pytest.mark.parametrize("kind", ORDINARY)
def test_ordinary_files_give_the_clean_instance(read, kind):
    instance = read(ORDINARY[kind])
    assert instance.distances.tolist() == DISTANCES
    assert instance.demands.tolist() == [0, 4, 5, 6]
    assert (instance.name, instance.capacity, instance.vehicles) == ("tiny", 10, None)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    instance = read(CLEAN.replace("tiny", "Malmö €").encode(encoding))
    assert (instance.name, instance.distances.tolist()) == ("Malmö €", DISTANCES)


@pytest.mark.parametrize(
    ("kind", "rounding", "from_depot"),
    [
        ("CEIL_2D", None, [0, 5, 3, 2]),
        ("FLOOR_2D", None, [0, 5, 2, 1]),
        ("EXACT_2D", None, [0, 5, 2.5, math.sqrt(2)]),
        ("ATT", None, [0, 2, 1, 1]),
        ("EUC_2D", "none", [0, 5, 2.5, math.sqrt(2)]),
        ("CEIL_2D", "floor", [0, 5, 2, 1]),
    ],
)
def test_distance_functions(read, kind, rounding, from_depot):
    chosen = "\nSCALE : 1" * (kind in ("CEIL_2D", "ATT"))  # they are coarse for so short a way
    instance = read(CLEAN.replace("EUC_2D", kind + chosen), rounding=rounding)
    assert instance.distances[0].tolist() == from_depot


def test_geo_matches_the_start_of_tsplibs_burma14(read):
    points = "NODE_COORD_SECTION\n1 16.47 96.10\n2 16.47 94.44\n3 20.09 92.54\n4 22.39 93.37\n"
    instance = read(HEAD.replace("EUC_2D", "GEO") + points + DEMANDS)
    assert instance.distances[0].tolist() == [0, 153, 510, 706]


def test_a_one_way_matrix_beats_the_coordinates(read):
    instance = read(explicit("FULL_MATRIX", " ".join(map(str, range(16)))) + POINTS)
    assert (instance.distances[1, 2], instance.distances[2, 1]) == (6, 9)


def test_decimal_demands_add_up_exactly(read):
    demands = "DEMAND_SECTION\n1 0\n2 0.1\n3 0.2\n4 0.25\n"
    instance = read(HEAD.replace(": 10", ": 0.3") + POINTS + demands)
    assert (instance.demands.tolist(), instance.capacity) == ([0, 10, 20, 25], 30)


def test_the_vehicles_option_beats_the_file(read):
    assert read("VEHICLES : 3\n" + CLEAN).vehicles == 3
    assert read("VEHICLES : 1\n" + CLEAN, vehicles=2).vehicles == 2


REFUSED = [
    ("", "empty"),
    (b"\x1f\x8b\x08\x00\x12\x34\x56\x78\x9a\xbc\xde\xf0", "not a text file"),
    ("C101\n\nVEHICLE\nNUMBER     CAPACITY\n  25         200\n", "Solomon"),
    ("Route #1: 1 2\nCost 3\n", "solution file"),
    ("MAX_DISTANCE : 90\n" + CLEAN, "line 1: MAX_DISTANCE sets a limit on route distance"),
    ("VEHICLES_MAX_DURATION : 9\n" + CLEAN, "duration"),
    ("TIME_WINDOW_SECTION\n1 0 9\n" + CLEAN, "TIME_WINDOW_SECTION has 1 rows"),
    ("ZONE_SECTION\n1 0\n" + CLEAN, "may be a constraint"),
    ("VEHICELS : 2\n" + CLEAN, "Did you mean 'VEHICLES'"),
    ("VEHICLES : 1\n" + CLEAN, "at least 2 vehicles"),
    ("VEHICLES : 0\n" + CLEAN, "VEHICLES is 0"),
    ("CAPACITY : 11\n" + CLEAN, "line 5: CAPACITY differs from line 1"),
    (CLEAN + CLEAN, "line 20: text follows EOF"),
    (CLEAN.replace("CVRP", "CVRPTW"), "TIME_WINDOW_SECTION is missing"),
    (CLEAN.replace("CVRP", "TSP"), "TYPE is 'TSP'"),
    (CLEAN.replace("1\n-1", "1\n2\n-1"), "node 2, has a demand of 4"),
    (CLEAN.replace("1\n-1", "2\n-1"), "the depot, node 2, has a demand"),
    (CLEAN.replace("4 6\n", "4 11\n"), "line 15: .* above the capacity"),
    (CLEAN.replace("4 6\n", "4 -1\n"), "line 15: the demand of node 4 is -1"),
    (CLEAN.replace("4 6\n", "3 6\n"), "node 3 is in DEMAND_SECTION twice"),
    (CLEAN.replace("4 6\n", ""), "DEMAND_SECTION has 3 rows, but DIMENSION is 4"),
    (CLEAN.replace("4 6\n", "4 6 7\n"), "line 15: .* does not fit"),
    (CLEAN.replace("4 6\n", "4 0.31830988618379067\n"), "more than 14 digits"),
    (CLEAN.replace(": 4", ": 3"), "line 10: there is no node 4"),
    (CLEAN.replace(": 4", ": 900000000"), "line 3: .* limit is 10,000 customers"),
    (CLEAN.replace("CAPACITY : 10\n", ""), "CAPACITY is missing"),
    (CLEAN.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", ""), "is missing.* such as EUC_2D"),
    (CLEAN.replace("-2.5", "n/a"), "line 9: .* not a number"),
    (CLEAN.replace("-2.5", "nan"), "line 9: .* not a number"),
    (CLEAN.replace("-2.5", "1e400"), "line 9: a coordinate"),
    (CLEAN.replace("-2.5", "-2,5"), "decimals with a point"),
    (CLEAN.replace("EUC_2D", "MAN_3D"), "line 5: EDGE_WEIGHT_TYPE"),
    ("EDGE_WEIGHT_SECTION\n1 2 3\n" + CLEAN, "Set the type to EXPLICIT"),
    (explicit("LOWER_ROW", "5 3 7 1 4"), "has 5 numbers"),
    (explicit("LOWER_ROW", "5 3 7 1 4 -4"), "a distance is -4"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=f"a b.vrp.*{cause}"):
        read(content)


@settings(max_examples=400)
@given(data=st.data())
def test_a_damaged_file_parses_or_raises_an_input_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged"
    texts = [
        CLEAN,
        WINDOWS,
        SOLOMON,
        ORDINARY["LOWER_ROW"],
        "Route #1: 1 2\nRoute #2: 3\nCost 17\n",
    ]
    content = bytearray(data.draw(st.sampled_from(texts)).encode())
    words = st.sampled_from([b"\n", b"-", b"e999", b":", b"9" * 30, b".", b"inf", b"_SECTION"])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 9))] = data.draw(words | st.binary(max_size=3))
    path.write_bytes(content)
    try:
        assert read_solution(path).routes
    except InputError:
        try:
            assert np.isfinite(read_instance(path).distances).all()
        except InputError as error:
            assert error.file == path


@needs_shared
@pytest.mark.parametrize("case", shared_table("input-cases/expected.csv"), ids=lambda c: c["file"])
def test_public_input_cases(case):
    path = SHARED / "input-cases" / case["file"]
    if case["lp_value"]:
        assert bound(path).lower_bound == pytest.approx(float(case["lp_value"]))
    else:
        with pytest.raises(InputError) as refusal:
            bound(path)
        assert case["refusal_mentions"] in str(refusal.value).replace(case["file"], "").lower()


@needs_shared
@pytest.mark.parametrize(
    "case", shared_table("cvrplib/lp-values.csv")[::3], ids=lambda c: c["file"]
)
def test_public_lp_values(case):
    proven = bound(SHARED / "cvrplib" / case["file"])
    assert (proven.status, proven.lower_bound) == (
        "optimal",
        pytest.approx(float(case["lp_value"])),
    )


@needs_shared
def test_cvrplib_solutions_have_their_stated_cost():
    odd = {"B-n50-k8", "B-n57-k7", "E-n30-k3"}
    paths = [path for path in SHARED.glob("cvrplib/*/*.vrp") if path.stem not in odd]
    assert len(paths) > 100
    for path in paths:
        instance = read_instance(path, rounding="none" if "CMT" in path.stem else None)
        solution = read_solution(path.with_suffix(".sol"))
        assert checked_cost(instance, solution.routes) == pytest.approx(solution.stated_cost, 1e-5)
