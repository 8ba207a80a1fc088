from dataclasses import replace

import numpy as np
import pytest
import pyvrp
import vrplib
from hypothesis import given, settings
from hypothesis import strategies as st

from pgmbench import InputError, Instance, bound, generate_instance, read_instance, write_instance
from pgmbench.cvrp.formats.instance_reader import read_copy
from pgmbench.cvrp.formats.vrp.writer import format_instance
from tests.cvrp.samples import saved
from tests.support import ROOT, cli, random_instance

instances = st.builds(random_instance, st.integers(0, 999), st.integers(1, 6)) | st.builds(
    generate_instance,
    st.integers(0, 999),
    customers=st.integers(1, 9),
    max_demand=st.integers(1, 6),
)


@given(instances, st.sampled_from(["plain", "a: b", "=1+1", "EOF", "$a_b$ 100%", "Malmö"]))
def test_write_then_read_gives_the_same_instance(instance, name):
    again = read_copy(saved("copy.vrp", format_instance(replace(instance, name=name))))
    assert (again.name, again.capacity, again.vehicles) == (
        name,
        instance.capacity,
        instance.vehicles,
    )
    assert np.array_equal(again.distances, instance.distances)
    assert np.array_equal(again.demands, instance.demands)
    assert np.array_equal(again.coordinates, instance.coordinates)


@settings(max_examples=25)
@given(instances, st.data())
def test_renumbering_the_nodes_keeps_the_optimum(instance, data):
    old = data.draw(st.permutations(range(instance.customers + 1)))
    lines = [f"DIMENSION: {len(old)}", f"CAPACITY: {instance.capacity}"]
    lines += [f"VEHICLES: {instance.vehicles}"] if instance.vehicles else []
    lines += [
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX",
        "EDGE_WEIGHT_SECTION",
    ]
    lines += [str(instance.distances[u, v]) for u in old for v in old]
    lines += ["DEMAND_SECTION", *(f"{i} {instance.demands[v]}" for i, v in enumerate(old, 1))]
    renumbered = read_copy(
        saved("copy.vrp", "\n".join([*lines, "DEPOT_SECTION", str(old.index(0) + 1)]))
    )
    assert bound(renumbered).lower_bound == pytest.approx(bound(instance).lower_bound)


@pytest.mark.parametrize("instance", [generate_instance(max_demand=3), random_instance(0)])
def test_written_files_open_in_vrplib_and_pyvrp(instance):
    write_instance(instance, "x.vrp")
    assert np.array_equal(vrplib.read_instance("x.vrp")["edge_weight"], instance.distances)
    assert np.array_equal(vrplib.read_instance("x.vrp")["demand"], instance.demands)
    data = pyvrp.read("x.vrp")
    assert np.array_equal(data.distance_matrix(0), instance.distances)
    assert data.num_vehicles == instance.vehicles


def test_generate_gives_the_committed_instances(tmp_path):
    cli("generate")
    made, kept = (
        {path.name: path.read_bytes() for path in (folder / "instances").iterdir()}
        for folder in (tmp_path, ROOT)
    )
    assert len(made) == 10
    assert made == kept


def test_the_default_instance_is_the_papers_kind():
    instance = read_instance(ROOT / "instances/gen-n150-q6-s0.vrp")
    assert (instance.customers, instance.capacity, instance.vehicles) == (150, 6, 40)
    assert set(instance.demands[1:]) == {1}
    assert 0 <= instance.coordinates.min() < instance.coordinates.max() < 50
    offsets = instance.coordinates[:, None] - instance.coordinates
    assert np.array_equal(instance.distances, np.ceil(np.linalg.norm(offsets, axis=2)))


@pytest.mark.parametrize(("shape", "fleet"), [({"customers": 600}, 160), ({"capacity": 15}, 16)])
def test_the_fleet_keeps_the_papers_slack(shape, fleet):
    assert generate_instance(**shape).vehicles == fleet


def test_generate_does_not_overwrite_an_edited_file(tmp_path):
    cli("generate", "--count", 1, "--out", ".")
    (path,) = tmp_path.iterdir()
    path.write_text("mine")
    assert "a different file" in cli("generate", "--count", 1, "--out", ".", code=2).stderr
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("distances", "demands", "cause"),
    [
        ([[0, 1]], [0, 1], "2 by 2"),
        ([[0, np.nan], [1, 0]], [0, 1], "missing"),
        ([[0, 1], [1, 0]], [0, -1], "pickups"),
        ([[0, 1], [1, 0]], [1, 1], "depot's demand"),
    ],
)
def test_an_instance_built_in_code_is_checked(distances, demands, cause):
    with pytest.raises(InputError, match=cause):
        Instance("x", np.array(distances), np.array(demands), 2)
