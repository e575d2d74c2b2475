"""Which levels of a factor are published under their own values."""

import numpy as np
import pandas as pd
import pytest
from support import analyse

from sbt_cpue.observations.privacy import letters

VESSELS = np.arange(60) % 6


@pytest.fixture
def labels(save):
    def labelling(heading, levels, has_vessels=True, **data):
        days = pd.date_range("2011-04-01", periods=60)
        table = pd.DataFrame({"date": days, "lat": -42.5, "lon": 10.5, "hooks": 3000, "catch": 5, heading: levels})
        table = table.assign(vessel=[f"Zqx {number}" for number in VESSELS]) if has_vessels else table
        selection = analyse(save(table), **data).selection
        return sorted(selection.published_levels(selection.levels(heading, "a setting")).values())

    return labelling


def test_three_known_vessels_must_have_used_a_level(labels):
    line = np.array(["mono", "mono", "mono", "rope", "rope", "wire"])[VESSELS]
    assert labels("line", line) == ["Level A", "Level B", "mono"]
    assert labels("line", line, has_vessels=False) == ["Level A", "Level B", "Level C"]
    assert labels("line", line, publish=["LINE"]) == ["mono", "rope", "wire"]


def test_a_number_is_published_unless_it_is_an_identifier(labels):
    assert labels("cluster", 1 + (VESSELS > 0)) == labels("cluster", 1 + (VESSELS > 0), False) == ["1", "2"]
    six_letters = [f"Level {letter}" for letter in "ABCDEF"]
    assert labels("kapal", VESSELS + 1) == labels("kapal", VESSELS + 4101, has_vessels=False) == six_letters


def test_the_name_of_a_vessel_or_a_person_is_private_however_many_share_it(labels):
    shared = np.arange(60) < 30
    assert labels("line", np.where(shared, "mono", "as on Zqx 3")) == ["Level A", "mono"]
    assert labels("skipper", np.where(shared, "First", "Second")) == ["Level A", "Level B"]


def test_letters_go_on_after_z():
    assert [letters(place) for place in (0, 25, 26, 702)] == ["A", "Z", "AA", "AAA"]
