"""Files that are likely not what their author meant need a choice."""

from pathlib import Path

import numpy as np
import pytest

from pgmbench import InputError, read_instance, write_instance
from pgmbench.cvrp.formats.instance_reader import read_copy
from tests.cvrp.samples import POINTS, read, saved, vrp
from tests.support import ROOT, SHARED, cli, launch, needs_shared

UNIT_SQUARE = np.array(POINTS) / 100
TOWN = UNIT_SQUARE / 5 + (52.3, 4.2)


def with_line(line):
    return read_instance(saved("y.vrp", f"{line}\n{Path('x.vrp').read_text()}"))


@pytest.mark.parametrize("kind", ["EUC_2D", "CEIL_2D", "FLOOR_2D", "ATT"])
@pytest.mark.parametrize("points", [UNIT_SQUARE, TOWN, [(900, 900), *UNIT_SQUARE / 3]])
def test_coarse_rounding_names_its_remedy(kind, points, caplog):
    remedy = "SCALE : 1000" if kind == "ATT" else "--rounding none"
    with pytest.raises(InputError, match=f"x.vrp, line 3: rounding .*{remedy}.*'SCALE : 1'"):
        read(points, kind=kind)
    chosen = with_line("SCALE : 1")
    assert chosen.digest == read_copy(Path("x.vrp")).digest
    assert remedy in caplog.text
    write_instance(chosen, "again.vrp")
    assert read_instance("again.vrp").digest == chosen.digest


def test_whole_coordinates_have_chosen_their_unit(caplog):
    assert read([(0, 0), (1, 1), (2, 2)]).distances[0, 1] == 1
    assert "rounding changes" in caplog.text


def test_only_a_rounded_matrix_is_coarse(caplog):
    matrix = [[0, 0.2, 1e13], [0.3, 0, 0.1], [1e13, 0.4, 0]]
    read(matrix=matrix)
    assert not caplog.messages
    assert read(matrix=matrix, rounding="nearest").distances[0, 1] == 0
    assert "--rounding none" in caplog.text


def test_the_remedies_end_the_warning(caplog):
    read(UNIT_SQUARE, rounding="none")
    read(UNIT_SQUARE, kind="EXACT_2D")
    read(UNIT_SQUARE * 1000)
    read([(1, 1)] * 3)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([(47.1, 11.2), (48.6, 12.3)], "48.6 has 60 minutes or more"),
        ([(-33.87, 151.2), (-37.1, 144.3)], "-33.87 has 60 minutes or more"),
        ([(52.3125, 4.2), (52.5, 4.5)], "52.3125 has more than two decimals"),
        ([(52.3, 4.2), (52.3, 4.21)], "whole kilometres"),
    ],
)
def test_doubtful_geo_coordinates(points, words):
    with pytest.raises(InputError, match=words):
        read(points, kind="GEO")


def test_geo_in_either_kind_of_degrees():
    vrp([(10, 0), (10.75, 0)], kind="GEO")
    assert with_line("DEGREES : DECIMAL").distances[0, 1] == pytest.approx(0.75 * 111.195, 1e-5)
    assert with_line("DEGREES : MINUTES").distances[0, 1] == 140  # 75 minutes


def test_an_unknown_key_may_be_a_constraint():
    vrp()
    assert with_line("AUTHOR : me\n# OPEN : YES").customers == 4
    with pytest.raises(InputError, match="'OPEN' is unknown, and may be a constraint"):
        with_line("OPEN : YES")


def test_degrees_and_minutes_give_no_warning(caplog):
    read([(16.47, 96.1), (-20.59, 92.54), (22.395, -93.37)], kind="GEO")
    assert not caplog.messages


def test_a_run_warns_once_and_its_stored_copy_never():
    path = vrp(UNIT_SQUARE, [0, *["0.166667"] * 4], 1)
    command = ("run", path, "--method", "bl", "--method", "pgm", "--rounding", "nearest")
    for said in (launch(*command).communicate()[1], cli(*command).stderr):  # then a resume
        assert (said.count("--rounding none"), said.count("were recovered")) == (1, 1)
    for later in (("replay", "--method", "pgm"), ("report",)):
        assert "--rounding" not in cli(*later).stderr


def test_the_papers_instances_give_no_warning(caplog):
    for path in ROOT.glob("instances/*.vrp"):
        for rounding in (None, "nearest", "floor"):
            read_instance(path, rounding=rounding)
    assert not caplog.messages


@needs_shared
def test_cvrplib_gives_no_warning(caplog):
    for path in SHARED.glob("cvrplib/*/*.vrp"):
        if "DISTANCE" not in path.read_text():
            read_instance(path)
    assert not caplog.messages


def test_a_customer_too_many_is_refused_before_any_matrix(monkeypatch):
    monkeypatch.setattr("pgmbench.cvrp.formats.instance_reader.read_distances", None)
    with pytest.raises(InputError, match="there are 10,001 customers"):
        read([(0, node) for node in range(10_002)])
