import math

import numpy as np
import pytest
from matplotlib.figure import Figure

from pgmbench import InputError, Instance, VehicleType, plot_routes

# Two depots and four customers, as latitude and longitude.
POINTS = np.array([(60, 10), (60, 11), (60.1, 10.2), (60.2, 10.3), (60.3, 10.9), (59.9, 10.5)])
DAY = Instance.from_coordinates(
    POINTS,
    [1] * 4,
    depots=2,
    fleet=[VehicleType(2, name="$van$", end=1), VehicleType(1, start=1, returns=False)],
    prizes=[math.inf] * 5 + [3],
    names=["West", "East", "A", "B", "C", "D"],
    degrees="decimal",
)


def test_the_map_has_north_up_and_each_route_between_its_own_depots():
    figure = plot_routes(DAY, [[2, 3], [], [4]], vehicle_types=[0, 0, 1])
    (axes,) = figure.axes
    stop_at = {(lon, lat): stop for stop, (lat, lon) in enumerate(POINTS)}
    lines = [[stop_at[tuple(point)] for point in line.get_xydata()] for line in axes.lines]
    assert lines == [[2, 3], [0, 2], [3, 1], [4], [1, 4], [5], [0, 1]]
    assert axes.get_aspect() == pytest.approx(2, rel=0.01)
    assert axes.lines[0].get_marker() != axes.lines[3].get_marker()
    legend = {text.get_text() for text in figure.legends[0].get_texts()}
    assert legend >= {"route 1 ($van$)", "route 2 (type 1)", "not served", "depot"}
    first_arrow = axes.texts[0]
    assert np.subtract(first_arrow.xy, first_arrow.xyann) == pytest.approx([0.002, 0.001])


def test_infeasible_routes_are_drawn_in_the_callers_axes():
    figure = Figure()
    _, axes = figure.subplots(1, 2)
    assert plot_routes(DAY, [[2, 3, 4, 5]], ax=axes) is figure
    assert axes.get_legend()


def test_an_instance_without_coordinates_has_no_map():
    with pytest.raises(InputError, match="no coordinates"):
        plot_routes(Instance("bare", np.ones((2, 2)), [0, 1], 1), [[1]])
