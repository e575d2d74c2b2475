"""The numbers of the statistical areas on a map."""

import pandas as pd

from sbt_cpue.plots import maps


def labels(*squares):
    areas = pd.DataFrame(squares, columns=["lat", "lon", "area"])
    figure = maps.wide_maps({"CPUE": pd.Series(1.0, pd.MultiIndex.from_frame(areas[["lat", "lon"]]))}, areas=areas)
    return {text.get_text(): text.get_position() for text in figure.axes[0].texts}


def test_the_number_of_an_area_stands_in_the_middle_of_the_square_to_its_south():
    assert labels((40, 20, 9), (35, 100, 8)) == {"9": (22.5, -47.5), "8": (102.5, -42.5)}


def test_the_numbers_of_neighbouring_areas_do_not_stand_side_by_side():
    assert labels((40, 150, 4), (40, 155, 7)) == {"4": (152.5, -47.5), "7": (157.5, -37.5)}


def test_a_northern_map_has_land_and_the_names_of_its_areas():
    areas = pd.DataFrame([(-40, -15, "Off Iberia"), (-40, -30, "Azores")], columns=["lat", "lon", "area"])
    assert set(labels(*areas.itertuples(index=False))) == {"Off Iberia", "Azores"}
    figure = maps.wide_maps({"CPUE": pd.Series(1.0, pd.MultiIndex.from_frame(areas[["lat", "lon"]]))})
    assert any(ring.contains_point((-4, 40)) for ring in figure.axes[0].collections[1].get_paths())
