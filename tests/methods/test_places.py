"""`predict` takes positions as the input files give them, and refuses what it cannot place."""

import pandas as pd
import pytest
from support import analyse

from sbt_cpue.estimator import Estimator
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_errors import InputError, quietly

ANY = pd.DataFrame({"year": [2011, 2012], "month": [5, 7], "area": [9, 56], "lat": [40, 35], "lon": [-10, 170]})
SMALL = {"trees": {"bags": 5}, "gam": {"presence": ["lat"], "positive": ["lat", "lon", "month"]}}


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    cells = simulate(3, Scenario(years=(2010, 2013), visits=(170, 150), thinning=2)).catch_effort().rows
    cells.to_csv(path := tmp_path_factory.mktemp("places") / "cells.csv", index=False)
    return analyse(path, SMALL)


@pytest.fixture(
    scope="module", params=["mixed", "tweedie", "gam", "field", pytest.param("trees", marks=pytest.mark.slow)]
)
def fitted(request, analysis):
    with quietly():
        return Estimator(request.param, analysis)


@pytest.mark.parametrize(
    "places",
    [
        ANY.assign(lat=-ANY["lat"], lon=[350, 170], area=[9, 5]),
        ANY.assign(lat=[-42.3, -39.9], lon=[-5.1, 172.5]).drop(columns="area"),
        ANY.astype("Int64").set_index(["year", "month"]),
        ANY.astype(str).set_axis([7, 7]),
        ANY.assign(lon=[7, 171], EW=["W", "E"]),
        pd.DataFrame({"Date": ["2011-05-20", "2012-07-13"], "Latitude": ["41°30'S", "35°S"], "Long": ["9W", "171E"]}),
    ],
)
def test_the_same_squares_give_the_same_prediction(fitted, places):
    before = places.copy()
    assert fitted.predict(places).tolist() == fitted.predict(ANY).tolist()
    pd.testing.assert_frame_equal(places, before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"month": 13}, "month 13 is not between 1 and 12"),
        ({"month": 2}, "month 2 is not among .* 4–9"),
        ({"month": 4.5}, "not a whole number"),
        ({"year": 2030}, "year 2030 is not among .* 2010–2013"),
        ({"lat": [40, None]}, "latitude is missing"),
        ({"lat": [40, -35]}, "both signs"),
        ({"lat": 140}, "latitude 140 is not between"),
        ({"lat": -10}, "latitude 10 is not among|more than 10° from every square"),
        ({"lat": "south"}, "is not a number"),
    ],
)
def test_what_cannot_be_placed_is_refused(fitted, change, message):
    with pytest.raises(InputError, match=message):
        fitted.predict(ANY.assign(**change))


def test_a_missing_column_or_a_place_beyond_the_grounds_is_refused(fitted):
    with pytest.raises(InputError, match="no column month"):
        fitted.predict(ANY.drop(columns="month"))
    with pytest.raises(InputError, match=r"area 12 is not among|more than 10°"):
        fitted.predict(ANY.assign(lon=-120).drop(columns="area"))


def test_a_fleet_that_was_not_fitted_is_refused(rows, save):
    both = pd.concat([rows.assign(fleet="JP"), rows.assign(fleet="KR", catch=2 * rows["catch"])])
    terms = {"model": {"fixed": ["year", "month", "area", "lat", "fleet"]}}
    fitted = Estimator("mixed", analyse(save(both), terms, fleets=["JP", "KR"]))
    assert (fitted.predict(ANY.assign(fleet="kr")) > fitted.predict(ANY)).all()
    with pytest.raises(InputError, match="fleet TW is not among"):
        fitted.predict(ANY.assign(fleet="TW"))


def test_a_position_that_says_north_is_refused(analysis):
    with pytest.raises(InputError, match="north of the equator"):
        Estimator("mixed", analysis).predict(ANY.assign(lat=["42N", "37N"]))
