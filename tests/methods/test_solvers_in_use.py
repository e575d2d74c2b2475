"""What the methods add to the general solvers: the fishery's columns, and advice in its words."""

import json

import pytest
from support import ROOT, analyse, near

import sbt_cpue as sbt
from sbt_solvers.field import search

R = ROOT / "tests" / "solvers" / "r"
MAIN = ["hooks", "month", "lon", "lat"]


def test_a_small_delta_gam_agrees_with_mgcv_on_simulated_cells():
    expected = json.loads((R / "answers.json").read_text("utf-8"))["delta_gam"]
    gam = {
        "basis": "cr",
        "k": {"hooks": 5, "month": 5, "lat": 4, "lon": 6, "year": 5},
        "presence": MAIN,
        "positive": [*MAIN, "lon:lat", "year:lon", "lat:lon:month"],
    }
    index, _ = sbt.fit_index("gam", analyse(R / "cells.csv", {"gam": gam}))
    assert index.plug_in["cs"].tolist() == near(expected.pop("index"), {"rel": 0.01})
    parameters = index.estimator.parameters.set_index("term")["value"]
    assert parameters[list(expected)].to_dict() == near(expected, {"rel": 0.03})


def test_a_mixed_model_without_any_catch_names_the_column_to_check(rows):
    with pytest.raises(sbt.InputError, match=r"every record exactly.*nothing was caught.*catch column"):
        sbt.standardise(rows.assign(catch=0))


def test_a_spatio_temporal_model_that_does_not_converge_names_a_remedy(rows, monkeypatch):
    monkeypatch.setattr(search, "MAX_STEPS", 1)
    with pytest.raises(sbt.FitError, match=r"did not converge\. .*fleets may have no catch.*select more"):
        sbt.fit_field(rows)
