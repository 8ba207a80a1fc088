"""A refusal names the true cause, and its advice leads to the instance that was meant."""

import re

import pytest

from pgmbench import InputError, read_instance
from tests.cvrp.samples import SOLOMON, WINDOWS, saved


def read(text):
    return read_instance(saved("x.vrp", text))


def refusal(text):
    with pytest.raises(InputError) as raised:
        read(text)
    return str(raised.value)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("SERVICE_TIME_SECTION", "SERVICE_DURATION_SECTION"),
        ("SERVICE_TIME_SECTION", "STAND_TIME_SECTION"),
        ("SERVICE_TIME_SECTION", "DURATION_SECTION"),
        ("TIME_WINDOW_SECTION", "TIME_WINDOWS_SECTION"),
        ("VEHICLES", "SALESMEN"),
        ("VEHICLES", "NUM_VEHICLES"),
        ("CAPACITY", "VEHICLE_CAPACITY"),
    ],
)
def test_another_name_for_a_known_part_is_to_be_renamed_and_never_removed(name, other):
    message = refusal(WINDOWS.replace(name, other))
    assert re.search(rf"(rename it to |Did you mean '){name}\b", message)
    assert "Remove" not in message


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("DURATION_MATRIX_SECTION", "travel times"),
        ("TRAVEL_TIME_SECTION", "travel times"),
        ("ARC_DURATION_SECTION", "in EDGE_DURATION_SECTION"),
        ("SPEED : 2", "travel times"),
        ("DISTANCE_MATRIX_SECTION", "rename it to EDGE_WEIGHT_SECTION"),
        ("RELEASE_TIME_SECTION", "release times"),
        ("MAX_TRAVEL_TIME : 9", "a limit on route"),
        ("FIXED_COST : 9", "rename it to VEHICLES_FIXED_COST"),
        ("PICKUP_SECTION", "rename it to BACKHAUL_SECTION"),
        ("BREAK_DURATION : 30", "breaks"),
        ("VEHICLES_RELOAD_DEPOT_SECTION", "several trips"),
        ("VEHICLES_MAX_DISTANCE : 9", "a limit on route"),
        ("NUM_DEPOTS : 2", "several depots"),
        ("ZONE_SECTION", "may be a constraint"),
    ],
)
def test_what_is_not_modelled_is_named_and_taken_for_nothing_else(key, cause):
    message = refusal(WINDOWS + key)
    assert cause in message
    assert ("a limit" in message) == ("a limit" in cause)
    assert "Did you mean" not in message


@pytest.mark.parametrize("key", ["NUM_DEPOTS : 1", "DISTANCE_UNIT : km", "SOURCE : May"])
def test_a_key_that_changes_nothing_is_not_refused(key):
    assert read(WINDOWS + key).digest == read(WINDOWS).digest


@pytest.mark.parametrize("window", ["0 0", "5 5", "0 10"])
def test_a_depot_window_for_leaving_only_is_blamed_on_the_depot(window):
    assert re.search("line 18: the depot's window", refusal(WINDOWS.replace("5 100", window)))
    assert read(WINDOWS.replace("5 100", f"{window.split()[0]} inf")).feasible([1])


def test_an_unreachable_customer_is_named_with_its_node_and_line():
    assert re.search(r"line 20: .* customer 2 \(node 3\)", refusal(WINDOWS.replace("0 60", "0 0")))
    assert re.search(r"line 12: .* customer 2 \(node 2\)", refusal(SOLOMON.replace(" 60", " 0")))


def test_advice_names_only_what_the_file_can_hold():
    assert "DISTANCE" not in refusal(WINDOWS.replace("5 100", "5 71"))
    assert "SECTION" not in refusal(SOLOMON.replace("0      5    100", "1 5 100"))
